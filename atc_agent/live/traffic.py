"""The traffic that a controller knows of, in the three zones of thesis §4.3.1.

    not yet seen --its status--> open --its slot comes within the freeze--> frozen --> landed

Each rescheduling is `open(now, news)`, any policy's schedule for that agenda, then `settle`. The traffic
hears of a flight only through the news, so no decision can depend on one that has not appeared.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from atc_agent.live.forecast import Forecast
from atc_agent.live.hazards import clashes, hazards
from atc_agent.live.records import PLAIN, Agenda, Cause, Departure, Discipline, Fate, Move, News, Update
from atc_agent.live.room import Room
from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.safety import UnsafeScheduleError, require_safe
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_FLIGHTS, MAX_SEPARATION, MAX_TIME
from protocol.live import Bulletin, Status
from protocol.situation import Situation
from protocol.spans import Spans

MEMORY = MAX_SEPARATION
"""A landing is remembered for as long as any weather could make it matter."""


@dataclass
class Tracked:
    """A flight in the air. A `slot` with a `hazard` is only the one that it had, and is open again."""

    status: Status
    slot: Landing | None = None
    hazard: Cause | None = None
    first: bool = False
    """Whether its slot is the one that its emergency earned."""

    @property
    def safe_slot(self) -> Landing | None:
        return None if self.hazard else self.slot


class Traffic:
    """`airport` is as it stands now. `landed` holds the recent landings, in order of time."""

    def __init__(self, airport: Airport, discipline: Discipline) -> None:
        self.airport, self.discipline = airport, discipline
        self.now = -MAX_TIME
        self.flights: dict[str, Tracked] = {}
        self.landed: deque[tuple[Declaration, Landing]] = deque()
        self._own_separation = airport.separation
        self.forecast = Forecast()
        self._overtaken: dict[str, None] = {}
        self._departures: list[Departure] = []
        self._news: list[News] = []

    def release(self, now: int) -> Update:
        """Lets go of the flights that have landed by `now`, or whose times have all passed (§4.3.2)."""
        self._pass_time(now)
        return self._update()

    def open(self, now: int, news: Iterable[News], pinned: Collection[str] = ()) -> Agenda:
        """`pinned` flights cannot be asked, so they keep their slots as frozen ones do."""
        self._pass_time(now)
        for item in news:
            self._news.append(item)
            self._note_flight(item) if isinstance(item, Status) else self._note_airport(item)
        self._mark_hazards()
        urgent = self._place_emergencies()
        horizon = self.now + self.discipline.freeze
        fixed = {
            flight: slot
            for flight, tracked in self.flights.items()
            if (slot := tracked.safe_slot) and (slot.time <= horizon or tracked.first or flight in pinned)
        }
        return self._agenda(fixed | {slot.flight: slot for slot in urgent}, urgent)

    def settle(self, agenda: Agenda, landings: Sequence[Landing]) -> Update:
        """Raises UnsafeScheduleError, and changes nothing, unless the whole schedule is then safe."""
        chosen = {landing.flight: landing for landing in (*agenda.urgent, *landings)}
        require_safe(agenda.airport, agenda.flights, landings)
        slots = {
            flight: chosen.get(flight) or (None if flight in agenda.flights else tracked.safe_slot)
            for flight, tracked in self.flights.items()
        }
        self._require_safe([slot for slot in slots.values() if slot])
        moves = []
        for flight, tracked in self.flights.items():
            if (before := tracked.slot) != slots[flight]:
                frozen = bool(before and (before.time <= self.now + self.discipline.freeze or tracked.first))
                moves.append(Move(flight, before, slots[flight], tracked.hazard, frozen))
            tracked.slot, tracked.hazard = slots[flight], None
            tracked.first = tracked.status.emergency and bool(tracked.slot)
        return replace(self._update(), moves=tuple(moves), size=len(agenda.flights))

    def next_departure(self) -> int | None:
        """The first time at which `release` would let somebody go."""
        return min((_last_second(tracked) + 1 for tracked in self.flights.values()), default=None)

    def _update(self) -> Update:
        update = Update(self.now, tuple(self._departures), tuple(self._news))
        self._departures, self._news = [], []
        return update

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

    def _let_go(self, status: Status, fate: Fate, landing: Landing | None = None) -> None:
        declaration = status.declaration
        self.flights.pop(declaration.flight, None)
        self._departures.append(Departure(status, fate, landing))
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
        if any(departure.status.declaration.flight == flight for departure in self._departures):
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
            self.airport = replace(self.airport, separation=bulletin.weather.table(self._own_separation))
        if shut := bulletin.closure:
            runways = [shut.runway] if shut.runway else range(1, self.airport.runways + 1)
            closures = (Closure(runway, shut.start, shut.end) for runway in runways)
            self.airport = replace(self.airport, closures=(*self.airport.closures, *closures))

    def _recent(self) -> list[tuple[Declaration, Landing]]:
        """The landings that separation still reaches from."""
        since = self.now - self.airport.longest_separation
        return list(takewhile(lambda entry: entry[1].time > since, reversed(self.landed)))

    def _declarations(self) -> dict[str, Declaration]:
        recent = {declaration.flight: declaration for declaration, _ in self._recent()}
        return recent | {flight: tracked.status.declaration for flight, tracked in self.flights.items()}

    def _safe_slots(self) -> list[Landing]:
        return [slot for tracked in self.flights.values() if (slot := tracked.safe_slot)]

    def _mark_hazards(self) -> None:
        landed = [landing for _, landing in self._recent()]
        for flight, cause in hazards(self.airport, self._declarations(), landed, self._safe_slots()).items():
            self.flights[flight].hazard, self.flights[flight].first = cause, False

    def _room(self, fixed: Iterable[Landing]) -> Room:
        return Room(self.airport, self.now, self._declarations(), [*(x for _, x in self._recent()), *fixed])

    def _place_emergencies(self) -> tuple[Landing, ...]:
        """Each takes the first time that landed flights, closures and earlier emergencies leave it."""
        urgent: list[Landing] = []
        for flight, tracked in self.flights.items():
            if not tracked.status.emergency or tracked.first or flight in self._overtaken:
                continue
            earlier = [other.slot for other in self.flights.values() if other.first and other.slot]
            firsts = self._room([*earlier, *urgent]).first_slots(flight)
            if not firsts:
                continue
            slot = min(firsts, key=lambda x: (x.time, len(self._in_the_way(x)), x != tracked.slot))
            for other in (*self._in_the_way(slot), flight):
                self.flights[other].hazard = "emergency"
            urgent.append(slot)
        return tuple(urgent)

    def _in_the_way(self, slot: Landing) -> set[str]:
        flights = self._declarations()
        others = [other for other in self._safe_slots() if other.flight != slot.flight]
        close = {flight for pair in clashes(self.airport, flights, [slot, *others]) for flight in pair}
        ahead = {x.flight for x in others if slot.flight in flights[x.flight].after and x.time <= slot.time}
        behind = {x.flight for x in others if x.flight in flights[slot.flight].after and x.time >= slot.time}
        return (close | ahead | behind) - {slot.flight}

    def _agenda(self, fixed: dict[str, Landing], urgent: tuple[Landing, ...]) -> Agenda:
        room = self._room(fixed.values())
        if blocking := set(self._blocking_followers(room, fixed, urgent)):
            for flight in blocking:
                self.flights[flight].hazard = "precedence"
            return self._agenda({f: slot for f, slot in fixed.items() if f not in blocking}, urgent)
        times = {flight: left for flight in self._open(fixed) if (left := room.times_left(flight))}
        flights = {flight: self._as_open(flight, times, room) for flight in times}
        ahead = self.discipline.look_ahead and flights
        stand_ins = self.forecast.stand_ins(self.now, self.airport, self.flights) if ahead else ()
        airport = room.airport_for({d.category for d in flights.values()} | {s.category for s in stand_ins})
        situations, held = {}, {}
        for flight in flights:
            tracked = self.flights[flight]
            before, weight = tracked.slot.time if tracked.slot else None, self.discipline.weight
            situations[flight] = Situation(tracked.status.revision, times[flight], before, weight)
            if slot := tracked.safe_slot:
                held[flight] = slot
        return Agenda(self.now, airport, flights, situations, held, urgent, stand_ins)

    def _open(self, fixed: Collection[str]) -> Iterator[str]:
        return (flight for flight in self.flights if flight not in fixed and flight not in self._overtaken)

    def _blocking_followers(
        self, room: Room, fixed: dict[str, Landing], urgent: Collection[Landing]
    ) -> Iterator[str]:
        """Frozen flights that must follow one which could land, if only they were not ahead of it."""
        for flight, slot in fixed.items():
            tracked = self.flights[flight]
            for leader in tracked.status.declaration.after:
                waiting = leader in self.flights and leader not in fixed and leader not in self._overtaken
                if waiting and not (tracked.first or slot in urgent) and not room.times_left(leader):
                    yield from [flight] if room.free_times(leader) else []

    def _as_open(self, flight: str, open_times: dict[str, Spans], room: Room) -> Declaration:
        """A plain flight bids on closed times too, so there the closures alone must keep it from them."""
        status = self.flights[flight].status
        times = room.times_in_order(flight) if status.revision == PLAIN else open_times[flight]
        after = tuple(leader for leader in status.declaration.after if leader in open_times)
        return replace(status.declaration, times=times, after=after, ultimate=None)

    def _require_safe(self, slots: Sequence[Landing]) -> None:
        """Two landed flights are not checked against each other: the weather may have been better then."""
        flights = self._declarations()
        require_safe(self.airport, flights, slots)
        pairs = clashes(self.airport, flights, [*(landing for _, landing in self._recent()), *slots])
        for leader, follower in pairs:
            if follower in self.flights:
                raise UnsafeScheduleError(f"{follower} lands too soon after {leader}")


def _last_second(tracked: Tracked) -> int:
    return slot.time if (slot := tracked.safe_slot) else tracked.status.declaration.times[-1][1]
