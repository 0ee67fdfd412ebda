"""A flight that can also fly under a live controller, which it knows by the `clock` that answers its join.

How it stands follows from its profile, its changes and the clock, so a restart loses nothing here either.
As slots are auctioned again and again, it adds the cost of being moved to its own costs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flight_agent.flight import (
    DEFAULT_SETTINGS,
    Cancelled,
    Flight,
    FlightSettings,
    Heeded,
    Provisional,
    Replanned,
    State,
    Trigger,
)
from flight_agent.profile import Change, Profile, Revision, appearance, standing_at
from flight_agent.strategies import Strategy, straightforward
from protocol.bidding import Landing
from protocol.curve import Curve, Piece
from protocol.envelope import CONTROLLER
from protocol.live import THOUSAND, WHOLE_WEIGHT, Situation
from protocol.messages import Accept, AskMessage, Award, Clock, Join, Message, Noted
from protocol.peer import Reconnected, Tick


class LiveFlight(Flight):
    """A flight with changes on its way.

    A `simulated` one is started when it appears, and is told of each change when that happens.
    """

    def __init__(
        self,
        profile: Profile,
        changes: Sequence[Change] = (),
        strategy: Strategy = straightforward,
        settings: FlightSettings = DEFAULT_SETTINGS,
        *,
        simulated: bool = False,
    ) -> None:
        super().__init__(profile, strategy, settings)
        self._filed, self._changes, self._simulated = profile, tuple(changes), simulated
        self._clock: tuple[Clock, float] | None = None
        self._told: dict[int, Revision] = {}
        self._held: Landing | None = None
        self._next_change, self._owes_answer = math.inf, False
        if simulated:
            self._catch_up()

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._next_change)

    def greeting(self) -> Message:
        if self.state in (State.APPEARING, State.REPORTING):
            return self._told[max(self._told)].status()
        greeting = super().greeting()
        return replace(greeting, live=True) if isinstance(greeting, Join) else greeting

    def on_event(self, event: Tick | Reconnected | Replanned) -> None:
        if isinstance(event, Replanned):
            self._changes, self._owes_answer = event.changes, True
        self._tell_any_change()
        super().on_event(event)
        self._answer_owner()

    def on_message(self, sender: str, message: Message) -> None:
        super().on_message(sender, message)
        self._answer_owner()

    def _answer_owner(self) -> None:
        if self._owes_answer and self.state in (State.JOINED, State.WAITING, State.FLYING):
            self._owes_answer = False
            self.emit(Heeded(len(self._changes), self.state))

    def on_controller(self, message: Message) -> None:
        match message:
            case Clock():
                self._clock = message, self.now
                self.move(Trigger.GIVEN_THE_CLOCK)
                self._tell_any_change()
            case Noted(number) if self._told and number >= max(self._told):
                self.move(Trigger.NOTED)
            case AskMessage(situation=Situation() as situation):
                self._bid_in(situation, message)
            case Award() if self._told:
                self._hold(message)
            # Until a welcome or a clock says what kind of controller this is, a slot may be provisional,
            # and its changes may have counted. Either kind sends the award again.
            case Award(auction, closing=False) if self.state is not State.JOINED:
                self.send(CONTROLLER, Accept(auction))
            case Award() if self.state is State.JOINING and self._changes:
                pass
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
        self.move(Trigger.REVISED)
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
                self.emit(Provisional(landing, award.runway_name))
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


def costs_in(profile: Profile, situation: Situation) -> Curve:
    """What each time that is open to the flight would cost it in this rescheduling."""
    costs = profile.costs.within(situation.times)
    if situation.held is None:
        return costs
    return costs.plus(displacement(profile, situation.held, situation.weight))


def displacement(profile: Profile, held: int, weight: int = WHOLE_WEIGHT) -> Curve:
    """The cost of moving from `held`: the rise in cost, on the side away from the target.

    With early and late penalties this is the rule of Beasley et al. (2004). A flight that can no longer
    make the time that it held has only itself to blame, and moves for nothing.
    """
    costs, target = profile.costs, _target(profile)
    if (before := costs.get(held)) is None:
        return Curve.flat(costs.spans)
    away = costs.start if held <= target else held, costs.end if held >= target else held
    rise = costs.within((away,)).raised(-before).negated().at_most(0).negated()
    free = Curve.flat(costs.spans).without(rise.spans)
    return Curve(tuple(sorted([*free.pieces, *(_weighted(piece, weight) for piece in rise.pieces)])))


def _target(profile: Profile) -> int:
    """The scheduled time if no other is cheaper, or else the first that is cheapest."""
    costs = profile.costs
    return profile.scheduled if costs.get(profile.scheduled) == costs.lowest else costs.lowest_time


def _weighted(piece: Piece, weight: int) -> Piece:
    """Rounded from the cheaper end, so that a piece which touches zero still does."""
    if weight == WHOLE_WEIGHT:
        return piece
    cheaper = piece.start if piece.slope >= 0 else piece.end
    value, slope = (round(Fraction(x * weight, WHOLE_WEIGHT)) for x in (piece.at(cheaper), piece.slope))
    return Piece(piece.start, piece.end, value - slope * (cheaper - piece.start), slope)
