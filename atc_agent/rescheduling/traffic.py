"""The traffic that a controller knows of, in the three zones of thesis §4.3.1.

    not yet seen --its status--> open --its slot comes within the freeze--> frozen --> landed

Each rescheduling is `open(now, news)`, any policy's schedule for that problem, then `settle`. The traffic
hears of a flight only through the news, so no decision can depend on one that has not appeared.
"""

import math
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from atc_agent.rescheduling.admission import FreeTimes
from atc_agent.rescheduling.conditions import as_told, left_of
from atc_agent.rescheduling.forecast import Forecast, Sighting
from atc_agent.rescheduling.records import (
    PLAIN,
    Cause,
    Conflict,
    Fate,
    Move,
    News,
    Removal,
    ReplanProblem,
    ReschedulingSettings,
    Update,
)
from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.safety import Rule, UnsafeScheduleError, Violation, require_safe, violations
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_FLIGHTS, MAX_SEPARATION, MAX_TIME
from protocol.live import Rate, Situation, Weather
from protocol.messages import Bulletin, Status
from protocol.money import Money
from protocol.spans import Spans

MEMORY = MAX_SEPARATION
"""A landing is remembered for as long as any weather could make it matter."""


CAUSES: tuple[dict[Rule, Cause], ...] = (
    {"slot": "rate", "closure": "closure", "runway": "times", "times": "times"},
    {"rate": "rate", "separation": "weather", "precedence": "precedence"},
)
"""Why a slot that was safe has come to break a rule: by itself, and then beside others."""


@dataclass
class Tracked:
    """A flight in the air. A `slot` in `conflict` is only the one that it had, and is open again."""

    status: Status
    slot: Landing | None = None
    conflict: Cause | None = None
    first: bool = False
    """Whether its slot is the one that its emergency earned."""

    @property
    def safe_slot(self) -> Landing | None:
        return None if self.conflict else self.slot


@dataclass(frozen=True)
class TrafficState:
    """All that the traffic holds between two reschedulings."""

    now: int
    closures: tuple[Closure, ...]
    rates: tuple[Rate, ...]
    weather: Weather | None
    flights: tuple[Tracked, ...]
    landed: tuple[tuple[Declaration, Landing], ...]
    overtaken: tuple[str, ...]
    forecast: tuple[tuple[Sighting, ...], tuple[Money, ...]]


class Traffic:
    """`airport` is as it stands now, in the latest `weather`. `landed` holds recent landings, in order."""

    def __init__(self, airport: Airport, rescheduling: ReschedulingSettings) -> None:
        self.airport, self.rescheduling = airport, rescheduling
        self.now = -MAX_TIME
        self.weather: Weather | None = None
        self.flights: dict[str, Tracked] = {}
        self.landed: deque[tuple[Declaration, Landing]] = deque()
        self._own_airport = airport
        self.forecast = Forecast()
        self._overtaken: dict[str, None] = {}
        self._removals: list[Removal] = []
        self._news: list[News] = []
        self._conflicts: list[Conflict] = []

    def state(self) -> TrafficState:
        return TrafficState(
            self.now,
            self.airport.closures,
            self.airport.rates,
            self.weather,
            tuple(map(replace, self.flights.values())),
            tuple(self.landed),
            tuple(self._overtaken),
            self.forecast.memory(),
        )

    def restore(self, state: TrafficState) -> None:
        self.now, self.landed = state.now, deque(state.landed)
        self.airport = replace(self.airport, closures=state.closures, rates=state.rates)
        if state.weather:
            self._change_weather(state.weather)
        self.flights = {each.status.declaration.flight: replace(each) for each in state.flights}
        self._overtaken, self.forecast = dict.fromkeys(state.overtaken), Forecast(*state.forecast)

    def release(self, now: int) -> Update:
        """Lets go of the flights that have landed by `now`, or whose times have all passed (§4.3.2)."""
        self._pass_time(now)
        return self._update()

    def open(
        self,
        now: int,
        news: Iterable[News],
        pinned: Collection[str] = (),
        overdue: Sequence[tuple[int, Bulletin]] = (),
    ) -> ReplanProblem:
        """`pinned` flights cannot be asked, so they keep their slots as frozen ones do.

        `overdue` are those of the news that should have bound from an earlier time, in order of that.
        """
        if overdue:
            self._conflicts += self._flown_against(overdue, now)
        self._pass_time(now)
        for item in news:
            self._news.append(item)
            self._note_flight(item) if isinstance(item, Status) else self._note_airport(item)
        self._mark_conflicts()
        urgent = self._place_emergencies()
        fixed = {
            flight: slot
            for flight, tracked in self.flights.items()
            if (slot := tracked.safe_slot) and (self.is_frozen(tracked, self.now) or flight in pinned)
        }
        return self._problem(fixed | {slot.flight: slot for slot in urgent}, urgent)

    def settle(self, problem: ReplanProblem, landings: Sequence[Landing]) -> Update:
        """Raises UnsafeScheduleError, and changes nothing, unless the whole schedule is then safe."""
        chosen = {landing.flight: landing for landing in (*problem.urgent, *landings)}
        require_safe(problem.airport, problem.flights, landings)
        slots = {
            flight: chosen.get(flight) or (None if flight in problem.flights else tracked.safe_slot)
            for flight, tracked in self.flights.items()
        }
        for violation in self._violations(slot for slot in slots.values() if slot):
            raise UnsafeScheduleError(str(violation))
        moves = []
        for flight, tracked in self.flights.items():
            if (before := tracked.slot) != slots[flight]:
                frozen = self.is_frozen(tracked, self.now)
                moves.append(Move(flight, before, slots[flight], tracked.conflict, frozen))
            tracked.slot, tracked.conflict = slots[flight], None
            tracked.first = tracked.status.emergency and bool(tracked.slot)
        return replace(self._update(), moves=tuple(moves), size=len(problem.flights))

    def is_frozen(self, tracked: Tracked, now: int) -> bool:
        return bool(tracked.slot and (tracked.slot.time <= now + self.rescheduling.freeze or tracked.first))

    def next_removal(self) -> int | None:
        """The first time at which `release` would let somebody go."""
        return min((_last_second(tracked) + 1 for tracked in self.flights.values()), default=None)

    def _update(self) -> Update:
        update = Update(self.now, tuple(self._removals), tuple(self._news), conflicts=tuple(self._conflicts))
        self._removals, self._news, self._conflicts = [], [], []
        return update

    def _flown_against(self, overdue: Sequence[tuple[int, Bulletin]], now: int) -> list[Conflict]:
        """Nobody told the flights, so those whose slots come before `now` have used them."""
        airport, weather = as_told(replace(self.airport, separation=self._own_airport.separation), overdue)
        flown = [*self.landed, *((x.status.declaration, x.safe_slot) for x in self.flights.values())]
        flights = {each.flight: each for each, slot in flown if slot and slot.time < now}
        slots = {slot.flight: slot for _, slot in flown if slot and slot.time < now}
        until_then = -MAX_TIME, replace(airport, separation=self.airport.separation)
        found = violations(airport, flights, slots.values(), [until_then, *weather])
        return [Conflict(x.flight, x.cause) for x in found if slots[x.flight].time >= overdue[0][0]]

    def _pass_time(self, now: int) -> None:
        self.now = max(self.now, now)
        over = [tracked for tracked in self.flights.values() if _last_second(tracked) < self.now]
        for tracked in sorted(over, key=_last_second):
            self._let_go(tracked.status, "landed" if tracked.safe_slot else "unscheduled", tracked.safe_slot)
        while self.landed and self.landed[0][1].time < self.now - MEMORY:
            self.landed.popleft()
        if any(closure.end < self.now for closure in self.airport.closures):
            to_come = tuple(closure for closure in self.airport.closures if closure.end >= self.now)
            self.airport = replace(self.airport, closures=to_come)
        if any(rate.end < self.now for rate in self.airport.rates):
            self.airport = replace(
                self.airport, rates=tuple(r for r in self.airport.rates if r.end >= self.now)
            )

    def _let_go(self, status: Status, fate: Fate, landing: Landing | None = None) -> None:
        declaration = status.declaration
        self.flights.pop(declaration.flight, None)
        self._removals.append(Removal(status, fate, landing))
        if landing:
            self.landed.append((declaration, landing))
            # Whoever it had to follow, and is not down yet, can no longer land at all.
            down = {earlier.flight for earlier, _ in self.landed} if declaration.after else set()
            self._overtaken |= dict.fromkeys(leader for leader in declaration.after if leader not in down)
        self._overtaken.pop(declaration.flight, None)
        while len(self._overtaken) > MAX_FLIGHTS:
            del self._overtaken[next(iter(self._overtaken))]

    def _note_flight(self, status: Status) -> None:
        flight = status.declaration.flight
        if any(removal.status.declaration.flight == flight for removal in self._removals):
            return  # the news crossed with its leaving
        if status.cancelled:
            self._let_go(status, "cancelled")
        elif tracked := self.flights.get(flight):
            tracked.first &= status.emergency and status.declaration.times == tracked.status.declaration.times
            tracked.status = status
        else:
            self.flights[flight] = Tracked(status)
            self.forecast.observe(self.now, status.declaration)

    def _note_airport(self, bulletin: Bulletin) -> None:
        if bulletin.weather:
            self._change_weather(bulletin.weather)
        if bulletin.reopening:
            left = (x for closure in self.airport.closures for x in left_of(closure, bulletin.reopening))
            self.airport = replace(self.airport, closures=tuple(left))
        if bulletin.closure:
            self.airport = self.airport.with_closure(bulletin.closure)
        if bulletin.rate:
            self.airport = self.airport.with_rate(bulletin.rate)

    def _change_weather(self, weather: Weather) -> None:
        self.weather = weather
        self.airport = replace(self.airport, separation=self._own_airport.under(weather).separation)

    def _recent(self) -> list[tuple[Declaration, Landing]]:
        """The landings that separation still reaches from."""
        since = self.now - self.airport.longest_separation
        return list(takewhile(lambda entry: entry[1].time > since, reversed(self.landed)))

    def _declarations(self) -> dict[str, Declaration]:
        recent = {declaration.flight: declaration for declaration, _ in self._recent()}
        return recent | {flight: tracked.status.declaration for flight, tracked in self.flights.items()}

    def _safe_slots(self) -> list[Landing]:
        return [slot for tracked in self.flights.values() if (slot := tracked.safe_slot)]

    def _violations(self, slots: Iterable[Landing]) -> Iterator[Violation]:
        """Flights that are down are not at fault: the weather may have been better when they landed."""
        landings = [*(landing for _, landing in self._recent()), *slots]
        found = violations(self.airport, self._declarations(), landings)
        return (violation for violation in found if violation.flight in self.flights)

    def _mark_conflicts(self) -> None:
        """Of two slots that are now too close, the later is unsafe. So a queue is spread out, not reordered.

        A slot that is unsafe by itself goes first, and is then in nobody's way.
        """
        for causes in CAUSES:
            found = list(self._violations(self._safe_slots()))
            for rule, cause in causes.items():
                for tracked in (self.flights[each.flight] for each in found if each.rule == rule):
                    tracked.conflict, tracked.first = cause, False

    def _free_times(self, fixed: Iterable[Landing]) -> FreeTimes:
        return FreeTimes(
            self.airport, self.now, self._declarations(), [*(x for _, x in self._recent()), *fixed]
        )

    def _place_emergencies(self) -> tuple[Landing, ...]:
        """Each takes the first time that landed flights, closures and earlier emergencies leave it."""
        urgent: list[Landing] = []
        for flight, tracked in self.flights.items():
            if not tracked.status.emergency or tracked.first or flight in self._overtaken:
                continue
            earlier = [other.slot for other in self.flights.values() if other.first and other.slot]
            firsts = self._free_times([*earlier, *urgent]).first_slots(flight)
            if not firsts:
                continue
            slot = min(firsts, key=lambda x: (x.time, len(self._in_the_way(x)), x != tracked.slot))
            for other in (*self._in_the_way(slot), flight):
                self.flights[other].conflict = "emergency"
            urgent.append(slot)
        return tuple(urgent)

    def _in_the_way(self, slot: Landing) -> set[str]:
        others = [other for other in self._safe_slots() if other.flight != slot.flight]
        found = violations(self.airport, self._declarations(), [slot, *others])
        return {flight for each in found if each.leader for flight in (each.flight, each.leader)} - {
            slot.flight
        }

    def _problem(self, fixed: dict[str, Landing], urgent: tuple[Landing, ...]) -> ReplanProblem:
        free = self._free_times(fixed.values())
        if blocking := set(self._blocking_followers(free, fixed, urgent)):
            for flight in blocking:
                self.flights[flight].conflict = "precedence"
            return self._problem({f: slot for f, slot in fixed.items() if f not in blocking}, urgent)
        times = {flight: left for flight in self._open(fixed) if (left := free.times_left(flight))}
        flights = {flight: self._as_open(flight, times, free) for flight in times}
        ahead = self.rescheduling.look_ahead and flights
        forecasts = self.forecast.forecasts(self.now, self.airport, self.flights) if ahead else ()
        airport = free.airport_for({d.category for d in flights.values()} | {s.category for s in forecasts})
        situations, held = {}, {}
        for flight in flights:
            tracked = self.flights[flight]
            before, weight = tracked.slot.time if tracked.slot else None, self.rescheduling.weight
            situations[flight] = Situation(tracked.status.revision, times[flight], before, weight)
            if slot := tracked.safe_slot:
                held[flight] = slot
        return ReplanProblem(self.now, airport, flights, situations, held, urgent, forecasts)

    def _open(self, fixed: Collection[str]) -> Iterator[str]:
        return (flight for flight in self.flights if flight not in fixed and flight not in self._overtaken)

    def _blocking_followers(
        self, free: FreeTimes, fixed: dict[str, Landing], urgent: Collection[Landing]
    ) -> Iterator[str]:
        """Frozen flights that must follow one which could land, if only they were not ahead of it."""
        for flight, slot in fixed.items():
            tracked = self.flights[flight]
            for leader in tracked.status.declaration.after:
                waiting = leader in self.flights and leader not in fixed and leader not in self._overtaken
                if waiting and not (tracked.first or slot in urgent) and not free.times_left(leader):
                    last = (
                        tracked.status.declaration.times[-1][1] if self.rescheduling.edition > 1 else math.inf
                    )
                    yield from [flight] if any(start < last for start, _ in free.free_times(leader)) else []

    def _as_open(self, flight: str, open_times: dict[str, Spans], free: FreeTimes) -> Declaration:
        """A plain flight bids on closed times too, so there the closures alone must keep it from them."""
        status = self.flights[flight].status
        times = free.times_in_order(flight) if status.revision == PLAIN else open_times[flight]
        after = tuple(leader for leader in status.declaration.after if leader in open_times)
        return replace(status.declaration, times=times, after=after, ultimate=None)


def _last_second(tracked: Tracked) -> int:
    return slot.time if (slot := tracked.safe_slot) else tracked.status.declaration.times[-1][1]
