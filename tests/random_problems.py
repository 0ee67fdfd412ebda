"""Seeded tiny cases, crowded enough that the flights are in each other's way."""

import random

from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.problem import Problem, Request
from flight_agent.profile import Profile
from protocol.curve import Curve, Piece
from protocol.money import UNIT


def random_airport(rng, runways=None, closures=False):
    """About half of the tables break the triangle inequality."""
    categories = "abc"[: rng.randint(1, 3)]
    low, high = rng.choice([(1, 7), (1, 7), (3, 6), (2, 4)])
    separation = {a: {b: rng.randint(low, high) for b in categories} for a in categories}
    runways = runways or rng.choice([1, 1, 2, 2, 3])
    closed = []
    for _ in range(rng.randint(1, 3) if closures else 0):
        start = rng.randint(0, 14)
        closed.append(
            Closure(
                rng.randint(1, runways), start, start + rng.randint(0, 5), rng.choice([None, *categories])
            )
        )
    return Airport(runways, separation, tuple(closed))


def random_costs(rng, start, shape=None):
    """Early and late penalties, equal delay costs, priced windows, or pieces with steps and gaps."""
    shape = shape or rng.choice(["penalties", "delay", "windows", "ragged"])
    if shape == "penalties":
        target = start + rng.randint(0, 5)
        return Curve.early_late(
            start, target, target + rng.randint(0, 7), *(rng.randint(1, 4) * UNIT for _ in "el")
        )
    if shape == "delay":
        return Curve.early_late(start, start, start + rng.randint(3, 11), 0, UNIT)
    pieces = []
    for _ in range(rng.randint(1, 3)):
        end = start + rng.randint(0, 4)
        slope = 0 if shape == "windows" else rng.randint(-3, 3)
        pieces.append(Piece(start, end, rng.randint(12, 30) * UNIT, slope * UNIT))
        start = end + rng.randint(0, 3)
    return Curve.cheapest_of(pieces)


def random_flights(rng, airport, size=None, precedence=None):
    """Profiles in order of scheduled time."""
    size = size or rng.randint(2, 6)
    precedence = rng.random() < 0.4 if precedence is None else precedence
    shape = rng.choice([None, None, "penalties", "delay", "windows"])
    flights = []
    for number in range(size):
        costs = random_costs(rng, rng.randint(0, 2 * size // airport.runways**2), shape)
        after = tuple(flight.id for flight in flights if precedence and rng.random() < 0.25)
        category = rng.choice(list(airport.separation))
        flights.append(Profile(f"F{number}", category, costs, costs.lowest_time, after=after))
    return sorted(flights, key=lambda flight: flight.scheduled)


def cost_problem(airport, flights, max_shift=None):
    """Land as many as possible, at the least cost above each flight's cheapest."""
    requests = (
        Request(f.id, f.category, f.costs.negated().raised(f.costs.lowest), required=True, after=f.after)
        for f in flights
    )
    return Problem(airport, tuple(requests), max_shift)


def random_problem(seed, size=None):
    """Bids, required flights or a mix; sometimes with closures or a limit on shifts."""
    rng = random.Random(seed)
    airport = random_airport(rng, closures=rng.random() < 0.25)
    flights = random_flights(rng, airport, size)
    if rng.random() < 0.2:
        return cost_problem(airport, flights, rng.randint(0, 2))
    share_required = rng.choice([0, 0, 0.5, 1])
    requests = []
    for flight in flights:
        required = rng.random() < share_required
        level = flight.costs.lowest + rng.randint(0, 15) * UNIT
        offered = flight.costs if required or rng.random() < 0.2 else flight.costs.at_most(level)
        requests.append(
            Request(flight.id, flight.category, offered.negated().raised(level), required, flight.after)
        )
    return Problem(airport, tuple(requests))
