"""A flight that can also fly under a live controller, which it knows by the `clock` that answers its join.

How it stands follows from its profile, its changes and the clock, so a restart loses nothing here either.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flight_agent.displacement import costs_in
from flight_agent.flight import Flight
from flight_agent.itinerary import Change, Revision, appearance, standing_at
from flight_agent.member import USUAL_HABITS, Habits
from flight_agent.profile import Profile
from flight_agent.strategies import Strategy, straightforward
from protocol.bidding import Landing
from protocol.envelope import CONTROLLER
from protocol.live import THOUSAND, Clock, Noted
from protocol.messages import Accept, AskMessage, Award, Invite, Join, Message, Ping
from protocol.situation import Situation


@dataclass(frozen=True)
class Replanned:
    """From the flight's owner: all its changes so far, the new ones included."""

    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Provisional:
    """To the flight's owner: the slot that it holds for now, if any."""

    landing: Landing | None


@dataclass(frozen=True)
class Cancelled:
    """To the flight's owner: the controller has let it go, as it asked."""


class LiveFlight(Flight):
    """A `simulated` one is started when it appears, and is told of each change when that happens."""

    def __init__(
        self,
        profile: Profile,
        changes: Sequence[Change] = (),
        strategy: Strategy = straightforward,
        habits: Habits = USUAL_HABITS,
        *,
        simulated: bool = False,
    ) -> None:
        super().__init__(profile, strategy, habits)
        self._filed, self._changes, self._simulated = profile, tuple(changes), simulated
        self._clock: tuple[Clock, float] | None = None
        self._told: dict[int, Revision] = {}
        self._noted = 0
        self._held: Landing | None = None
        self._next_change = math.inf
        if simulated:
            self._catch_up()

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._next_change)

    def greeting(self) -> Message:
        if self._told:
            latest = max(self._told)
            return Ping() if self.joined and self._noted >= latest else self._told[latest].status()
        return Ping() if self.joined or self._clock else Join(self.declaration, live=True)

    def on_event(self, event: object) -> None:
        if isinstance(event, Replanned):
            self._changes = event.changes
        self._tell_any_change()
        super().on_event(event)

    def on_message(self, sender: str, message: Message) -> None:
        if not (isinstance(message, Invite) and self._clock and not self._told):  # it has yet to appear
            super().on_message(sender, message)

    def on_controller(self, message: Message) -> None:
        match message:
            case Clock():
                self._clock = message, self.now
                self._tell_any_change()
            case Noted(number):
                self._noted = max(self._noted, number)
            case AskMessage(situation=Situation() as situation):
                self._bid_in(situation, message)
            case Award() if self._told:
                self._hold(message)
            case _:
                super().on_controller(message)

    def _time(self) -> float:
        """On the controller's clock."""
        if self._simulated or not self._clock:
            return math.inf if self._simulated else -math.inf
        clock, heard = self._clock
        return clock.now + (self.now - heard) * clock.speed / THOUSAND

    def _tell_any_change(self) -> None:
        if self._catch_up():
            self.send(CONTROLLER, self.greeting())

    def _catch_up(self) -> bool:
        """Whether the flight has just appeared or changed. It also sets the alarm for the next time."""
        time, appears = self._time(), appearance(self._filed)
        to_come = [at for at in (appears, *(c.at for c in self._changes)) if at is not None and at > time]
        speed = self._clock[0].speed if self._clock else 0
        wait = (min(to_come) - time) * THOUSAND / speed if to_come and speed else math.inf
        self._next_change = self.now + max(wait, 1 / THOUSAND) if wait < math.inf else math.inf
        revision = standing_at(self._filed, self._changes, time)
        if time < appears or revision.number <= max(self._told, default=0):
            return False
        self._told[revision.number] = revision
        return True

    def _bid_in(self, situation: Situation, ask: AskMessage) -> None:
        """Nobody pays in a rescheduling, so no revenue holds its concession back."""
        if revision := self._told.get(situation.revision):
            self.profile = replace(revision.profile, revenue=None, ultimate=None)
            if costs := costs_in(self.profile, situation):
                self.profile = replace(self.profile, costs=costs)
                super().on_controller(ask)

    def _hold(self, award: Award) -> None:
        landing, newest_first = award.landing, [self._told[n] for n in sorted(self._told, reverse=True)]
        if not award.closing:
            if landing != self._held:
                self._held = landing
                self.emit(Provisional(landing))
            self.send(CONTROLLER, Accept(award.auction))
        elif newest_first[0].cancelled and not landing:
            self.emit(Cancelled())
            self.finished = True
        else:
            # Its last change may have come too late to count.
            profiles = [*(revision.profile for revision in newest_first), self._filed]
            able = (each for each in profiles if not landing or each.costs.get(landing.time) is not None)
            self.profile = next(able, self._filed)
            super().on_controller(award)
