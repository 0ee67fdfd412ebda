"""What `inspect` tells of a scenario: its first flights, and each hour's demand against capacity."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.model.clock import HOUR, MINUTE
from launch.model.scenario import Scenario
from protocol.money import from_money

SAMPLE_DELAY = 15 * MINUTE


def inspection(scenario: Scenario, columns: Mapping[str, list[str]], rows: int) -> dict[str, Any]:
    """As JSON. `columns` are the headers that each field of a timetable was read from."""
    airport, flights = scenario.airport, scenario.flights
    operations = Counter(flight.operation for flight in flights)
    return {
        "name": scenario.name,
        "arrivals": operations["arrival"],
        "departures": operations["departure"],
        "airlines": len(set(scenario.airlines.values())),
        "runways": [airport.name(runway) for runway in range(1, airport.runways + 1)],
        "categories": dict(Counter(flight.category for flight in flights).most_common()),
        "currency": scenario.currency,
        "columns": dict(columns),
        "first_flights": [_flight(flight, scenario) for flight in flights[:rows]],
        "notes": list(scenario.notes),
        "hours": _hours(scenario),
    }


def _flight(flight: Profile, scenario: Scenario) -> dict[str, Any]:
    show, cost = scenario.clock.show, flight.costs.get(flight.scheduled + SAMPLE_DELAY)
    return {
        "flight": flight.id,
        "airline": scenario.airlines.get(flight.id),
        "operation": flight.operation,
        "category": flight.category,
        "runways": [name for name, _ in flight.runways],
        "target": show(flight.scheduled),
        "early": flight.scheduled - flight.costs.start,
        "late": flight.costs.end - flight.scheduled,
        "cost_at_15_min": None if cost is None else from_money(cost),
    }


def _hours(scenario: Scenario) -> list[dict[str, Any]]:
    """Those in which some flight has its target."""
    by_hour = defaultdict(list)
    for flight in scenario.flights:
        by_hour[flight.scheduled // HOUR * HOUR].append(flight)
    return [
        {
            "start": start,
            "clock": scenario.clock.show(start),
            "demand": len(flights),
            "departures": sum(flight.operation == "departure" for flight in flights),
            "capacity": capacity(scenario.airport, flights, start),
        }
        for start, flights in sorted(by_hour.items())
    ]


def capacity(airport: Airport, flights: Sequence[Profile], start: int) -> int:
    """The movements that fit in the hour from `start`, for that mix of flights in a random order.

    Rates and closures count. Dependencies and the flights' choices of runway do not, so it may be less.
    """
    mix = Counter(flight.row for flight in flights)
    pairs = product(mix.items(), repeat=2)
    mean = sum(airport.separation[a][b] * m * n for (a, m), (b, n) in pairs) / len(flights) ** 2
    movements = 0.0
    for runway in range(1, airport.runways + 1):
        closures = [each for each in airport.closures if each.runway == runway and each.category is None]
        rates = airport.rates_on(runway)
        edges = {time for each in closures + rates for time in (each.start, each.end + 1)}
        for first, last in pairwise(
            sorted({start, start + HOUR, *(t for t in edges if 0 < t - start < HOUR)})
        ):
            if not any(each.start <= first <= each.end for each in closures):
                gaps = [rate.interval for rate in rates if rate.start <= first <= rate.end]
                movements += (last - first) / max([mean, *gaps])
    return round(movements)
