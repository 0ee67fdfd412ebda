"""The central scheduler: the optimum with every cost known, or today's practice, to judge an auction by."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from atc_agent.auction.entitlements import entitlements, held_to, times_allowed
from atc_agent.scheduling.conflicts import Conflict, find_conflict
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fastest import solve_fastest
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.kernel import is_compiled
from atc_agent.scheduling.objectives import Objective, Plan, evaluate, optimise
from atc_agent.scheduling.problem import Solution, Solver
from atc_agent.scheduling.solvers import load_solver, within_gap
from launch.model.notes import count
from launch.model.result import Bounds, Result, build_result
from launch.model.scenario import Scenario
from launch.runs.settings import checked_gap, checked_limit, one_of, prepare_kernel, require, whole
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_SPAN
from protocol.money import UNIT

Method = Literal["auto", "mip", "fcfs"]

LEAST_SECONDS = 0.5
"""Loading a solver counts against the time limit, but leaves it this long. So does naming a conflict."""

MOST_SECONDS_FOR_A_CONFLICT = 10.0
MOST_NAMED = 30


class SearchProgress(NamedTuple):
    """The best schedule so far. `gap` is in the objective's unit, where it is known."""

    landed: int
    objective: float
    gap: float | None


def solve(
    scenario: Scenario,
    *,
    objective: Objective = "cost",
    max_shift: int | None = None,
    max_slip: int | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: Callable[[SearchProgress], None] | None = None,
    interrupt: threading.Event | None = None,
) -> Result:
    """The best schedule found in `time_limit` seconds, not counting the kernel's first compile.

    No flight moves more than `max_shift` places from the order of the scheduled times, nor lands more than
    `max_slip` seconds after its first-come-first-served slot. Where not all can land, as many as possible do,
    and `details["conflict"]` names a few that are in each other's way. The search ends early within `gap`
    per cent of the optimum, or once `interrupt` is set. `progress` is called after each search level.
    """
    require(
        one_of("objective", objective, Objective),
        one_of("method", method, Method),
        max_shift is not None and whole("max_shift", max_shift, 0),
        max_slip is not None and whole("max_slip", max_slip, 0, MAX_SPAN),
    )
    time_limit, gap = checked_limit(time_limit, len(scenario.flights)), checked_gap(gap)
    max_shift = None if max_shift is None else int(max_shift)
    if method == "auto" and not is_compiled():
        prepare_kernel()
    called = time.monotonic()
    solver = _loaded(method)
    started = time.monotonic()
    deadline = Deadline(
        max(called + time_limit, started + min(time_limit, LEAST_SECONDS)),
        interrupt=interrupt or threading.Event(),
    )
    entitled = None
    if solver and (max_slip is not None or any(flight.keeps_slot for flight in scenario.flights)):
        entitled = entitlements(scenario.airport, list(scenario.declarations().values()), solver, deadline)
    airport, flights = scenario.airport, _limited(scenario, entitled, max_slip)
    costs = {flight.id: flight.costs for flight in scenario.flights}
    served = (
        entitled if entitled and max_shift is None else first_come_first_served(airport, flights, max_shift)
    )
    plan = Plan(served, evaluate(objective, flights, costs, served))

    def watch(solution: Solution) -> None:
        landings = [landing for landing in solution.landings if landing.flight in costs]
        scale = {"cost": UNIT, "combined": max(1, len(landings))}.get(objective, 1)
        above = None if solution.bound is None else (solution.bound - solution.earnings) / scale
        if progress:
            progress(
                SearchProgress(len(landings), float(evaluate(objective, flights, costs, landings)), above)
            )

    if solver:
        found = optimise(
            within_gap(solver, gap, progress and watch),
            airport,
            flights,
            costs,
            objective=objective,
            max_shift=max_shift,
            deadline=deadline,
            start=served,
        )
        plan = _no_worse(found, plan)
    finished = time.monotonic()
    details: dict[str, Any] = {
        "objective_name": objective,
        "max_shift": max_shift,
        "max_slip": None if max_slip is None else int(max_slip),
        "solver_seconds": round(finished - started, 3),
    }
    result = build_result(
        scenario,
        plan.landings,
        Bounds(plan.value, plan.bound) if plan.bound is not None and plan.fullest else None,
        objective=float(plan.value),
        method=method,
        details=details,
        baseline=entitled and build_result(scenario, entitled).landings,
    )
    if solver is None:
        return result
    notes = list(_doubts(result, plan, scenario.words.land, _why_stopped(deadline, gap)))
    if conflict := _conflict(solver, scenario, result, max_shift, deadline):
        details = details | {"conflict": list(conflict.flights)}
        notes.append(_in_words(conflict, max_shift, scenario.words.land))
    return replace(result, details=details, notes=tuple(notes))


def _loaded(method: Method) -> Solver | None:
    if method == "auto":
        prepare_kernel()
        return solve_fastest
    return load_solver("mip") if method == "mip" else None


def _limited(
    scenario: Scenario, entitled: Sequence[Landing] | None, max_slip: int | None
) -> list[Declaration]:
    """The flights, within what their entitlements allow."""
    flights, slots = list(scenario.declarations().values()), {slot.flight: slot for slot in entitled or ()}
    if entitled is None:
        return flights
    return [
        held_to(scenario.airport, flight, slot)
        if (slot := slots.get(flight.flight)) and flight.keeps_slot
        else replace(flight, times=times_allowed(flight, slot, max_slip))
        for flight in flights
    ]


def _no_worse(plan: Plan, served: Plan) -> Plan:
    """A search that is cut short still does no worse than first come, first served."""
    if len(served.landings) > len(plan.landings):
        return served
    if len(served.landings) == len(plan.landings) and served.value < plan.value:
        return replace(plan, landings=served.landings, value=served.value)
    return plan


def _conflict(
    solver: Solver, scenario: Scenario, result: Result, max_shift: int | None, deadline: Deadline
) -> Conflict | None:
    if not result.unscheduled:
        return None
    if is_compiled():  # The MIP is slow to prove that a crowd does not fit, but not worth a compile.
        prepare_kernel()
        solver = solve_fastest
    until = NO_DEADLINE.within(min(max(deadline.left, LEAST_SECONDS), MOST_SECONDS_FOR_A_CONFLICT))
    flights = scenario.declarations().values()
    return find_conflict(
        solver, scenario.airport, flights, result.unscheduled, max_shift=max_shift, deadline=until
    )


def _why_stopped(deadline: Deadline, gap: float) -> str:
    if deadline.passed:
        return "the search was interrupted" if deadline.interrupt.is_set() else "the time limit was reached"
    return (
        "the gap is small enough, or the search reached its own limits"
        if gap
        else "the search reached its own limits"
    )


def _doubts(result: Result, plan: Plan, land: str, stopped: str) -> Iterator[str]:
    if result.unscheduled and not plan.fullest:
        yield f"{stopped}; it is not proven that no more flights can {land}"
    elif result.status == "feasible":
        yield f"{stopped}; this is the best schedule found, and is not proven optimal"


def _in_words(conflict: Conflict, max_shift: int | None, land: str) -> str:
    names = conflict.flights
    listed = ", ".join(names[:MOST_NAMED]) + (", … (all are in --json)" if len(names) > MOST_NAMED else "")
    if len(names) == 1:
        return f"conflict: {listed} cannot {land}, even with no other traffic"
    limit = "" if max_shift is None else f" within {count(max_shift, 'place')} of their order"
    least = "; without any one of them the others can" if conflict.irreducible else ""
    return f"conflict: these {len(names):,} flights cannot all {land}{limit}: {listed}{least}"
