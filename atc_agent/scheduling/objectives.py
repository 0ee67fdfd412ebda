"""The central scheduler's four objectives, each stated as the problem that the auction's solvers take.

Every flight is required, and its price is minus its share of the objective. The makespan needs nothing
more of a solver: a dummy flight lands behind all the others, and pays for each second that it waits.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from typing import Literal

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import arrival_order
from atc_agent.scheduling.problem import Problem, Request, Solver
from atc_agent.scheduling.solvers import solve_fully
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve, Piece
from protocol.limits import MAX_NAME_LENGTH
from protocol.money import UNIT

Objective = Literal["cost", "makespan", "deviation", "combined"]

DUMMY = "~" * (MAX_NAME_LENGTH + 1)
"""The dummy flight's name and category. It is too long to be any real flight's."""


@dataclass(frozen=True)
class Plan:
    """A schedule and its objective over the flights that land: in currency for `cost`, else in seconds.

    No schedule that lands just as many flights has a value below `bound`, where that is known.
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
    deadline: Deadline = NO_DEADLINE,
    start: Sequence[Landing] = (),
) -> Plan:
    """Land as many flights as can be, at the least objective. Only `cost` reads `costs`.

    A flight lands only at its declared times. Shifts count from `arrival_order`, whatever the precedence.
    `start` is a schedule to improve on.
    """
    queue = arrival_order(flight for flight in flights if flight.times)
    if not queue:
        return Plan((), Fraction(0), Fraction(0), fullest=True)
    statement = _Statement(airport, queue, costs, objective, max_shift, tuple(start), expected=len(queue))
    plan = statement.solve(solver, deadline)
    if statement.has_dummy and 0 < len(plan.landings) < len(queue) and not deadline.passed:
        second = replace(statement, expected=len(plan.landings)).solve(solver, deadline)
        best = min(second, plan, key=lambda each: (-len(each.landings), each.value))
        return replace(best, fullest=plan.fullest or second.fullest)
    return plan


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
    if objective == "combined":
        return makespan + deviation + Fraction(sum(landing.time for landing in landings), len(landings))
    return Fraction(makespan if objective == "makespan" else deviation)


@dataclass(frozen=True)
class _Statement:
    """An objective as a problem. With a dummy flight it is faithful only where `expected` flights land."""

    airport: Airport
    queue: Sequence[Declaration]
    costs: Mapping[str, Curve]
    objective: Objective
    max_shift: int | None
    start: tuple[Landing, ...]
    expected: int

    @property
    def has_dummy(self) -> bool:
        return self.objective in ("makespan", "combined")

    @property
    def scale(self) -> int:
        """Price for each unit of the objective. It keeps the mean landing time a whole number."""
        return {"cost": UNIT, "combined": self.expected}.get(self.objective, 1)

    @cached_property
    def origin(self) -> int:
        """The least makespan that the earliest times allow. The makespan and the mean count from it."""
        return sorted(flight.times[0][0] for flight in self.queue)[self.expected - 1]

    def solve(self, solver: Solver, deadline: Deadline) -> Plan:
        problem = self._problem()
        solution = solve_fully(solver, problem, deadline=deadline)
        landings = tuple(landing for landing in solution.landings if landing.flight != DUMMY)
        value = evaluate(self.objective, self.queue, self.costs, landings)
        fullest = solution.fullest or len(landings) == len(self.queue)
        faithful = not self.has_dummy or len(landings) == len(solution.landings) - 1 == self.expected
        if solution.bound is None or not faithful:
            return Plan(landings, value, None, fullest)
        best_prices = (request.prices.highest for request in problem.requests if request.prices)
        earnings = min(solution.bound, sum(nlargest(len(solution.landings), best_prices)))
        origins = {"makespan": 1, "combined": 2}.get(self.objective, 0)
        return Plan(landings, value, origins * self.origin - Fraction(earnings, self.scale), fullest)

    def _problem(self) -> Problem:
        requests = [Request.of(f, self._share(f).within(f.times).negated()) for f in self.queue]
        binding = self.max_shift is not None and self.max_shift < len(self.queue) - 1
        max_shift = self.max_shift if binding else None
        if not self.has_dummy:
            return Problem(self.airport, tuple(requests), max_shift, self.start)
        categories = sorted({flight.category for flight in self.queue})
        return Problem(_with_dummy(self.airport, categories), (*requests, self._dummy()), max_shift)

    def _share(self, flight: Declaration) -> Curve:
        """What one flight adds to the objective, apart from the makespan."""
        if self.objective == "cost":
            return self.costs[flight.flight]
        if self.objective == "makespan":
            return Curve.flat(flight.times)
        first, last = min(flight.times[0][0], flight.scheduled), max(flight.times[-1][1], flight.scheduled)
        deviation = Curve.early_late(first, flight.scheduled, last, self.scale, self.scale)
        if self.objective == "deviation":
            return deviation
        return deviation.plus(Curve((Piece(first, last, first - self.origin, 1),)))

    def _dummy(self) -> Request:
        last = max(flight.times[-1][1] for flight in self.queue)
        waiting = Piece(self.origin + 1, last + 1, 0, -self.scale if last > self.origin else 0)
        return Request(DUMMY, DUMMY, Curve((waiting,)), True, tuple(flight.flight for flight in self.queue))


def _with_dummy(airport: Airport, categories: Sequence[str]) -> Airport:
    """The dummy flight may land a second behind anybody, even on a closed runway."""
    if not airport.is_simple:
        return airport.with_spare_runway(DUMMY)
    separation = {
        leader: {follower: airport.separation[leader][follower] for follower in categories} | {DUMMY: 1}
        for leader in categories
    }
    # Nobody follows the dummy flight. Long separations there keep the triangle inequality where it held.
    longest = max(max(row.values()) for row in separation.values())
    separation[DUMMY] = dict.fromkeys([*categories, DUMMY], longest)
    closures = tuple(
        closure._replace(category=category)
        for closure in airport.closures
        for category in categories
        if closure.category in (None, *airport.could_be(category))
    )
    return Airport(airport.runways, separation, closures, airport.names)
