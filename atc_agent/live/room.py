"""The room that fixed landings leave for the other flights."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import reduce

from atc_agent.scheduling.airport import Airport, Closure
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_TIME
from protocol.spans import Spans, difference, intersection, union


class Room:
    """Nobody lands before `now`, too close to one of `fixed`, or out of order with it."""

    def __init__(
        self, airport: Airport, now: int, flights: Mapping[str, Declaration], fixed: Iterable[Landing]
    ) -> None:
        self._airport, self._now, self._flights = airport, now, flights
        self._runways = range(1, airport.runways + 1)
        self._fixed = {landing.flight: landing for landing in fixed}
        self._followers: dict[str, list[int]] = defaultdict(list)
        for flight, _, time in self._fixed.values():
            for leader in flights[flight].after:
                self._followers[leader].append(time)
        self._closed: dict[str, list[Spans]] = {}

    def airport_for(self, categories: Collection[str]) -> Airport:
        """An airport on which a static problem among flights of these categories obeys the room."""
        closures = tuple(
            Closure(runway, start, end, category)
            for category in sorted(categories)
            for runway, spans in zip(self._runways, self._closed_to(category), strict=True)
            for start, end in spans
        )
        return replace(self._airport, closures=closures)

    def times_in_order(self, flight: str) -> Spans:
        """Its times that lie behind its fixed leaders, and ahead of its fixed followers."""
        declared = self._flights[flight]
        first = max((self._fixed[x].time + 1 for x in declared.after if x in self._fixed), default=-MAX_TIME)
        last = min(self._followers.get(flight, [MAX_TIME + 1])) - 1
        return intersection(declared.times, ((first, last),)) if first <= last else ()

    def free_times(self, flight: str) -> Spans:
        """Its times at which some runway is free, whatever the precedence."""
        return difference(self._flights[flight].times, self._closed_everywhere(flight))

    def times_left(self, flight: str) -> Spans:
        return difference(self.times_in_order(flight), self._closed_everywhere(flight))

    def first_slots(self, flight: str) -> list[Landing]:
        """Its earliest landing on each runway that has room for it."""
        times, closed = self.times_in_order(flight), self._closed_to(self._flights[flight].category)
        return [
            Landing(flight, runway, free[0][0])
            for runway, spans in zip(self._runways, closed, strict=True)
            if (free := difference(times, spans))
        ]

    def _closed_everywhere(self, flight: str) -> Spans:
        return reduce(intersection, self._closed_to(self._flights[flight].category))

    def _closed_to(self, category: str) -> list[Spans]:
        if category not in self._closed:
            separation, past = self._airport.separation, (-MAX_TIME, self._now - 1)
            spans = {runway: [past, *self._airport.closed(runway, category)] for runway in self._runways}
            for flight, runway, time in self._fixed.values():
                other = self._flights[flight].category
                before, after = separation[category][other], separation[other][category]
                spans[runway].append((max(-MAX_TIME, time - before + 1), min(MAX_TIME, time + after - 1)))
            self._closed[category] = [union(each) for each in spans.values()]
        return self._closed[category]
