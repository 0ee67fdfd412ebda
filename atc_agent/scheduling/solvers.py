"""Choosing a solver, and running one until it has a proof."""

import math
import time
from collections.abc import Iterator
from itertools import count
from typing import Literal

from atc_agent.scheduling.problem import Memory, Problem, Solution, Solver

SolverName = Literal["kernel", "mip"]

OVERLOAD_EFFORT = 2
"""When some flight provably cannot land, polishing the cost of the rest stops at this effort."""


def load_solver(name: SolverName = "kernel") -> Solver:
    """Imports are slow, so only the solver in use is loaded."""
    if name == "mip":
        from atc_agent.scheduling.mip import solve_mip

        return solve_mip
    from atc_agent.scheduling.kernel import solve_kernel

    return solve_kernel


def improving(
    solver: Solver, problem: Problem, *, deadline: float = math.inf, memory: Memory = ()
) -> Iterator[Solution]:
    """Solutions at rising effort, at least one, until more effort cannot help or time is up."""
    required = {request.flight for request in problem.requests if request.required}
    for effort in count():
        solution = solver(problem, effort=effort, deadline=deadline, memory=memory)
        yield solution
        overloaded = solution.fullest and not required <= {landing.flight for landing in solution.landings}
        if solution.settled or time.monotonic() >= deadline or (overloaded and effort >= OVERLOAD_EFFORT):
            return
        memory = solution.memory


def solve_fully(
    solver: Solver, problem: Problem, *, deadline: float = math.inf, memory: Memory = ()
) -> Solution:
    *_, best = improving(solver, problem, deadline=deadline, memory=memory)
    return best
