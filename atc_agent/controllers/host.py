"""A controller's dealings with the network: calls that are repeated until answered, and heartbeats.

The controller drives all repetition. It `call`s some flights, one message each, and sends those messages
again until each is `answered` or the deadline passes. So flights need no timers but their heartbeat.
"""

import math
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from atc_agent.auction.auction import Auction
from atc_agent.auction.records import Answers, Change, Decision, Round
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import FEATURES, Bid, Landing
from protocol.envelope import BROKER, CONTROLLER, SUBSCRIBERS, Envelope, flight_address, flight_at
from protocol.limits import (
    DEFAULT_DEADLINE,
    DEFAULT_GIVE_UP,
    DEFAULT_JOIN_DEADLINE,
    HEARTBEAT,
    MAX_FLIGHTS,
    Allowance,
)
from protocol.live import Situation
from protocol.messages import (
    MAX_CHANGES,
    MAX_REASON_LENGTH,
    Allocation,
    AskMessage,
    BidMessage,
    Join,
    Message,
    Ping,
    Pong,
    Reject,
    Welcome,
    encode,
    type_name,
)
from protocol.peer import Contact, Event, Output, Peer, Reconnected, Tick, Work

PINGS_PER_SECOND = 100
"""With many flights the heartbeat slows, so that all of them together ping no more often than this."""


@dataclass(frozen=True)
class Timing:
    """How long a controller waits for what, in seconds.

    `time_limit` counts from `started`, or else from the first round.
    `clock` is the one that the controller is driven by. Its searches read it as they run. An owner in the
    same process can stop those at once through `interrupt`.
    """

    deadline: float = DEFAULT_DEADLINE
    join_deadline: float = DEFAULT_JOIN_DEADLINE
    time_limit: float = math.inf
    started: float | None = None
    resend: float = 1.0
    heartbeat: float = HEARTBEAT
    give_up: float = DEFAULT_GIVE_UP
    linger: float = 2.0
    clock: Callable[[], float] = time.monotonic
    interrupt: threading.Event | None = None

    def limit(self, first_round: float) -> float:
        """When the auction must end."""
        return (first_round if self.started is None else self.started) + self.time_limit

    @property
    def grace(self) -> float:
        """How long after the time limit flights may still accept their awards. With no deadline, all do."""
        return 0.7 + 0.04 * self.time_limit if self.deadline < math.inf else math.inf

    def flight_heartbeat(self, flights: int) -> float:
        return max(self.heartbeat, flights / PINGS_PER_SECOND)


REPLY_BURST = 20
REPLY_RATE = 5
"""Replies to one flight are rationed. Otherwise it could flood for as long as the controller answered."""

LONGEST_BACKOFF = 4


@dataclass(frozen=True)
class Gone:
    """The owner of a local run knows that this flight's process has ended. Nobody need wait for it."""

    flight: str


@dataclass(frozen=True)
class Interrupted:
    """The owner wants the best result that there is now, as if the time limit had come."""


class Host(Peer[Gone | Event, Output]):
    """What both controllers share. `bidding` holds the rounds that are under way, if any."""

    def __init__(self, timing: Timing) -> None:
        super().__init__(CONTROLLER)
        self.timing = timing
        self.bidding: Rounds | None = None
        self.broker_heard_at = -math.inf
        self._interrupt = timing.interrupt or threading.Event()
        self._calls: dict[str, Envelope] = {}
        self._excused: list[str] = []
        self._wait = self._due = self._latest = self._next_resend = math.inf
        self._backoff = 1
        self._beat_every = min(timing.heartbeat, timing.deadline / 4)
        self._next_beat = -math.inf
        self._broker = Contact("the broker", self.say)
        self._flights: dict[str, Contact] = {}
        self._flight_heartbeat = timing.heartbeat
        self._replies: dict[str, Allowance] = {}
        self._gone: set[str] = set()

    @abstractmethod
    def on_flight(self, flight: str, message: Message) -> None: ...

    @abstractmethod
    def on_calls_over(self, missing: list[str]) -> None:
        """Every call is answered but those to `missing`, for which there is no more waiting."""

    def call(self, messages: Mapping[str, Message], wait: float, latest: float = math.inf) -> None:
        """Time cut off from the broker does not count towards `wait`, but `latest` holds regardless."""
        self._excused = [flight for flight in messages if flight in self._gone]
        self._calls = {
            flight: Envelope(CONTROLLER, flight_address(flight), encode(message))
            for flight, message in messages.items()
            if flight not in self._gone
        }
        self._wait, self._latest, self._backoff = wait, latest, 1
        self.restart_deadline()
        self._resend()
        if not self._calls:
            self._end_calls()

    def deadline(self, limit: float) -> Deadline:
        return Deadline(limit, self.timing.clock, self._interrupt)

    def interrupt(self) -> None:
        """Stops any search, and waits for no more answers."""
        self._interrupt.set()
        if self._calls:
            self._latest = self._due = self.now

    def awaits(self, flight: str) -> bool:
        return flight in self._calls

    def answered(self, flight: str) -> None:
        if self._calls.pop(flight, None) and not self._calls:
            self._end_calls()

    def restart_deadline(self) -> None:
        self._due = min(self.now + self._wait, self._latest)

    def reply(self, flight: str, message: Message) -> None:
        if len(self._replies) > 2 * MAX_FLIGHTS:
            self._replies.clear()
        if self._replies.setdefault(flight, Allowance(REPLY_BURST, REPLY_RATE)).take(self.now):
            self.send(flight_address(flight), message)

    def take_or_reject(self, flight: str, message: Message, joined: bool) -> None:
        """A bid goes to the rounds. Anything else that has come this far was not called for."""
        if not (joined and isinstance(message, BidMessage)):
            code = "out_of_turn" if joined else "not_joined"
            self.reply(flight, Reject(code, "the controller was not waiting for this", type_name(message)))
        elif self.bidding:
            self.bidding.take(flight, message)
        else:
            self.reply(flight, Reject("late", "the bidding is over", "bid"))

    def say_of(self, flights: Sequence[str], deed: str) -> None:
        """One sentence, however many flights it is about."""
        if flights:
            others = f" and {len(flights) - 1:,} more" if len(flights) > 1 else ""
            self.warn(f"flight {flights[0]}{others} {deed}")

    def welcome(self, flight: str, company: int) -> None:
        """Acknowledge a join, and expect heartbeats from now on. `company` is how many flights there are."""
        self._flight_heartbeat = self.timing.flight_heartbeat(company)
        if flight not in self._flights:
            self._flights[flight] = Contact(f"flight {flight}", self.say)
            self._flights[flight].heard(self.now)
        self.reply(flight, Welcome(round(1000 * self._flight_heartbeat), FEATURES))

    def excuse(self, flight: str, excused: bool = True) -> None:
        """Whether later calls go on without waiting for this flight."""
        self._gone.add(flight) if excused else self._gone.discard(flight)

    def dismiss(self, flight: str) -> None:
        """Expect no more heartbeats from this flight."""
        self._flights.pop(flight, None)
        self._replies.pop(flight, None)
        self._gone.discard(flight)

    @property
    def alarm(self) -> float:
        return min(self._next_beat, self._next_resend, self._due) if self._calls else self._next_beat

    def on_event(self, event: Tick | Reconnected | Gone | Event) -> None:
        match event:
            case Tick():
                self._tick()
            case Reconnected():
                self.send(BROKER, Ping())
                self._backoff = 1
                self.restart_deadline()
                self._resend()
            case Gone(flight):
                self._gone.add(flight)
                if self.awaits(flight):
                    self._excused.append(flight)
                    self.answered(flight)

    def on_message(self, sender: str, message: Message) -> None:
        self._broker.heard(self.now)
        self.broker_heard_at = self.now
        if sender == BROKER:
            self.heed_broker(message)
        elif (flight := flight_at(sender)) and not isinstance(message, Reject | Pong):
            if contact := self._flights.get(flight):
                contact.heard(self.now)
            self.on_flight(flight, message)
        elif not flight and not isinstance(message, Reject):
            self.on_staff(sender, message)

    def on_staff(self, sender: str, message: Message) -> None:
        """From the operator or a monitor."""
        self.send(
            sender, Reject("not_live", "it holds a single auction, not a live service", type_name(message))
        )

    def on_malformed(self, sender: str, reject: Reject) -> None:
        flight = flight_at(sender)
        if flight and reject.about == "bid" and self.bidding and self.awaits(flight):
            self.bidding.refuse(flight, reject)
        elif flight and reject.about != "reject":
            self.reply(flight, reject)

    def _tick(self) -> None:
        if self.now >= self._next_beat:
            self._beat()
        if self.finished or not self._calls:
            return
        if self.now >= self._due:
            self._end_calls()
        elif self.now >= self._next_resend:
            self._backoff = min(2 * self._backoff, LONGEST_BACKOFF)
            self._resend()

    def _beat(self) -> None:
        self._next_beat = self.now + self._beat_every
        self.send(BROKER, Ping())
        self._broker.check(self.now, self.timing.heartbeat)
        silence = self._broker.silence(self.now)
        if silence < 1.5 * self._beat_every:
            for contact in self._flights.values():
                contact.check(self.now, self._flight_heartbeat)
        elif silence < self.timing.give_up:
            self.restart_deadline()  # it is no flight's fault that the broker is away
        else:
            self.fail(f"gave up after {silence:.0f} s with no word from the broker")

    def _resend(self) -> None:
        for envelope in self._calls.values():
            self.emit(envelope)
        self._next_resend = self.now + self._backoff * min(self.timing.resend, self._wait / 8)

    def _end_calls(self) -> None:
        missing = sorted([*self._calls, *self._excused])
        self._calls, self._excused = {}, []
        self.on_calls_over(missing)


@dataclass(frozen=True)
class Progress:
    """After `round`, `placed` of the `flights` hold a provisional slot."""

    round: int
    placed: int
    flights: int


class Rounds:
    """One auction's rounds.

    Its host passes on bids, the end of each round's calls, and each Decision that comes back as an event.
    `cut_off` names the flights that were still being waited for when the time limit came.
    `situations` go with the asks of a live service, and `own_bids` are its forecast flights', which no flight
    hears of.
    """

    def __init__(
        self,
        host: Host[Any, Any],
        auction: Auction,
        solver: Solver,
        limit: float,
        situations: Mapping[str, Situation] | None = None,
        own_bids: Mapping[str, Bid] | None = None,
    ) -> None:
        self._situations, self._own_bids = situations or {}, own_bids or {}
        self.auction = auction
        self.cut_off: list[str] = []
        self._host, self._solver, self._limit = host, solver, limit
        self._bids: dict[str, Bid] = {}
        self._refused: dict[str, str] = {}
        self._returned: set[str] = set()
        self._answers = Answers({})

    def ask(self) -> None:
        opening = self.auction.opening
        self._bids = {name: bid for name, bid in self._own_bids.items() if name in self.auction.asks}
        self._refused = {}
        asks = {
            flight: AskMessage.of(opening.auction, opening.rules.terms, ask, self._situations.get(flight))
            for flight, ask in self.auction.asks.items()
            if flight not in self._own_bids
        }
        self._host.call(asks, self._host.timing.deadline, self._limit)

    def note_return(self, flight: str) -> None:
        """Any word from a flight that missed a deadline brings it back for the next round."""
        if self.auction.may_return(flight):
            self._returned.add(flight)

    def take(self, flight: str, message: BidMessage) -> None:
        turn, now = (message.auction, message.round), (self.auction.opening.auction, self.auction.round)
        if turn == now and self._host.awaits(flight):
            self._screen(flight, message.bid)
        elif turn < now or (turn == now and flight in self.auction.asks):
            self._host.reply(
                flight, Reject("late", "that round has had this flight's answer, or is over", "bid")
            )
        else:
            self._host.reply(flight, Reject("out_of_turn", "this flight was not asked in that round", "bid"))

    def refuse(self, flight: str, reject: Reject) -> None:
        """A bad bid is the flight's last, so nobody waits for a better one."""
        self._refused[flight] = reject.code
        self._host.reply(flight, reject)
        self._host.warn(f"refused the bid of flight {flight} ({reject.code}): {reject.reason}")
        self._host.answered(flight)

    def close(self, missing: list[str]) -> None:
        if self._host.now >= self._limit or self._host.deadline(math.inf).passed:
            self.cut_off += missing
        else:
            self._host.say_of(missing, f"did not answer round {self.auction.round}")
        self._answers = Answers(self._bids, self._refused, tuple(sorted(self._returned)))
        self._returned = set()
        self.auction.close_round(self._answers)
        self._host.emit(Work(partial(self.auction.decide, self._solver, self._host.deadline(self._limit))))

    def decided(self, decision: Decision) -> None:
        """Opens the next round, unless the auction now has its outcome."""
        if self.cut_off:
            decision = replace(decision, timed_out=True)
        change = self.auction.apply(decision)
        self._host.emit(Round(change.at, self._answers, decision))
        self._broadcast(change)
        flights = len(self.auction.opening.declarations)
        self._host.emit(Progress(change.at, len(self.auction.allocation), flights))
        if self.auction.outcome is None:
            self.ask()

    def _screen(self, flight: str, bid: Bid) -> None:
        if refusal := self.auction.screen(flight, bid):
            self.refuse(flight, Reject(refusal.code, refusal.reason[:MAX_REASON_LENGTH], "bid"))
        else:
            self._bids[flight] = bid
            self._host.answered(flight)

    def _broadcast(self, change: Change) -> None:
        change = change._replace(
            placed=tuple(landing for landing in change.placed if landing.flight not in self._own_bids),
            removed=tuple(flight for flight in change.removed if flight not in self._own_bids),
        )
        auction, longest = self.auction.opening.auction, max(len(change.placed), len(change.removed), 1)
        for start in range(0, longest, MAX_CHANGES):
            part = slice(start, start + MAX_CHANGES)
            message = Allocation(
                auction, change.at, change.placed[part], change.removed[part], part.stop < longest
            )
            self._host.send(SUBSCRIBERS, message)


def runway_name(airport: Airport, landing: Landing | None) -> str | None:
    """For an award, where the runways have names."""
    return airport.name(landing.runway) if landing and airport.names else None


def missing_features(join: Join, needs: Iterable[str]) -> Reject | None:
    """An agent without a feature would declare its flight as if its file said nothing of that."""
    missing = ", ".join(sorted(set(needs).difference(join.features)))
    return (
        Reject("missing_feature", f"this flight needs an agent with: {missing}", "join") if missing else None
    )
