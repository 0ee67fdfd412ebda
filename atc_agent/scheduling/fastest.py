"""The fastest exact way that there is: the kernel, with help where a limit on shifts leaves somebody out.

Under such a limit the kernel searches only among schedules that land everybody. When there is none, it
is given two problems with no limit instead. One forbids more than the limit does, and yields a schedule.
The other forbids less, and says how many could land at most. The MIP then tries to close what gap is left.
"""

from collections.abc import Iterator
from dataclasses import replace

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.greedy import shifted_too_far
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.problem import Problem, Request, Solution, WarmStart
from atc_agent.scheduling.solvers import improving, load_solver, solve_fully
from protocol.curve import Curve

MOST_SECONDS = 6.0
"""For each of the three. A scenario that has no schedule is not worth a longer wait."""

MOST_LEADERS = 64
"""Flights further ahead stay there through those in between, unless all of those are left out."""


def solve_fastest(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    """A `Solver` for any problem."""
    first = solve_kernel(problem, level=level, deadline=deadline, warm_start=warm_start)
    if problem.max_shift is None or first.fullest or not first.settled:
        return first
    stricter = Problem(problem.airport, tuple(_keeping_places(problem, problem.max_shift)))
    found = solve_fully(solve_kernel, stricter, deadline=_halfway_to(deadline))
    if any(shifted_too_far(problem, found.landings)):
        found = first
    most = _most_that_land(problem, _halfway_to(deadline))
    modelled = load_solver("mip")(problem, deadline=_halfway_to(deadline))
    best = max(modelled, found, first, key=lambda each: (len(each.landings), each.earnings))
    if best is modelled and modelled.fullest:
        return modelled
    fullest = len(best.landings) == (len(modelled.landings) if modelled.fullest else most)
    return Solution(best.landings, best.earnings, None, exact=False, fullest=fullest, settled=True)


def _keeping_places(problem: Problem, max_shift: int) -> Iterator[Request]:
    """Each flight follows those that are more than `max_shift` places ahead, so none can move too far."""
    for place, request in enumerate(problem.requests):
        ahead = problem.requests[max(0, place - max_shift - MOST_LEADERS) : max(0, place - max_shift)]
        leaders = [
            other.flight
            for other in ahead
            if other.prices and request.prices and other.prices.end >= request.prices.start
        ]
        yield replace(request, after=tuple(dict.fromkeys([*request.after, *leaders])))


def _most_that_land(problem: Problem, deadline: Deadline) -> int:
    requests = tuple(replace(each, prices=Curve.flat(each.prices.spans)) for each in problem.requests)
    solutions = improving(solve_kernel, Problem(problem.airport, requests), deadline=deadline)
    return next((len(each.landings) for each in solutions if each.fullest), len(requests))


def _halfway_to(deadline: Deadline) -> Deadline:
    return deadline.within(min(MOST_SECONDS, deadline.left / 2))
