"""The central scheduler's four objectives, each stated as the problem that the auction's solvers take.

Every flight is required, and its price is minus its share of the objective. The makespan needs nothing
more of a solver: a marker flight lands behind all the others, and pays for each second that it waits.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.fcfs import arrival_order
from atc_agent.scheduling.problem import Problem, Request, Solver
from atc_agent.scheduling.solvers import solve_fully
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve, Piece
from protocol.limits import MAX_NAME_LENGTH
from protocol.money import UNIT

Objective = Literal["cost", "makespan", "deviation", "combined"]

MARKER = "~" * (MAX_NAME_LENGTH + 1)
"""The marker's name and category. It is too long to be any real flight's."""


@dataclass(frozen=True)
class Plan:
    """`value` is the objective over the flights that land: in currency for `cost`, else in seconds.

    No schedule that lands as many flights has a value below `bound`, where that is known.
    `fullest` says that none lands more.
    """

    landings: tuple[Landing, ...]
    value: Fraction
    bound: Fraction | None = None
    fullest: bool = False


def optimise(
    solver: Solver,
    airport: Airport,
    flights: Iterable[Declaration],
    costs: Mapping[str, Curve],
    *,
    objective: Objective = "cost",
    max_shift: int | None = None,
    deadline: float = math.inf,
) -> Plan:
    """Land as many flights as can be, at the least objective. Only `cost` reads `costs`.

    A flight lands only at its declared times. Shifts count from `arrival_order`, whatever the precedence.
    """
    queue = arrival_order(flights)
    if not queue:
        return Plan((), Fraction(0), Fraction(0), fullest=True)
    problem = as_problem(airport, queue, costs, objective, max_shift)
    solution = solve_fully(solver, problem, deadline=deadline)
    landings = tuple(landing for landing in solution.landings if landing.flight != MARKER)
    value = evaluate(objective, queue, costs, landings)
    everybody = len(landings) == len(queue)
    # The bound speaks of the marker too, and `combined` took its mean over every flight.
    marked = len(problem.requests) - len(queue) == len(solution.landings) - len(landings)
    bound = None
    if solution.bound is not None and marked and (everybody or (landings and objective != "combined")):
        bound = min(value, _as_value(solution.bound, objective, queue))
    return Plan(landings, value, bound, everybody or solution.fullest)


def evaluate(
    objective: Objective,
    flights: Iterable[Declaration],
    costs: Mapping[str, Curve],
    landings: Sequence[Landing],
) -> Fraction:
    """The objective of any schedule, straight from its definition in §3.3 of the thesis."""
    if objective == "cost" or not landings:
        return Fraction(sum(costs[landing.flight].at(landing.time) for landing in landings), UNIT)
    targets = {flight.flight: flight.scheduled for flight in flights}
    makespan = max(landing.time for landing in landings)
    deviation = sum(abs(landing.time - targets[landing.flight]) for landing in landings)
    mean = Fraction(sum(landing.time for landing in landings), len(landings))
    if objective == "combined":
        return makespan + deviation + mean
    return Fraction(makespan if objective == "makespan" else deviation)


def as_problem(
    airport: Airport,
    queue: Sequence[Declaration],
    costs: Mapping[str, Curve],
    objective: Objective,
    max_shift: int | None,
) -> Problem:
    """`combined` is multiplied by the number of flights, which keeps its mean a whole number."""
    origin = _origin(queue)
    requests = []
    for flight in queue:
        share = costs[flight.flight] if objective == "cost" else _share(objective, flight, len(queue), origin)
        prices = share.within(flight.times).negated()
        requests.append(Request(flight.flight, flight.category, prices, required=True, after=flight.after))
    if objective in ("makespan", "combined"):
        last = max((end for flight in queue for _, end in flight.times), default=origin)
        waiting = Curve((Piece(origin + 1, last + 1, 0, -_scale(objective, queue)),))
        everybody = tuple(flight.flight for flight in queue)
        requests.append(Request(MARKER, MARKER, waiting, required=True, after=everybody))
        airport = _with_marker(airport, {flight.category for flight in queue})
    binding = max_shift is not None and max_shift < len(queue) - 1
    return Problem(airport, tuple(requests), max_shift if binding else None)


def _share(objective: Objective, flight: Declaration, count: int, origin: int) -> Curve:
    """What one flight adds to an objective other than cost, apart from the makespan."""
    if objective == "makespan" or not flight.times:
        return Curve.flat(flight.times)
    first, last = min(flight.times[0][0], flight.scheduled), max(flight.times[-1][1], flight.scheduled)
    if objective == "deviation":
        return Curve.early_late(first, flight.scheduled, last, 1, 1)
    deviation = Curve.early_late(first, flight.scheduled, last, count, count)
    return deviation.plus(Curve((Piece(first, last, first - origin, 1),)))


def _with_marker(airport: Airport, categories: set[str]) -> Airport:
    """The marker may land a second behind anybody, even on a closed runway."""
    separation = {
        leader: {follower: airport.separation[leader][follower] for follower in sorted(categories)}
        for leader in sorted(categories)
    }
    # Nobody follows the marker. Long separations there keep the triangle inequality where it held.
    longest = max(max(row.values()) for row in separation.values())
    separation = {leader: row | {MARKER: 1} for leader, row in separation.items()}
    separation[MARKER] = dict.fromkeys([*separation, MARKER], longest)
    closures = tuple(
        closure._replace(category=category)
        for closure in airport.closures
        for category in sorted(categories)
        if closure.category in (None, category)
    )
    return replace(airport, separation=separation, closures=closures)


def _as_value(earnings: int, objective: Objective, queue: Sequence[Declaration]) -> Fraction:
    """Undo the scaling, and the counting of the makespan and the mean from the origin."""
    origins = {"makespan": 1, "combined": 2}.get(objective, 0)
    return Fraction(-earnings, _scale(objective, queue)) + origins * _origin(queue)


def _scale(objective: Objective, queue: Sequence[Declaration]) -> int:
    return {"cost": UNIT, "combined": len(queue)}.get(objective, 1)


def _origin(queue: Sequence[Declaration]) -> int:
    return min((flight.times[0][0] for flight in queue if flight.times), default=0)
