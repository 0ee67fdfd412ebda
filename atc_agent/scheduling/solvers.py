"""Choosing a solver, and running one until it has a proof."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Literal

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Problem, Solution, Solver, WarmStart

SolverName = Literal["kernel", "mip"]

OVERLOAD_LEVEL = 2
"""When some flight provably cannot land, polishing the cost of the rest stops at this level."""


def load_solver(name: SolverName = "kernel") -> Solver:
    """Imports are slow, so only the solver in use is loaded."""
    if name == "mip":
        from atc_agent.scheduling.mip import solve_mip

        return solve_mip
    from atc_agent.scheduling.kernel import solve_kernel

    return solve_kernel


def improving(
    solver: Solver, problem: Problem, *, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Iterator[Solution]:
    """Solutions at rising levels, at least one, until a higher level cannot help or time is up."""
    required = {request.flight for request in problem.requests if request.required}
    for level in count():
        solution = solver(problem, level=level, deadline=deadline, warm_start=warm_start)
        yield solution
        overloaded = solution.fullest and not required <= {landing.flight for landing in solution.landings}
        if solution.settled or deadline.passed or (overloaded and level >= OVERLOAD_LEVEL):
            return
        warm_start = solution.warm_start


def solve_fully(
    solver: Solver, problem: Problem, *, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    *_, best = improving(solver, problem, deadline=deadline, warm_start=warm_start)
    return best


def within_gap(solver: Solver, percent: float, watch: Callable[[Solution], None] | None = None) -> Solver:
    """A solver that settles once all flights land within `percent` of its bound. `watch` sees each solution.

    The gap is a share of the schedule's cost: all of it where the prices are costs, and where they are bids
    the part that those show.
    """

    def settling(
        problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
    ) -> Solution:
        found = solver(problem, level=level, deadline=deadline, warm_start=warm_start)
        if watch:
            watch(found)
        if not percent or found.bound is None or len(found.landings) < len(problem.requests):
            return found
        cost = max(0, sum(request.prices.highest for request in problem.requests)) - found.earnings
        return replace(found, settled=found.settled or 100 * (found.bound - found.earnings) <= percent * cost)

    return settling if percent or watch else solver
