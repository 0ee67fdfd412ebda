"""The slots that flights hold before any auction, and the limits that follow from them.

An entitlement comes from public facts alone, so no bid can change it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.problem import Problem, Request, Solver, rank
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.limits import MAX_TIME
from protocol.spans import Spans, intersection

NEAREST_LEVEL = 2
"""Once it is proven that no more can land, the search for a nearer schedule stops at this level."""
TIME_SHARE = 0.25


def entitlements(
    airport: Airport, flights: Sequence[Declaration], solver: Solver, deadline: Deadline
) -> tuple[Landing, ...]:
    """First come, first served, or if more flights can land than that, the nearest schedule of the most."""
    served = first_come_first_served(airport, flights)
    if len(served) == len(flights):
        return served
    times = {landing.flight: landing.time for landing in served}
    widest = max(flight.times[-1][1] - flight.times[0][0] for flight in flights)
    problem = Problem(airport, tuple(_near(flight, times.get(flight.flight), widest) for flight in flights))
    best = served
    for level, solution in enumerate(
        improving(solver, problem, deadline=deadline.within(TIME_SHARE * deadline.left))
    ):
        if len(solution.landings) > len(served):
            best = max(best, solution.landings, key=partial(rank, problem))
        if solution.fullest and (best is served or level >= NEAREST_LEVEL):
            break
    return best


def _near(flight: Declaration, served: int | None, widest: int) -> Request:
    """Each second from its turn counts against a time, and losing a slot counts for more than any move."""
    turn = flight.scheduled if served is None else served
    distance = Curve.early_late(min(flight.times[0][0], turn), turn, max(flight.times[-1][1], turn), 1, 1)
    prices = distance.within(flight.times).negated().raised(0 if served is None else widest + 1)
    return Request.of(flight, prices)


def times_allowed(flight: Declaration, entitlement: Landing | None, max_slip: int | None) -> Spans:
    """The entitlements land as many as can be, so a flight with none could land only by ousting another."""
    if entitlement is None:
        return ()
    last = MAX_TIME if max_slip is None else entitlement.time + max_slip
    return intersection(flight.times, ((-MAX_TIME, last),))


def held_to(airport: Airport, flight: Declaration, slot: Landing) -> Declaration:
    """The flight with that slot as its only one."""
    runways = ((airport.name(slot.runway), slot.time),) if airport.runways > 1 else ()
    return replace(flight, times=((slot.time, slot.time),), runways=runways)
