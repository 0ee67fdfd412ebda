"""Checking a result against its scenario, trusting nothing that the result says.

The one exception is what was announced to a live service, which no scenario holds. That is taken on the
result's word, and said to be.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from math import fsum, inf
from pathlib import Path

from flight_agent.profile import Change, appearance, revisions, standing_at
from launch.files.results import Claims, read_claims
from launch.model.events import changes_by_flight
from launch.model.notes import count, listing
from launch.model.result import Result
from launch.model.scenario import Scenario, as_flown
from protocol.curve import Curve
from protocol.money import from_money

TOLERANCE = 0.005 + 1e-6
"""A cost may be rounded to the cent."""


def faults(scenario: Scenario, claims: Claims) -> Iterator[str]:
    """Each way in which the result is unsafe or untrue. Whether it is optimal is not checked."""
    if claims.simulated:
        yield from _unseen(scenario, claims)
        scenario = _flown(scenario, claims)
    yield from dict.fromkeys([*scenario.violations(claims.schedule()), *claims.announced.conflicts])
    for slot in claims.landings:
        if slot.runway_name not in (None, name := scenario.airport.name(slot.runway)):
            yield f"{slot.flight} is on runway number {slot.runway}, which is {name}, not {slot.runway_name}"
    yield from _unaccounted(scenario, claims)
    yield from _misstated_costs(scenario, claims)


def true_costs(scenario: Scenario, claims: Claims) -> dict[str, float]:
    """For those flights that land at a time at which they can."""
    scenario = _flown(scenario, claims) if claims.simulated else scenario
    curves = {flight.id: flight.costs for flight in scenario.flights}
    costs = {s.flight: curves[s.flight].get(s.time) for s in claims.landings if s.flight in curves}
    return {flight: from_money(cost) for flight, cost in costs.items() if cost is not None}


def taken_on_trust(scenario: Scenario, claims: Claims) -> Iterator[str]:
    changes, events = _announced_changes(scenario, claims), len(claims.announced.listed)
    told = [f"{change.kind} of {change.flight}" for change in changes]
    if told := told + [count(events, "airport event")] * bool(events):
        yield f"taken on the result's word, as announced while the service ran: {listing(told)}"
    if unpriced := [change.flight for change in changes if change.costs]:
        yield f"warning: the new costs of {listing(unpriced)} are not known here, and count as 0"


def _flown(scenario: Scenario, claims: Claims) -> Scenario:
    changes = changes_by_flight(_announced_changes(scenario, claims))
    events = sorted([*scenario.events, *claims.announced.events(scenario.airport)], key=lambda x: x.at or 0)
    flown = as_flown(replace(scenario, events=tuple(events)), claims.schedule())
    last = (revisions(flight, changes[flight.id])[-1] for flight in flown.flights)
    return replace(flown, flights=tuple(each.profile for each in last if not each.cancelled))


def _announced_changes(scenario: Scenario, claims: Claims) -> list[Change]:
    """Those that the scenario's own events do not account for. A flight that lands was not cancelled."""
    times, planned = {x.flight: x.time for x in claims.landings}, changes_by_flight(scenario.events)
    revised, cancelled = {x.flight: x for x in claims.announced.revised}, set(claims.announced.cancelled)
    changes = []
    for flight in (each for each in scenario.flights if each.id in revised or each.id in cancelled):
        name = flight.id
        known = standing_at(flight, planned[name], times.get(name, inf))
        if name in cancelled and name not in times and not known.cancelled:
            changes.append(Change(None, "cancel", name))
        elif (last := revised.get(name)) and last.revision > known.number:
            changes += [Change(None, "emergency", name)] * (last.emergency and not known.emergency)
            delay, costs = last.scheduled - known.profile.scheduled, known.profile.costs
            if costs.delayed(delay).spans != last.times:
                changes.append(Change(None, "retime", name, 0, Curve.flat(last.times), last.scheduled))
            elif delay:
                changes.append(Change(None, "retime", name, delay))
    return changes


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
