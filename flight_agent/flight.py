"""A flight in one auction: it joins, answers each ask, accepts its award, and leaves when told that it may.

It needs nothing between asks, so a repeated ask gets the same bid and a restart loses nothing. Its state
decides only what it says at each heartbeat, until it is answered. live.py adds the states of a live service.
"""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from flight_agent.profile import Change, Profile
from flight_agent.strategies import Strategy, answer, straightforward
from protocol.bidding import FEATURES, Ask, Bid, Landing, Receipt, Statement, Terms
from protocol.envelope import BROKER, CONTROLLER, flight_address
from protocol.limits import DEFAULT_GIVE_UP, HEARTBEAT
from protocol.messages import (
    Accept,
    Allocation,
    AskMessage,
    Award,
    BidMessage,
    Invite,
    Join,
    Message,
    Ping,
    Pong,
    Reject,
    Subscribe,
    Welcome,
)
from protocol.money import Money
from protocol.peer import Contact, Peer, Reconnected, Tick


class State(Enum):
    JOINING = auto()  # says `join`
    JOINED = auto()  # pings
    WAITING = auto()  # pings a live controller, as it has yet to appear
    APPEARING = auto()  # says its `status`, until it is welcomed
    REPORTING = auto()  # says its `status`, until that is noted
    FLYING = auto()  # pings


class Trigger(Enum):
    WELCOMED = auto()
    FORGOTTEN = auto()  # it was invited, or its link came back
    GIVEN_THE_CLOCK = auto()
    REVISED = auto()  # it has appeared or changed
    NOTED = auto()


TRANSITIONS = {
    (State.JOINING, Trigger.WELCOMED): State.JOINED,
    (State.JOINING, Trigger.GIVEN_THE_CLOCK): State.WAITING,
    (State.JOINING, Trigger.REVISED): State.APPEARING,
    (State.JOINED, Trigger.FORGOTTEN): State.JOINING,
    (State.JOINED, Trigger.GIVEN_THE_CLOCK): State.WAITING,
    (State.WAITING, Trigger.REVISED): State.APPEARING,
    (State.APPEARING, Trigger.WELCOMED): State.REPORTING,
    (State.REPORTING, Trigger.NOTED): State.FLYING,
    (State.REPORTING, Trigger.FORGOTTEN): State.APPEARING,
    (State.FLYING, Trigger.REVISED): State.REPORTING,
    (State.FLYING, Trigger.FORGOTTEN): State.APPEARING,
}
"""Any other trigger leaves the state as it is."""


@dataclass(frozen=True)
class FlightSettings:
    """How a flight keeps in touch. `heartbeat` holds until the controller sets one.

    With `watch`, it asks for broadcasts.
    """

    give_up: float = DEFAULT_GIVE_UP
    heartbeat: float = HEARTBEAT
    watch: bool = False


DEFAULT_SETTINGS = FlightSettings()

_REMEMBERED_BIDS = 4
"""Asks are repeated while a slow strategy works. To work each out again would put it ever further behind."""


@dataclass(frozen=True)
class Replanned:
    """From the flight's owner: all its changes so far, the new ones included."""

    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Awarded:
    """To the flight's owner, and nobody else: its slot, if it has one, and what that costs it."""

    flight: str
    landing: Landing | None
    receipt: Receipt | None
    cost: Money | None
    statement: Statement | None = None
    runway_name: str | None = None


@dataclass(frozen=True)
class Provisional:
    """To the flight's owner: the slot that it holds for now in a live service, if any."""

    landing: Landing | None
    runway_name: str | None = None


@dataclass(frozen=True)
class Cancelled:
    """To the flight's owner: the controller has let it go, as it asked."""


@dataclass(frozen=True)
class Heeded:
    """To the flight's owner, after `Replanned`: in this state, it has no more to say of that many changes."""

    changes: int
    state: State


FlightOutput = Awarded | Provisional | Cancelled | Heeded


class Flight(Peer[Replanned, FlightOutput]):
    def __init__(
        self,
        profile: Profile,
        strategy: Strategy = straightforward,
        settings: FlightSettings = DEFAULT_SETTINGS,
    ) -> None:
        super().__init__(flight_address(profile.id))
        self.profile, self.state = profile, State.JOINING
        self.awarded: Awarded | None = None
        self._unconfirmed = profile.declaration().needs
        self._strategy, self._settings = strategy, settings
        self._heartbeat, self._next_beat = settings.heartbeat, -math.inf
        self._broker = Contact("the broker", self.say)
        self._controller = Contact("the controller", self.say)
        self._unanswered_beats = 0
        self._bids: deque[tuple[tuple[Profile, Terms, Ask], Bid]] = deque(maxlen=_REMEMBERED_BIDS)

    @property
    def alarm(self) -> float:
        return self._next_beat

    def move(self, trigger: Trigger) -> None:
        self.state = TRANSITIONS.get((self.state, trigger), self.state)

    def greeting(self) -> Message:
        """What it says at each heartbeat."""
        return Join(self.profile.declaration(), features=FEATURES) if self.state is State.JOINING else Ping()

    def on_event(self, event: Tick | Reconnected | Replanned) -> None:
        if isinstance(event, Tick) and self.now >= self._next_beat:
            self._check_contacts()
            self._beat()
        elif isinstance(event, Reconnected):
            self.move(Trigger.FORGOTTEN)
            self._beat()

    def on_message(self, sender: str, message: Message) -> None:
        self._broker.heard(self.now)
        if sender == BROKER:
            self.heed_broker(message)
            if isinstance(message, Reject) and message.code in ("malformed", "too_large", "flooding"):
                self.warn(f"the broker dropped a message of ours ({message.code}): {message.reason}")
        elif sender == CONTROLLER:
            self._controller.heard(self.now)
            self._unanswered_beats = 0
            self.on_controller(message)

    def on_malformed(self, sender: str, reject: Reject) -> None:
        if reject.code != "unknown_type":  # a later version may have more to say
            self.warn(f"ignored a malformed message from {sender}: {reject.reason}")

    def on_controller(self, message: Message) -> None:
        match message:
            case Invite() if self.state is not State.WAITING:
                self.move(Trigger.FORGOTTEN)
                self.send(CONTROLLER, self.greeting())
            case Welcome(_, features) if lacking := self.profile.declaration().needs.difference(features):
                self.fail(
                    f"the controller lacks what this flight needs: {', '.join(sorted(lacking))}; upgrade it"
                )
            case Welcome(heartbeat_ms):
                self._unconfirmed = set()
                self.move(Trigger.WELCOMED)
                self._heartbeat = heartbeat_ms / 1000
                self._next_beat = self.now + self._heartbeat
            case AskMessage(entitlement=Landing(time=time)) if self.profile.costs.get(time) is None:
                self.fail(f"it was asked to quote for a landing at {time}, which it cannot make")
            case AskMessage() if not self._unconfirmed:
                self._bid(message)
            case Award():
                self._take(message)
            case Allocation():
                self._follow(message)
            case Reject(code, reason, "join" | "status" as about):
                self.fail(f"the controller refused our {about} ({code}): {reason}")
            case Reject(code, reason, about) if code != "late":
                self.warn(f"the controller refused our {about or 'message'} ({code}): {reason}")
            case Ping():
                self.send(CONTROLLER, Pong())

    def _bid(self, message: AskMessage) -> None:
        question = self.profile, message.terms, message.ask
        try:
            if not (bid := next((bid for asked, bid in self._bids if asked == question), None)):
                self._bids.append((question, bid := answer(self._strategy, *question)))
            self.send(CONTROLLER, BidMessage(message.auction, message.round, bid))
        except Exception as error:  # a strategy is its author's code, and may raise anything
            self.fail(f"its strategy failed in round {message.round}: {type(error).__name__}: {error}")

    def _take(self, award: Award) -> None:
        landing = award.landing
        cost = self.profile.costs.get(landing.time) if landing else None
        if landing and (cost is None or landing.flight != self.profile.id):
            self.fail(f"it was awarded {landing.flight}'s landing at {landing.time}, which it cannot make")
            return
        awarded = Awarded(self.profile.id, landing, award.receipt, cost, award.statement, award.runway_name)
        if awarded != self.awarded:
            self.awarded = awarded
            self.emit(awarded)
        if award.closing:
            self.finished = True
        else:
            self.send(CONTROLLER, Accept(award.auction))

    def _follow(self, allocation: Allocation) -> None:
        if self.profile.id in allocation.removed:
            self.say(f"round {allocation.round}: no slot")
        for flight, runway, time in allocation.placed:
            if flight == self.profile.id:
                self.say(f"round {allocation.round}: runway {runway} at {time}")

    def _beat(self) -> None:
        self.send(CONTROLLER, self.greeting())
        if self._settings.watch:
            self.send(BROKER, Subscribe())
        elif self._unanswered_beats:  # a controller that hangs leaves the broker nothing to say, unless asked
            self.send(BROKER, Ping())
        self._unanswered_beats += 1
        self._next_beat = self.now + self._heartbeat

    def _check_contacts(self) -> None:
        silence, broker_silence = self._controller.silence(self.now), self._broker.silence(self.now)
        if self._unanswered_beats < 2:  # only then has the broker been asked as well, and had time to answer
            return
        self._broker.check(self.now, self._heartbeat)
        if not self._broker.lost:
            self._controller.check(self.now, self._heartbeat)
        if silence >= self._settings.give_up:
            absent = self._broker if broker_silence >= 1.5 * self._heartbeat else self._controller
            self.finished = True
            if not self.awarded:  # or else only the leave to go was lost
                self.fail(f"gave up after {silence:.0f} s with no word from {absent.name}")
