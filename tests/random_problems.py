"""Seeded tiny cases, crowded enough that the flights are in each other's way."""

import random
from dataclasses import replace
from itertools import combinations

from atc_agent.scheduling.airport import Airport, Closure, Dependency
from atc_agent.scheduling.problem import Problem, Request
from flight_agent.profile import Profile
from protocol.curve import Curve, Piece
from protocol.live import Rate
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


def random_system(rng, size=None):
    """Departures, choices of runway, dependencies, rates, closures and precedence, all mixed."""
    plain = random_airport(rng, rng.choice([1, 2, 2, 3]), closures=rng.random() < 0.3)
    rows, runways = [*plain.separation, "a departure"], range(1, plain.runways + 1)

    def gaps(least):
        return {a: {b: rng.randint(least, 5) for b in rows if least or rng.random() < 0.7} for a in rows}

    pairs = [pair for pair in combinations(runways, 2) if rng.random() < 0.6]
    starts = [rng.randint(0, 10) for _ in range(rng.choice([0, 0, 1, 2]))]
    airport = replace(
        plain,
        separation=gaps(1),
        names=tuple(rng.sample(["25L", "2", "18"], plain.runways)) if rng.random() < 0.5 else (),
        dependencies=tuple(Dependency(*pair, rng.choice([rng.randint(0, 4), gaps(0)])) for pair in pairs),
        rates=tuple(
            Rate(
                t,
                t + rng.randint(0, 12),
                rng.choice([600, 900, 1_300]),
                rng.choice([None, *runways]),
                n == 0 and rng.random() < 0.4,
            )
            for n, t in enumerate(starts)
        ),
    )
    flights = []
    for flight in random_flights(rng, plain, size or rng.randint(2, 5)):
        chosen = rng.sample(runways, rng.randint(1, len(runways))) if rng.random() < 0.5 else []
        flight = replace(
            flight, runways=tuple((airport.name(n), rng.choice([0, 0, 2]) * (n != chosen[0])) for n in chosen)
        )
        flights.append(replace(flight, category="a", operation="departure") if rng.random() < 0.3 else flight)
    return airport, flights


def cost_problem(airport, flights, max_shift=None):
    """Land as many as possible, at the least cost above each flight's cheapest."""
    requests = (Request.of(f.declaration(), f.costs.negated().raised(f.costs.lowest)) for f in flights)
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


def random_system_problem(seed, size=None):
    """A runway system with bids or required flights. Some have all their times and gaps on a grid."""
    rng = random.Random(seed)
    airport, flights = random_system(rng, size)
    problem = cost_problem(airport, flights, rng.randint(0, 2) if rng.random() < 0.1 else None)
    if problem.max_shift is None and rng.random() < 0.5:
        bids = (
            replace(each, prices=each.prices.raised(rng.randint(0, 15) * UNIT), required=rng.random() < 0.3)
            for each in problem.requests
        )
        problem = replace(problem, requests=tuple(bids))
    return _nearly_on_a_grid(rng, problem) if rng.random() < 0.3 else problem


def _nearly_on_a_grid(rng, problem):
    """Now and then one figure is off the grid, which a solver must notice."""

    def even(seconds):
        return seconds + seconds % 2 + (rng.random() < 0.015)

    def gaps(table):
        if isinstance(table, int):
            return even(table)
        return {a: {b: even(gap) for b, gap in row.items()} for a, row in table.items()}

    def waiting(request):
        start, top = even(request.prices.start), request.prices.highest
        prices = Curve((Piece(start, start + rng.randint(2, 11), top, -rng.randint(0, 3) * UNIT),))
        runways = tuple((name, even(first)) for name, first in request.runways)
        return replace(request, prices=prices, after=request.after * (rng.random() < 0.2), runways=runways)

    airport = problem.airport
    airport = replace(
        airport,
        separation=gaps(airport.separation),
        closures=tuple(each._replace(end=even(each.end) + 1) for each in airport.closures),
        dependencies=tuple(each._replace(separation=gaps(each.separation)) for each in airport.dependencies),
        rates=tuple(replace(each, start=even(each.start), end=even(each.end) + 3) for each in airport.rates),
    )
    return replace(problem, airport=airport, requests=tuple(map(waiting, problem.requests)))


def random_mixed_mode_problem(seed):
    """Categories c and d slip in between a and b, whose own separations mostly outlast that."""
    rng, problem = random.Random(seed), random_problem(seed, size=5)
    into, out_of = rng.randint(1, 2), rng.randint(1, 2)
    separation = {a: {b: rng.randint(2, 9) if b in "ab" else into for b in "abcd"} for a in "ab"}
    separation |= {a: {b: out_of if b in "ab" else rng.randint(1, 3) for b in "abcd"} for a in "cd"}
    closures = tuple(closure._replace(runway=1) for closure in problem.airport.closures)
    requests = tuple(replace(request, category=rng.choice("abcd")) for request in problem.requests)
    return Problem(Airport(rng.choice([1, 1, 2]), separation, closures), requests)
