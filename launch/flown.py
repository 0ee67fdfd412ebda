"""A scenario as it turned out: what a simulation's schedule is priced and checked against."""

import math
from collections.abc import Iterable
from dataclasses import replace

from atc_agent.scheduling.airport import Closure
from flight_agent.itinerary import standing_at
from launch.events import bulletins, changes_by_flight
from launch.scenario import Scenario
from protocol.bidding import Landing
from protocol.live import Bulletin


def as_flown(scenario: Scenario, landings: Iterable[Landing]) -> Scenario:
    """Each flight as it stood when it landed, or at the end if it did not. Cancelled ones are left out."""
    if not scenario.events:
        return scenario
    times, changes = {flight: time for flight, _, time in landings}, changes_by_flight(scenario.events)
    last = (standing_at(f, changes[f.id], times.get(f.id, math.inf)) for f in scenario.flights)
    flights = tuple(revision.profile for revision in last if not revision.cancelled)
    return with_bulletins(replace(scenario, flights=flights, events=()), bulletins(scenario.events))


def with_bulletins(scenario: Scenario, told: Iterable[tuple[int, Bulletin]]) -> Scenario:
    """Nothing that is told reaches back before its time. Precedence is kept among the flights present."""
    airport, present = scenario.airport, {flight.id for flight in scenario.flights}
    closures, weather = list(airport.closures), []
    for at, bulletin in told:
        if (shut := bulletin.closure) and shut.end >= at:
            runways = [shut.runway] if shut.runway else range(1, airport.runways + 1)
            closures += [Closure(runway, max(at, shut.start), shut.end) for runway in runways]
        if bulletin.weather:
            weather.append((at, bulletin.weather.table(airport.separation)))
    flights = tuple(replace(f, after=tuple(x for x in f.after if x in present)) for f in scenario.flights)
    airport = replace(airport, closures=tuple(closures))
    return replace(scenario, airport=airport, flights=flights, weather=tuple(weather))
