"""The central scheduler: the optimum with every cost known, or today's practice, to judge an auction by."""

import math
import time
from collections.abc import Iterator
from typing import Any, Literal, get_args

from atc_agent.scheduling.conflicts import Conflict, find_conflict
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.objectives import Objective, Plan, evaluate, optimise
from atc_agent.scheduling.problem import Memory, Problem, Solution, Solver
from atc_agent.scheduling.solvers import load_solver
from launch.compiling import prepare_kernel
from launch.errors import InputError
from launch.options import DEFAULT_TIME_LIMIT
from launch.result import Result, build_result
from launch.scenario import Scenario
from launch.terminal import count

Method = Literal["auto", "mip", "fcfs"]

CONFLICT_SECONDS = (1.0, 10.0)
"""The search for a conflict gets what is left of the time limit, but no less and no more than this."""

MOST_NAMED = 30
PARTIAL_SECONDS = 10.0


def solve(
    scenario: Scenario,
    *,
    objective: Objective = "cost",
    max_shift: int | None = None,
    method: Method = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Result:
    """The best schedule found in `time_limit` seconds, not counting the kernel's first compile.

    No flight moves more than `max_shift` places from the order of the scheduled times. Where not all
    can land, as many as possible do, and `details["conflict"]` names a few that are in each other's way.
    """
    _check(objective, max_shift, method, time_limit)
    solver = _solver_for(method)
    started = time.monotonic()
    deadline = started + time_limit
    flights = scenario.declarations().values()
    costs = {flight.id: flight.costs for flight in scenario.flights}
    if solver is None:
        landings = first_come_first_served(scenario.airport, flights, max_shift)
        plan = Plan(landings, evaluate(objective, flights, costs, landings))
    else:
        plan = optimise(
            solver,
            scenario.airport,
            flights,
            costs,
            objective=objective,
            max_shift=max_shift,
            deadline=deadline,
        )
    finished = time.monotonic()

    details: dict[str, Any] = {"objective_name": objective, "solver_seconds": round(finished - started, 3)}
    if max_shift is not None:
        details["max_shift"] = max_shift
    left_out = sorted(costs.keys() - {landing.flight for landing in plan.landings})
    notes = list(_doubts(plan, bool(left_out), finished >= deadline)) if solver else []
    if left_out and solver:
        least, most = CONFLICT_SECONDS
        until = finished + min(most, max(least, deadline - finished))
        conflict = find_conflict(
            solver, scenario.airport, flights, left_out, max_shift=max_shift, deadline=until
        )
        if conflict:
            details["conflict"] = list(conflict.flights)
            notes.append(_in_words(conflict, max_shift))
    return build_result(
        scenario,
        plan.landings,
        proven=plan.bound == plan.value,
        objective=float(plan.value),
        gap=None if plan.bound is None or not plan.fullest else float(plan.value - plan.bound),
        method=method,
        details=details,
        notes=tuple(notes),
    )


def _check(objective: str, max_shift: int | None, method: str, time_limit: float) -> None:
    choices = {"objective": (objective, get_args(Objective)), "method": (method, get_args(Method))}
    problems = [
        f"{name}: expected one of {', '.join(allowed)}, not {value!r}"
        for name, (value, allowed) in choices.items()
        if value not in allowed
    ]
    if max_shift is not None and (max_shift < 0 or max_shift % 1):
        problems.append(f"max_shift: expected a whole number of places from 0 up, not {max_shift}")
    if not time_limit > 0:
        problems.append(f"time_limit: expected a number of seconds above 0, not {time_limit}")
    if problems:
        raise InputError(*problems)


def _solver_for(method: Method) -> Solver | None:
    if method == "auto":
        prepare_kernel()
        return _fastest_exact
    return load_solver("mip") if method == "mip" else None


def _fastest_exact(
    problem: Problem, *, effort: int = 0, deadline: float = math.inf, memory: Memory = ()
) -> Solution:
    """The kernel, except where a limit on shifts leaves somebody out: only the MIP knows how few need be."""
    solution = load_solver("kernel")(problem, effort=effort, deadline=deadline, memory=memory)
    if problem.max_shift is None or solution.fullest or not solution.settled:
        return solution
    partial = load_solver("mip")(problem, deadline=min(deadline, time.monotonic() + PARTIAL_SECONDS))
    return max(partial, solution, key=lambda each: (len(each.landings), each.earnings))


def _doubts(plan: Plan, incomplete: bool, timed_out: bool) -> Iterator[str]:
    stopped = "the time limit was reached" if timed_out else "the search reached its own limits"
    if incomplete and not plan.fullest:
        yield f"{stopped}; it is not proven that no more flights can land"
    elif not incomplete and plan.bound != plan.value:
        yield f"{stopped}; this is the best schedule found, and is not proven optimal"


def _in_words(conflict: Conflict, max_shift: int | None) -> str:
    names = conflict.flights
    listed = ", ".join(names[:MOST_NAMED]) + (", … (all are in --json)" if len(names) > MOST_NAMED else "")
    if len(names) == 1:
        return f"conflict: {listed} cannot land, even with no other traffic"
    limit = "" if max_shift is None else f" within {count(max_shift, 'place')} of their order"
    least = "; without any one of them the others can" if conflict.irreducible else ""
    return f"conflict: these {len(names):,} flights cannot all land{limit}: {listed}{least}"
