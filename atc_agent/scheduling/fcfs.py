"""First come, first served: today's practice, and a safe schedule that is always quick to make."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.problem import Request
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_TIME
from protocol.spans import Spans, intersection


def arrival_order(flights: Iterable[Declaration]) -> list[Declaration]:
    """The order that a position shift is counted from: by scheduled time, and on ties as given."""
    return sorted(flights, key=lambda flight: flight.scheduled)


def first_come_first_served(
    airport: Airport, flights: Iterable[Declaration], max_shift: int | None = None
) -> tuple[Landing, ...]:
    """Landings in order of time. A flight with no free time left is left out."""
    return serve(airport, arrival_order(flights), max_shift)


def serve(
    airport: Airport, queue: Sequence[Declaration], max_shift: int | None = None
) -> tuple[Landing, ...]:
    """Give each flight in turn its first free time from its scheduled time on, or else its last before.

    A flight waits its turn until those that it must follow have had theirs. If that, or a gap in
    somebody's times, would shift a flight by more than `max_shift` places, nobody overtakes at all.
    """
    board = Board(airport)
    for flight in _leaders_first(queue):
        board.land(flight)
    if max_shift is None or largest_shift(queue, board.landings()) <= max_shift:
        return board.landings()
    board = Board(airport)
    last = -math.inf
    for flight in queue:
        if landing := board.land(flight, not_before=last):
            last = landing.time
    return board.landings()


def largest_shift(queue: Sequence[Declaration], landings: Iterable[Landing]) -> int:
    """The most places that any flight moves from `queue`, among the flights that land."""
    order = landing_order([flight.flight for flight in queue], landings)
    return max((abs(place - turn) for place, (turn, _) in enumerate(order)), default=0)


def landing_order(queue: Sequence[str], landings: Iterable[Landing]) -> list[tuple[int, str]]:
    """The flights that land, in order of time, each with its turn among them in `queue`. Ties go by turn."""
    times = {landing.flight: landing.time for landing in landings}
    turns = enumerate(flight for flight in queue if flight in times)
    return sorted(turns, key=lambda entry: times[entry[1]])


def _leaders_first(queue: Sequence[Declaration]) -> list[Declaration]:
    places = {flight.flight: place for place, flight in enumerate(queue)}
    waiting = [{places[name] for name in flight.after if name in places} for flight in queue]
    followers = defaultdict(list)
    for place, leaders in enumerate(waiting):
        for leader in leaders:
            followers[leader].append(place)
    ready = [place for place, leaders in enumerate(waiting) if not leaders]
    order = []
    while ready:
        place = heapq.heappop(ready)
        order.append(queue[place])
        for follower in followers[place]:
            waiting[follower].remove(place)
            if not waiting[follower]:
                heapq.heappush(ready, follower)
    # Flights held up by a circle of precedence come last; all but one of the circle may still land.
    return order + [flight for flight, leaders in zip(queue, waiting, strict=True) if leaders]


class Board:
    """A schedule that grows one landing at a time and is safe at every step."""

    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self._landings: dict[str, Landing] = {}
        self._latest: dict[str, int] = {}
        self._taken: dict[int, list[tuple[int, str, int]]] = defaultdict(list)
        self._blocked: dict[tuple[int, str], _Blocked] = {}

    def landings(self) -> tuple[Landing, ...]:
        return tuple(sorted(self._landings.values(), key=lambda landing: (landing.time, landing.runway)))

    def keep(self, flight: Request, landing: Landing) -> bool:
        """Land `flight` just so, if that is safe."""
        _, runway, time = landing
        if not 1 <= runway <= self._airport.runways:
            return False
        opens = self._airport.first_times(flight.runways).get(runway, math.inf) if flight.runways else time
        first, last = self._bounds(flight, opens)
        if is_free := first <= time <= last and self._blocked_for(runway, flight.category).is_free(time):
            self._add(flight, landing)
        return is_free

    def land(
        self, flight: Declaration, *, not_before: float = -math.inf, runway: int | None = None
    ) -> Landing | None:
        """Land `flight` as soon after its scheduled time as can be, or failing that as shortly before."""
        times = self._times_left(flight, not_before)
        runways = {
            number: times if first <= flight.times[0][0] else intersection(times, ((first, MAX_TIME),))
            for number, first in self._airport.first_times(flight.runways).items()
            if times and runway in (None, number)
        }
        free = [
            (time < flight.scheduled, abs(time - flight.scheduled), number, time)
            for number, left in runways.items()
            if (time := self._blocked_for(number, flight.category).free_time(left, flight.scheduled))
            is not None
        ]
        if not free:
            return None
        *_, number, time = min(free)
        self._add(flight, Landing(flight.flight, number, time))
        return self._landings[flight.flight]

    def _add(self, flight: Declaration | Request, landing: Landing) -> None:
        name, runway, time = landing
        for linked in self._airport.linked(runway):
            self._taken[linked].append((time, flight.category, runway))
        for leader in flight.after:
            self._latest[leader] = min(time - 1, self._latest.get(leader, time))
        self._landings[name] = landing

    def _bounds(self, flight: Declaration | Request, first: float) -> tuple[float, float]:
        """From `first` on, the times behind those of its leaders that have landed, and ahead of followers."""
        for name in flight.after:
            if name == flight.flight:
                return math.inf, -math.inf
            if name in self._landings:
                first = max(first, self._landings[name].time + 1)
        return first, self._latest.get(flight.flight, math.inf)

    def _times_left(self, flight: Declaration, not_before: float) -> Spans:
        times, (first, last) = flight.times, self._bounds(flight, not_before)
        if not times or (first <= times[0][0] and times[-1][1] <= last):
            return times
        first, last = max(first, times[0][0]), min(last, times[-1][1])
        return intersection(times, ((int(first), int(last)),)) if first <= last else ()

    def _blocked_for(self, runway: int, category: str) -> "_Blocked":
        if (runway, category) not in self._blocked:
            self._blocked[runway, category] = _Blocked(self._airport.closed(runway, category))
        blocked = self._blocked[runway, category]
        gap, rates = self._airport.gap, self._airport.rates_on(runway)
        for time, other, its in self._taken[runway][blocked.landings :]:
            blocked.add(
                time - gap(category, runway, other, its) + 1, time + gap(other, its, category, runway) - 1
            )
            for rate in rates if its == runway else ():
                start = time - rate.interval + 1 if rate.start <= time <= rate.end else max(time, rate.start)
                blocked.add(start, min(time + rate.interval - 1, rate.end))
            blocked.landings += 1
        return blocked


class _Blocked:
    """When one category cannot use one runway. Spans are merged, so a long queue is passed in one step."""

    def __init__(self, spans: Spans) -> None:
        self.landings = 0
        self._starts = [start for start, _ in spans]
        self._ends = [end for _, end in spans]

    def add(self, start: int, end: int) -> None:
        if start > end:
            return
        first, after = bisect_left(self._ends, start - 1), bisect_right(self._starts, end + 1)
        if first < after:
            start, end = min(start, self._starts[first]), max(end, self._ends[after - 1])
        self._starts[first:after] = [start]
        self._ends[first:after] = [end]

    def is_free(self, time: int) -> bool:
        return self._step_out(time, forwards=True) == time

    def free_time(self, times: Spans, wanted: int) -> int | None:
        """The first free second of `times` from `wanted` on, or else the last before it."""
        for start, end in times:
            if end >= wanted and (time := self._step_out(max(start, wanted), forwards=True)) <= end:
                return time
        for start, end in reversed(times):
            if start < wanted and (time := self._step_out(min(end, wanted), forwards=False)) >= start:
                return time
        return None

    def _step_out(self, time: int, *, forwards: bool) -> int:
        index = bisect_left(self._ends, time)
        if index == len(self._ends) or time < self._starts[index]:
            return time
        return self._ends[index] + 1 if forwards else self._starts[index] - 1
