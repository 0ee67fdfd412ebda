"""Checking a result against its scenario, trusting nothing that the result says."""

import os
from collections.abc import Iterator
from math import fsum
from pathlib import Path

from flight_agent.profile import appearance
from launch.files.results import Claims, read_claims
from launch.model.result import Result
from launch.model.scenario import Scenario, as_flown
from protocol.money import from_money

TOLERANCE = 0.005 + 1e-6
"""A cost may be rounded to the cent."""


def faults(scenario: Scenario, claims: Claims) -> Iterator[str]:
    """Each way in which the result is unsafe or untrue. Whether it is optimal is not checked."""
    if claims.simulated:
        yield from _unseen(scenario, claims)
        scenario = as_flown(scenario, claims.schedule())
    yield from scenario.violations(claims.schedule())
    for slot in claims.landings:
        if slot.runway_name not in (None, name := scenario.airport.name(slot.runway)):
            yield f"{slot.flight} is on runway number {slot.runway}, which is {name}, not {slot.runway_name}"
    yield from _unaccounted(scenario, claims)
    yield from _misstated_costs(scenario, claims)


def true_costs(scenario: Scenario, claims: Claims) -> dict[str, float]:
    """For those flights that land at a time at which they can."""
    scenario = as_flown(scenario, claims.schedule()) if claims.simulated else scenario
    curves = {flight.id: flight.costs for flight in scenario.flights}
    costs = {s.flight: curves[s.flight].get(s.time) for s in claims.landings if s.flight in curves}
    return {flight: from_money(cost) for flight, cost in costs.items() if cost is not None}


def _unseen(scenario: Scenario, claims: Claims) -> Iterator[str]:
    appearances = {flight.id: appearance(flight) for flight in scenario.flights}
    for flight, _, time in claims.schedule():
        if time < appearances.get(flight, time):
            yield f"{flight} lands at {time}, before it appears at {appearances[flight]}"


def _unaccounted(scenario: Scenario, claims: Claims) -> Iterator[str]:
    flights = scenario.declarations()
    landed, unscheduled = {slot.flight for slot in claims.landings}, set(claims.unscheduled)
    for name in flights:
        if name not in landed and name not in unscheduled:
            yield f"{name} is missing: it neither lands nor is listed as unscheduled"
    for name in claims.unscheduled:
        if name in landed:
            yield f"{name} both lands and is listed as unscheduled"
        elif name not in flights:
            yield f"{name} is listed as unscheduled, but is not in the scenario"
    if claims.status and (claims.status == "incomplete") != bool(unscheduled):
        yield f"the status is {claims.status}, but {'some' if unscheduled else 'no'} flight is unscheduled"


def _misstated_costs(scenario: Scenario, claims: Claims) -> Iterator[str]:
    costs = true_costs(scenario, claims)
    for slot in claims.landings:
        if slot.cost is not None and abs(slot.cost - costs.get(slot.flight, slot.cost)) > TOLERANCE:
            yield f"{slot.flight} costs {costs[slot.flight]:.2f} at {slot.time}, not {slot.cost:.2f}"
    if claims.total_cost is not None and len(costs) == len(claims.landings):
        total = fsum(costs.values())
        rounded = fsum(round(cost, 2) for cost in costs.values())
        if min(abs(claims.total_cost - total), abs(claims.total_cost - rounded)) > TOLERANCE:
            yield f"the total cost is {total:.2f}, not {claims.total_cost:.2f}"


def verify(scenario: Scenario, result: Result | str | os.PathLike[str]) -> list[str]:
    """Each way in which a result, or a JSON result file, is unsafe or untrue. An empty list is a pass."""
    if isinstance(result, Result):
        claims = Claims(
            result.landings, result.unscheduled, result.status, result.total_cost, result.simulated
        )
    else:
        claims = read_claims(Path(result))
    return list(faults(scenario, claims))
