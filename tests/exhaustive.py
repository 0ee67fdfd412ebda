"""Least costs by trying every schedule, with some flights held to slots, for tests of the payment rules."""

import math
import random
from dataclasses import replace

from atc_agent.scheduling.fcfs import first_come_first_served
from launch import Scenario
from protocol.bidding import Landing
from tests.random_problems import random_airport, random_flights


def with_airlines(seed, size=None):
    rng = random.Random(seed)
    airport = random_airport(rng, rng.choice([1, 1, 2]), closures=seed % 4 == 0)
    flights = random_flights(rng, airport, size or rng.randint(3, 5))
    rng.shuffle(flights)
    airlines = {
        flight.id: airline for flight in flights if (airline := rng.choice(["X", "X", "Y", "Z", None]))
    }
    return Scenario(airport, tuple(flights), airlines=airlines)


def served(scenario):
    return {x.flight: x for x in first_come_first_served(scenario.airport, scenario.declarations().values())}


def parties(scenario, settle):
    members = {}
    for flight in scenario.flights:
        airline = scenario.airlines.get(flight.id) if settle == "airline" else None
        members.setdefault(airline or flight.id, []).append(flight.id)
    return list(members.values())


def without(scenario, flights):
    return replace(scenario, flights=tuple(flight for flight in scenario.flights if flight.id not in flights))


def least_cost(scenario, held=(), latest=None):
    """Of landing every flight, those of `held` in those slots and none after its `latest`."""
    fixed, runways = {slot.flight: slot for slot in held}, range(1, scenario.airport.runways + 1)
    options = [
        sorted(
            (flight.costs.at(time), slot)
            for start, end in flight.costs.spans
            for time in range(start, min(end, latest[flight.id] if latest else end) + 1)
            for slot in (Landing(flight.id, runway, time) for runway in runways)
            if fixed.get(flight.id, slot) == slot
        )
        for flight in scenario.flights
    ]
    best = math.inf

    def extend(placed, cost):
        nonlocal best
        if len(placed) == len(options):
            best = cost
            return
        rest = sum(later[0][0] for later in options[len(placed) + 1 :])
        for own, slot in options[len(placed)]:
            if cost + own + rest < best and not any(scenario.violations([*placed, slot])):
                extend([*placed, slot], cost + own)

    extend([], 0)
    return best
