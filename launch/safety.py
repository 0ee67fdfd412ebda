"""The safety check, applied to a whole scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from atc_agent.scheduling import safety
from launch.errors import SlotbidError
from launch.scenario import Scenario
from protocol.bidding import Landing


def violations(scenario: Scenario, landings: Sequence[Landing]) -> Iterator[str]:
    airport, flights = scenario.airport, scenario.declarations()
    if not scenario.weather:
        yield from safety.violations(airport, flights, landings)
        return
    apart = {leader: dict.fromkeys(row, 0) for leader, row in airport.separation.items()}
    yield from safety.violations(replace(airport, separation=apart), flights, landings)
    yield from _too_close_for_the_weather(scenario, [x for x in landings if x.flight in flights])


def _too_close_for_the_weather(scenario: Scenario, landings: Sequence[Landing]) -> Iterator[str]:
    categories = {flight.id: flight.category for flight in scenario.flights}
    tables = [scenario.airport.separation, *(table for _, table in scenario.weather)]
    longest = max(gap for table in tables for row in table.values() for gap in row.values())
    runways: dict[int, list[Landing]] = {}
    for landing in sorted(landings, key=lambda landing: landing.time):
        name, runway, time = landing
        for leader in reversed(runways.setdefault(runway, [])):
            if (gap := time - leader.time) >= longest:
                break
            if gap < (needed := scenario.separation_at(time)[categories[leader.flight]][categories[name]]):
                yield f"{name} lands {gap} s after {leader.flight} on runway {runway}; it needs {needed} s"
        runways[runway].append(landing)


def require_safe(scenario: Scenario, landings: Sequence[Landing]) -> None:
    for violation in violations(scenario, landings):
        raise SlotbidError(f"a bug in slotbid made an unsafe schedule, which is withheld: {violation}")
