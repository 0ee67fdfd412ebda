"""The policies that `simulate` runs. Here are those that need no auction, as the costs are handed over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from atc_agent.rescheduling.admission import admit, lineup, placed_too, undisturbed
from atc_agent.rescheduling.records import News, ReplanProblem, ReschedulingSettings, Update
from atc_agent.rescheduling.ties import on_runways, steadiest
from atc_agent.rescheduling.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.objectives import Objective, Plan, optimise
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.limits import MAX_NAME_LENGTH
from protocol.live import Situation
from protocol.spans import intersection

FIXED = "?" * (MAX_NAME_LENGTH + 1)
"""The category of fixed flights. It is too long to be any real flight's."""
MOST_LANDED = 50


Choice = tuple[tuple[Landing, ...], bool]
"""A schedule, if time allowed one, and whether it is proven to be what the policy calls for."""


class Policy(Protocol):
    def release(self, now: int) -> Update:
        """Let go of the flights that have landed by `now`."""

    def reschedule(self, now: int, news: Sequence[News], limit: Deadline) -> Update:
        """Take the news, and have a new schedule by `limit`."""


class FirstComeFirstServed:
    """The open flights take their first free times in order of their scheduled ones."""

    def __init__(
        self, airport: Airport, rescheduling: ReschedulingSettings, max_shift: int | None = None
    ) -> None:
        self._traffic, self._max_shift = Traffic(airport, rescheduling), max_shift

    def release(self, now: int) -> Update:
        return self._traffic.release(now)

    def reschedule(self, now: int, news: Sequence[News], limit: Deadline) -> Update:
        problem = self._traffic.open(now, news)
        served = first_come_first_served(problem.airport, problem.flights.values(), self._max_shift)
        if len(served) < len(problem.flights):
            kept, landed = undisturbed(problem), {landing.flight for landing in served}
            served = served if len(served) >= len(kept) and landed >= problem.held.keys() else kept
        return self._traffic.settle(problem, on_runways(problem, served))


class Central:
    """The controller of thesis §4.3.1, which solves again at each event with every cost known.

    `costs` says what each time that is open to a flight would add to the objective.
    """

    def __init__(
        self,
        airport: Airport,
        rescheduling: ReschedulingSettings,
        costs: Callable[[str, Situation], Curve],
        objective: Objective,
        max_shift: int | None,
    ) -> None:
        self._traffic = Traffic(airport, rescheduling)
        self._objective, self._max_shift = objective, max_shift
        self._costs = costs

    def release(self, now: int) -> Update:
        return self._traffic.release(now)

    def reschedule(self, now: int, news: Sequence[News], limit: Deadline) -> Update:
        problem = self._traffic.open(now, news)
        admitted = admit(problem, solve_kernel, limit)
        whole = lineup(problem, admitted, placed_too(problem, admitted))
        costs = {flight: self._costs(flight, problem.situations[flight]) for flight, _, _ in admitted}
        costs |= {forecast.name: forecast.costs for forecast in whole.forecasts}
        chosen, exact = self._choose(whole, costs, limit) if admitted and not limit.passed else ((), False)
        landings = whole.real(chosen or admitted)
        self._traffic.forecast.learn(problem, costs, landings)
        return replace(self._traffic.settle(problem, landings), exact=exact or not admitted)

    def _choose(self, problem: ReplanProblem, costs: Mapping[str, Curve], limit: Deadline) -> Choice:
        """Where a limit on shifts cannot be kept, it gives way: landing matters more."""
        flights = list(problem.flights.values())
        if self._max_shift is not None:
            for airport, queue in (
                _with_fixed_flights(self._traffic, problem, flights),
                (problem.airport, flights),
            ):
                plan = self._best(airport, queue, costs, self._max_shift, limit)
                if len(plan.landings) == len(queue):
                    return on_runways(
                        problem, [x for x in plan.landings if x.flight in problem.flights]
                    ), plan.bound == plan.value
        plan = self._best(problem.airport, flights, costs, None, limit)
        if len(plan.landings) < len(flights):
            return (), False
        if self._objective in ("cost", "deviation"):
            return steadiest(problem, costs, plan.landings, solve_kernel, limit), plan.bound == plan.value
        return on_runways(problem, plan.landings), plan.bound == plan.value

    def _best(
        self,
        airport: Airport,
        queue: Sequence[Declaration],
        costs: Mapping[str, Curve],
        max_shift: int | None,
        limit: Deadline,
    ) -> Plan:
        """Many schedules share the least makespan, so the cheapest of them is taken."""
        costs = {f.flight: costs.get(f.flight) or Curve.flat(f.times) for f in queue}

        def solved(objective: Objective, flights: Sequence[Declaration]) -> Plan:
            return optimise(
                solve_kernel,
                airport,
                flights,
                costs,
                objective=objective,
                max_shift=max_shift,
                deadline=limit,
            )

        plan = solved("cost" if self._objective == "deviation" else self._objective, queue)
        if self._objective != "makespan" or len(plan.landings) < len(queue):
            return plan
        until = ((min(f.times[0][0] for f in queue), int(plan.value)),)
        cheapest = solved("cost", [replace(f, times=intersection(f.times, until)) for f in queue])
        return replace(plan, landings=cheapest.landings) if len(cheapest.landings) == len(queue) else plan


def _with_fixed_flights(
    traffic: Traffic, problem: ReplanProblem, flights: Sequence[Declaration]
) -> tuple[Airport, list[Declaration]]:
    """Under a limit on shifts, flights that are frozen or down still hold their places.

    Each enters with its one time and needs no separation, since the closures keep the others away already.
    Left out are those ahead of all the rest both in the queue and on the runway: they shift nobody.
    """
    landed = [traffic.landed[-back] for back in range(min(MOST_LANDED, len(traffic.landed)), 0, -1)]
    frozen = [
        (tracked.status.declaration, slot)
        for flight, tracked in traffic.flights.items()
        if flight not in problem.flights and (slot := tracked.safe_slot)
    ]
    fixed = [_fixed(declared, slot) for declared, slot in (*landed, *frozen)]
    queue = list(flights)
    while True:
        scheduled, soonest = min(f.scheduled for f in queue), min(f.times[0][0] for f in queue)
        entangled = [each for each in fixed if each.scheduled >= scheduled or each.times[0][0] >= soonest]
        if len(entangled) + len(flights) == len(queue):
            return _with_fixed_category(problem.airport), queue
        queue = [*entangled, *flights]


def _fixed(declared: Declaration, slot: Landing) -> Declaration:
    return Declaration(declared.flight, FIXED, ((slot.time, slot.time),), declared.scheduled)


def _with_fixed_category(airport: Airport) -> Airport:
    if not airport.is_simple:
        return airport.with_spare_runway(FIXED)
    separation = {leader: {**row, FIXED: 1} for leader, row in airport.separation.items()}
    return replace(airport, separation=separation | {FIXED: dict.fromkeys([*separation, FIXED], 1)})
