"""Explaining why not every flight can land, by a few flights that cannot all land even on their own.

Taking a flight away never makes the rest harder to land, whatever the precedence or the limit on shifts.
So a set that conflicts is grown around a flight that was left out, and then pared down.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import arrival_order, serve
from atc_agent.scheduling.problem import Problem, Request, Solver
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Declaration
from protocol.curve import Curve

SUSPECTS = 4
"""The search starts from this many of the flights left out, and keeps the smallest conflict."""


class Conflict(NamedTuple):
    """Flights that provably cannot all land. If `irreducible`, the rest can without any one of them."""

    flights: tuple[str, ...]
    irreducible: bool


def find_conflict(
    solver: Solver,
    airport: Airport,
    flights: Iterable[Declaration],
    left_out: Sequence[str],
    *,
    max_shift: int | None = None,
    deadline: Deadline = NO_DEADLINE,
) -> Conflict | None:
    """The smallest conflict proven by the deadline, if any."""
    search = _Search(solver, airport, arrival_order(flights), max_shift, deadline)
    found = []
    for suspect in left_out[:: math.ceil(len(left_out) / SUSPECTS) or 1]:
        if crowd := search.grow_around(suspect):
            found.append(search.pare_down(crowd))
    return min(found, key=lambda conflict: (len(conflict.flights), not conflict.irreducible), default=None)


class _Search:
    """The search for one conflict. Sets of flights are lists of their places in the queue."""

    def __init__(
        self,
        solver: Solver,
        airport: Airport,
        queue: list[Declaration],
        max_shift: int | None,
        deadline: Deadline,
    ) -> None:
        self._solver = solver
        self._airport = airport
        self._queue = queue
        self._max_shift = max_shift
        self._deadline = deadline

    def grow_around(self, name: str) -> list[int]:
        """The flights nearest to this one, nearest first: half as many again, until they conflict."""
        suspect = next(flight for flight in self._queue if flight.flight == name)
        nearest = sorted(range(len(self._queue)), key=lambda place: _distance(suspect, self._queue[place]))
        size = 1
        while self._all_land(nearest[:size]) is not False:
            if size >= len(nearest) or self._deadline.passed:
                return []
            size += math.ceil(size / 2)
        return nearest[:size]

    def pare_down(self, crowd: list[int]) -> Conflict:
        """Drop ever smaller runs of flights, the farthest first, as long as the rest still conflict."""
        run, irreducible = len(crowd), True
        while run > 1:
            run = math.ceil(run / 2)
            for start in reversed(range(0, len(crowd), run)):
                rest = crowd[:start] + crowd[start + run :]
                all_land = self._all_land(rest)
                if all_land is False:
                    crowd = rest
                irreducible &= run > 1 or all_land is not None
        return Conflict(tuple(self._queue[place].flight for place in sorted(crowd)), irreducible)

    def _all_land(self, places: list[int]) -> bool | None:
        """None if that is not known in time."""
        if self._deadline.passed:
            return None
        queue = [self._queue[place] for place in sorted(places)]
        if len(serve(self._airport, queue, self._max_shift)) == len(queue):
            return True
        names = {flight.flight for flight in queue}
        requests = tuple(
            Request.of(replace(f, after=tuple(n for n in f.after if n in names)), Curve.flat(f.times))
            for f in queue
        )
        # A crowd that does not fit in any order is far quicker to rule out without the limit on shifts.
        in_any_order = self._lands_everybody(Problem(self._airport, requests))
        if in_any_order is False or self._max_shift is None:
            return in_any_order
        return self._lands_everybody(Problem(self._airport, requests, self._max_shift))

    def _lands_everybody(self, problem: Problem) -> bool | None:
        for solution in improving(self._solver, problem, deadline=self._deadline):
            if solution.fullest:
                return len(solution.landings) == len(problem.requests)
        return None


def _distance(suspect: Declaration, other: Declaration) -> tuple[bool, bool, int]:
    """The suspect, then flights tied to it by precedence, then those that reach least beyond its times."""
    ends = [end for span in (*suspect.times, *other.times) for end in span]
    tied = other.flight in suspect.after or suspect.flight in other.after
    return other is not suspect, not tied, max(ends, default=0) - min(ends, default=0)
