"""Improving a long schedule one window at a time, for when there is no time to solve it whole.

A window is a run of landings. Its flights may move anywhere between its first landing and its last, while
the landings just outside it stay fixed. So each window is a small problem of its own, the schedule is safe
after every one, and the work can stop at any moment. It proves nothing.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Problem, Request, Solver, rank
from protocol.bidding import Landing

WINDOW = 60
"""About how many landings a window has."""

GRACE = 12
"""At the lowest level this many windows may be tried after the deadline, until one has gained."""


def improve_by_windows(
    solver: Solver, problem: Problem, landings: Sequence[Landing], level: int, deadline: Deadline
) -> tuple[Landing, ...]:
    """The same flights at better times. The dearest window comes first.

    `landings` are safe and in order of time, and the problem has no limit on shifts. Odd and even levels
    cut the windows at different places.
    """
    airport, requests = problem.airport, {request.flight: request for request in problem.requests}
    schedule = list(landings)

    def place(time: int) -> int:
        return bisect_left(schedule, time, key=lambda landing: landing.time)

    def loss(first: int, after: int) -> int:
        prices = ((requests[flight].prices, time) for flight, _, time in schedule[first:after])
        return sum(curve.highest - curve.at(time) for curve, time in prices)

    cuts = {
        0,
        len(schedule),
        *(place(landing.time) for landing in schedule[level % 2 * WINDOW // 2 :: WINDOW]),
    }
    grace = 0 if level else GRACE
    for first, after in sorted(pairwise(sorted(cuts)), key=lambda window: -loss(*window)):
        until, grace = NO_DEADLINE if grace > 0 else deadline, grace - 1
        if until.passed or not loss(first, after):
            break
        start, end = schedule[first].time, schedule[after - 1].time
        before = schedule[place(start - airport.longest_separation) : first]
        behind = schedule[after : place(end + airport.longest_separation)]
        free = [_between(requests[landing.flight], start, end) for landing in schedule[first:after]]
        fixed = [_fixed(airport, requests[landing.flight], landing) for landing in (*before, *behind)]
        window = Problem(airport, (*free, *fixed), start=(*before, *schedule[first:after], *behind))
        found = solver(window, level=level, deadline=until).landings
        if rank(window, found) > rank(window, window.start):
            schedule[first:after] = [landing for landing in found if start <= landing.time <= end]
            grace = 0
    return tuple(schedule)


def _between(request: Request, start: int, end: int) -> Request:
    return replace(request, prices=request.prices.within(((start, end),)), required=True)


def _fixed(airport: Airport, request: Request, landing: Landing) -> Request:
    _, runway, time = landing
    return replace(_between(request, time, time), runways=((airport.name(runway), time),))
