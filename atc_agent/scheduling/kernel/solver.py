"""The kernel as a `Solver`: solve small groups apart, and merge only those whose answers clash.

Leaving out the rules between groups is a relaxation. So the groups' bounds add up to a bound on the
whole, and when their best schedules fit together, the whole is a best schedule. Groups grow to about
the busy periods of the day, which keeps the work linear in its length, and a group whose requests
have not changed since the last round is not solved again.
"""

import math
import os
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import astuple, replace
from functools import reduce
from itertools import pairwise
from typing import Any

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.greedy import best_start, no_worse_than_start
from atc_agent.scheduling.kernel.groups import UNSOLVED, Group, as_asked, solve_group
from atc_agent.scheduling.kernel.machine import Alarm
from atc_agent.scheduling.kernel.search import REMEMBERING
from atc_agent.scheduling.kernel.stitching import Clash, stitch
from atc_agent.scheduling.problem import Problem, Request, Solution, WarmStart, rank
from atc_agent.scheduling.rolling import improve_by_windows
from protocol.bidding import Landing
from protocol.live import Separation
from protocol.spans import intersection, union

WARM_START_FORMAT = "kernel-1"
MOST_THREADS = 4
LARGE = 24

VERY_LARGE, SECONDS_A_FLIGHT = 1000, 0.001
"""With less time than this for each of so many flights, even the lowest level may not reach them all."""

NEIGHBOURS = 0.15
"""The share by which a hard group may grow before it has to, by taking in small groups beside it."""

QUICK = 16
"""Up to this many flights at the lowest level, or a quarter as many at the next, take about a millisecond."""


def solve(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    size = len(problem.requests)
    if size > VERY_LARGE and problem.max_shift is None and deadline.left < size * SECONDS_A_FLIGHT:
        return _in_haste(problem, level, deadline, warm_start)
    whole = _Whole(problem, warm_start)
    if level >= REMEMBERING:
        whole.merge(list(whole.near_misses()))
    with closing(Alarm(deadline)) as alarm:
        while True:
            whole.solve_groups(level, alarm)
            parts = [group.landings for group in whole.groups]
            if alarm.has_rung() and any(group.level == UNSOLVED for group in whole.groups):
                return whole.salvaged([landing for part in parts for landing in part])
            landings, clashes = stitch(whole.problem, parts)
            if not clashes:
                return whole.solution(landings, fitted=True)
            if alarm.has_rung():
                return whole.salvaged(landings)
            whole.merge(clashes)


def _in_haste(problem: Problem, level: int, deadline: Deadline, warm_start: WarmStart) -> Solution:
    """The start, improved window by window. All else that the warm start knows is kept for later.

    Windows land nobody new. So while bids are left out, the lowest level leaves the time to higher bids.
    """
    _, setting, wishes, groups = warm_start if _is_ours(warm_start) else ("", (), (), ())
    landings = best_start(problem, [each for each in (wishes, problem.start) if each] or [()])
    if level or len(landings) == len(problem.requests) or all(each.required for each in problem.requests):
        landings = improve_by_windows(solve, problem, landings, level, deadline)
    landed, earnings, _ = rank(problem, landings)
    fullest = landed == sum(request.required for request in problem.requests)
    tops = (
        r.prices.highest if r.required else max(0, r.prices.highest) for r in problem.requests if r.prices
    )
    warm_start = (WARM_START_FORMAT, setting, landings, groups)
    return Solution(landings, earnings, sum(tops) if fullest else None, False, fullest, False, warm_start)


def _is_ours(warm_start: WarmStart) -> bool:
    return bool(warm_start) and warm_start[0] == WARM_START_FORMAT


def _usable(airport: Airport, request: Request) -> Request:
    """Without the times at which it can use no runway, or had better not land. `airport` has no slots."""
    prices = request.prices
    if prices and (airport.closures or request.runways):
        closed = [
            union(
                (
                    *airport.closed(runway, request.category),
                    *([(prices.start, first - 1)] * (first > prices.start)),
                )
            )
            for runway, first in airport.first_times(request.runways).items()
        ]
        everywhere = reduce(intersection, closed, prices.spans)
        prices = prices.without(everywhere) if everywhere else prices
    if prices and not request.required and prices.lowest < 0:
        prices = prices.negated().at_most(0).negated()
    return request if prices is request.prices else replace(request, prices=prices)


def _plain(gaps: int | Separation) -> int | tuple[Any, ...]:
    return (
        gaps if isinstance(gaps, int) else tuple((leader, tuple(row.items())) for leader, row in gaps.items())
    )


class _Whole:
    """A problem's flights, divided into groups."""

    def __init__(self, problem: Problem, warm_start: WarmStart) -> None:
        unslotted = replace(problem.airport, rates=())  # slots would cut each curve into hundreds of pieces
        usable = [kept for request in problem.requests if (kept := _usable(unslotted, request)).prices]
        if problem.max_shift is None:  # the order that exchange.py tries to fix
            usable.sort(key=lambda request: (request.prices.highest_time, request.prices.end, request.flight))
        self.problem = replace(problem, requests=tuple(usable))
        self.requests = {request.flight: request for request in usable}
        self.places = {flight: place for place, flight in enumerate(self.requests)}
        self.wishes = {landing.flight: landing for landing in problem.start}
        self.groups = list(self._recalled(warm_start))
        known = {flight for group in self.groups for flight in group.flights}
        self.groups += [self._group([flight], ()) for flight in self.requests if flight not in known]

    def _setting(self) -> tuple[Any, ...]:
        airport, max_shift = self.problem.airport, self.problem.max_shift
        dependencies = tuple((*pair, _plain(gaps)) for *pair, gaps in airport.dependencies)
        system = airport.names, dependencies, tuple(map(astuple, airport.rates))
        queue = () if max_shift is None else tuple(self.requests)
        return airport.runways, _plain(airport.separation), airport.closures, max_shift, queue, system

    def _recalled(self, warm_start: WarmStart) -> Iterator[Group]:
        if not _is_ours(warm_start):
            return
        _, setting, landings, groups = warm_start
        self.wishes |= {landing[0]: Landing._make(landing) for landing in landings}
        unchanged = setting == self._setting()
        for stored in groups:
            group = stored
            if not isinstance(stored, Group):
                group = Group(*stored)._replace(landings=tuple(map(Landing._make, stored[2])))
            present = [flight for flight in group.flights if flight in self.requests]
            if unchanged and tuple(as_asked(self.requests[flight]) for flight in present) == group.asked:
                yield group
            else:
                yield from self._parted(present, group)

    def _parted(self, flights: Sequence[str], group: Group) -> Iterator[Group]:
        """A large group that has changed is cut where its runways stood idle.

        Groups would otherwise only ever grow, and a long one is far harder than its parts.
        """
        times = {landing.flight: landing.time for landing in group.landings}
        idle = self.problem.airport.longest_separation if len(flights) > LARGE else math.inf
        cuts = [later for earlier, later in pairwise(sorted(times.values())) if later - earlier > idle]
        parts: dict[int, list[str]] = {}
        for flight in flights:
            time = times.get(flight, self.requests[flight].prices.highest_time)
            parts.setdefault(bisect_right(cuts, time), []).append(flight)
        for number, part in parts.items():
            landings = [landing for landing in group.landings if bisect_right(cuts, landing.time) == number]
            yield self._group(part, landings, [group])

    def _group(
        self, flights: Sequence[str], landings: Sequence[Landing], before: Sequence[Group] = ()
    ) -> Group:
        """A new group, with the duals that its flights had `before`, and their memory if it is large."""
        ordered = tuple(sorted(flights, key=self.places.__getitem__))
        duals = {flight: dual for old in before for flight, dual in zip(old.flights, old.duals, strict=True)}
        spans = {
            flight: own for old in before for flight, own in zip(old.flights, old.remembered, strict=False)
        }
        return Group(
            ordered,
            tuple(as_asked(self.requests[flight]) for flight in ordered),
            tuple(sorted(landings, key=lambda landing: landing.time)),
            tuple(duals.get(flight, 0) for flight in ordered),
            sum(self.requests[flight].prices.highest for flight in ordered),
            remembered=tuple(spans.get(f, ()) for f in ordered) if spans and len(ordered) > LARGE else (),
        )

    def solve_groups(self, level: int, alarm: Alarm) -> None:
        def solved(index: int) -> Group:
            group = self.groups[index]
            if alarm.has_rung():
                return group
            requests = tuple(self.requests[flight] for flight in group.flights)
            part = Problem(self.problem.airport, requests, self.problem.max_shift)
            wishes = [self.wishes[flight] for flight in group.flights if flight in self.wishes]
            return solve_group(part, group, wishes, level, alarm.deadline, alarm.flag)

        due = [index for index, group in enumerate(self.groups) if group.level < level and not group.settled]
        due.sort(key=lambda index: -len(self.groups[index].flights))
        slow = [index for index in due if len(self.groups[index].flights) * (level + 1) ** 2 > QUICK]
        if slow:
            alarm.arm()
        if len(slow) > 1:
            threads = ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1))
            try:
                futures = [threads.submit(solved, index) for index in slow]
                quick = [solved(index) for index in due[len(slow) :]]
                results = [future.result() for future in futures] + quick
            finally:  # on Ctrl-C, do not wait for the searches to run their course
                threads.shutdown(wait=False, cancel_futures=True)
        else:
            results = [solved(index) for index in due]
        for index, group in zip(due, results, strict=True):
            self.groups[index] = group

    def near_misses(self) -> Iterator[Clash]:
        """Hard groups, each with the small ones beside it. A clash found after a long search doubles it."""
        groups = sorted((group for group in self.groups if group.landings), key=lambda g: g.landings[0].time)
        near = 2 * self.problem.airport.longest_separation
        for place, hard in enumerate(groups):
            if hard.settled or hard.level == UNSOLVED or len(hard.flights) <= LARGE:
                continue
            for side in (groups[place + 1 :], groups[:place][::-1]):
                start, end, room = (
                    hard.landings[0].time,
                    hard.landings[-1].time,
                    NEIGHBOURS * len(hard.flights) / 2,
                )
                for other in side:
                    first, last, room = (
                        other.landings[0].time,
                        other.landings[-1].time,
                        room - len(other.flights),
                    )
                    if room < 0 or first > end + near or last < start - near:
                        break
                    start, end = min(start, first), max(end, last)
                    yield hard.flights[0], other.flights[0]

    def merge(self, clashes: Sequence[Clash]) -> None:
        owner = {flight: index for index, group in enumerate(self.groups) for flight in group.flights}
        parent = list(range(len(self.groups)))

        def root(index: int) -> int:
            while parent[index] != index:
                parent[index] = parent[parent[index]]
                index = parent[index]
            return index

        for first, second in clashes:
            parent[root(owner[first])] = root(owner[second])
        families: dict[int, list[Group]] = {}
        for index, group in enumerate(self.groups):
            families.setdefault(root(index), []).append(group)
        self.groups = [
            family[0] if len(family) == 1 else self._joined(family) for family in families.values()
        ]

    def _joined(self, family: Sequence[Group]) -> Group:
        joined = self._group(
            [flight for group in family for flight in group.flights],
            [landing for group in family for landing in group.landings],
            family,
        )
        hard = any(group.level > 0 and not group.settled for group in family)
        return joined._replace(upper_bound=sum(group.upper_bound for group in family), hard=hard)

    def salvaged(self, landings: Sequence[Landing]) -> Solution:
        """Out of time, with `landings` that may clash: the best safe schedule to be had at once."""
        wish_lists = [sorted(landings, key=lambda landing: landing.time)]
        wish_lists += [list(self.wishes.values())] if self.wishes else []
        return self.solution(best_start(self.problem, wish_lists), fitted=False)

    def solution(self, landings: Sequence[Landing], *, fitted: bool) -> Solution:
        exact = fitted and all(group.exact for group in self.groups)
        settled = fitted and all(group.settled for group in self.groups)
        if not exact:
            found, landings = rank(self.problem, landings), no_worse_than_start(self.problem, landings)
            fitted &= rank(self.problem, landings).required == found.required
        landed, earnings, _ = rank(self.problem, landings)
        bound, fullest = None, False
        if landed == sum(request.required for request in self.requests.values()):
            bound = sum(min(b for b in (g.upper_bound, g.bound) if b is not None) for g in self.groups)
            fullest = True
        elif fitted and all(group.fullest for group in self.groups):
            bounds = [group.bound for group in self.groups if group.bound is not None]
            bound, fullest = sum(bounds) if len(bounds) == len(self.groups) else None, True
        warm_start = (WARM_START_FORMAT, self._setting(), tuple(landings), tuple(self.groups))
        return Solution(tuple(landings), earnings, bound, exact, fullest, settled, warm_start)
