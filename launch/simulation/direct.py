"""The policies under which flights hand their costs to the controller, so that no auction is needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from atc_agent.live.admission import admit, lineup, placed_too, undisturbed
from atc_agent.live.records import Agenda, Discipline, Update
from atc_agent.live.ties import on_runways, steadiest
from atc_agent.live.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.objectives import Objective, Plan, optimise
from flight_agent.displacement import costs_in
from flight_agent.profile import Profile
from launch.simulation.shifts import with_ghosts, without_ghosts
from launch.simulation.timeline import Word
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.live import Bulletin
from protocol.money import UNIT
from protocol.spans import intersection

Choice = tuple[tuple[Landing, ...], bool]
"""A schedule, if time allowed one, and whether it is proven to be what the policy calls for."""


class FirstComeFirstServed:
    """The open flights take their first free times in order of their scheduled ones."""

    def __init__(self, airport: Airport, discipline: Discipline, max_shift: int | None = None) -> None:
        self._traffic, self._max_shift = Traffic(airport, discipline), max_shift

    def release(self, now: int) -> Update:
        return self._traffic.release(now)

    def reschedule(
        self, now: int, words: Sequence[Word], told: Sequence[Bulletin], limit: Deadline
    ) -> Update:
        agenda = self._traffic.open(now, [*(word.revision.status() for word in words), *told])
        served = first_come_first_served(agenda.airport, agenda.flights.values(), self._max_shift)
        if len(served) < len(agenda.flights):
            kept, landed = undisturbed(agenda), {landing.flight for landing in served}
            served = served if len(served) >= len(kept) and landed >= agenda.held.keys() else kept
        return self._traffic.settle(agenda, on_runways(agenda, served))


class Central:
    """The controller of thesis §4.3.1, which solves again at each event with every cost known."""

    def __init__(
        self, airport: Airport, discipline: Discipline, objective: Objective, max_shift: int | None
    ) -> None:
        self._traffic = Traffic(airport, discipline)
        self._objective, self._max_shift = objective, max_shift
        self._profiles: dict[str, Profile] = {}

    def release(self, now: int) -> Update:
        return self._forgetting(self._traffic.release(now))

    def reschedule(
        self, now: int, words: Sequence[Word], told: Sequence[Bulletin], limit: Deadline
    ) -> Update:
        self._profiles |= {word.profile.id: word.revision.profile for word in words}
        agenda = self._traffic.open(now, [*(word.revision.status() for word in words), *told])
        admitted = admit(agenda, solve_kernel, limit)
        whole = lineup(agenda, admitted, placed_too(agenda, admitted))
        costs = {flight: self._costs(agenda, flight) for flight, _, _ in admitted}
        costs |= {stand_in.name: stand_in.costs for stand_in in whole.stand_ins}
        chosen, exact = self._choose(whole, costs, limit) if admitted and not limit.passed else ((), False)
        landings = whole.real(chosen or admitted)
        self._traffic.forecast.learn(agenda, costs, landings)
        return self._forgetting(replace(self._traffic.settle(agenda, landings), exact=exact or not admitted))

    def _forgetting(self, update: Update) -> Update:
        for departure in update.departures:
            del self._profiles[departure.status.declaration.flight]
        return update

    def _choose(self, agenda: Agenda, costs: Mapping[str, Curve], limit: Deadline) -> Choice:
        """Where a limit on shifts cannot be kept, it gives way: landing matters more."""
        flights = list(agenda.flights.values())
        if self._max_shift is not None:
            for airport, queue in (with_ghosts(self._traffic, agenda, flights), (agenda.airport, flights)):
                plan = self._best(airport, queue, costs, self._max_shift, limit)
                if len(plan.landings) == len(queue):
                    return on_runways(agenda, without_ghosts(agenda, plan.landings)), plan.bound == plan.value
        plan = self._best(agenda.airport, flights, costs, None, limit)
        if len(plan.landings) < len(flights):
            return (), False
        if self._objective in ("cost", "deviation"):
            return steadiest(agenda, costs, plan.landings, solve_kernel, limit), plan.bound == plan.value
        return on_runways(agenda, plan.landings), plan.bound == plan.value

    def _costs(self, agenda: Agenda, flight: str) -> Curve:
        """Under `deviation` every second from the target costs the same, and displacement follows suit."""
        profile = self._profiles[flight]
        if self._objective == "deviation":
            own, target = profile.costs, profile.scheduled
            seconds = Curve.early_late(min(own.start, target), target, max(own.end, target), UNIT, UNIT)
            profile = replace(profile, costs=seconds.within(own.spans))
        return costs_in(profile, agenda.situations[flight])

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
