"""A fair rival for congested days: a time-indexed model on HiGHS, for alike and independent runways.

There is a binary for each flight and step of time. Where a second for a step would make the model too large,
the step grows and separations are rounded up to it. Such a model proves nothing, but its order is then
landed as early as pays.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import click
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from benchmarks.rivals import command
from launch.model.scenario import Scenario
from protocol.bidding import Landing
from protocol.money import UNIT, Money

MOST_BINARIES = 30_000

Use = tuple[str, int]
"""A category and a step."""


def solve(scenario: Scenario, _: Sequence[Landing], seconds: float) -> tuple[Sequence[Landing], Money | None]:
    airport, flights = scenario.airport, scenario.flights
    if airport.dependencies or any(flight.runways or flight.after for flight in flights):
        raise click.UsageError("this model knows no dependencies, choices of runway or precedence")
    rows, runways = sorted({flight.row for flight in flights}), range(1, airport.runways + 1)
    gaps = {(a, b): airport.separation[a][b] for a, b in product(rows, rows)}
    turns = [time for flight in flights for time, _ in flight.costs.corners()]
    step = _step(sum(flight.costs.end - flight.costs.start for flight in flights), gaps)
    steps = range(min(turns) // step, max(turns) // step + 1)
    choices = [(f, k) for f in flights for k in steps if f.costs.get(k * step) is not None]
    uses = {use: len(choices) + n for n, use in enumerate(product(runways, rows, steps))}

    once, links = defaultdict(list), defaultdict(list)
    for column, (flight, k) in enumerate(choices):
        once[flight.id].append((column, 1))
        links[flight.row, k].append((column, 1))
    for (_runway, row, k), column in uses.items():
        links[row, k].append((column, -1))
    constraints = [(terms, 1, 1) for terms in once.values()] + [(terms, 0, 0) for terms in links.values()]
    rounded = {pair: -(-gap // step) for pair, gap in gaps.items()}
    for clique, runway, k in product(list(_cliques(rows, rounded)), runways, steps):
        constraints.append(([(uses[runway, row, k + n], 1) for row, n in clique if k + n in steps], 0, 1))
    entries = [(value, n, column) for n, (terms, _, _) in enumerate(constraints) for column, value in terms]
    values, *places = zip(*entries, strict=True)
    costs = [flight.costs.at(k * step) / UNIT for flight, k in choices] + [0] * len(uses)
    matrix = coo_array((values, places), shape=(len(constraints), len(costs)))
    limits = LinearConstraint(
        matrix, [low for _, low, _ in constraints], [high for _, _, high in constraints]
    )
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    found = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=limits, options=options).x
    if found is None or len(once) < len(flights):
        return (), None
    free = defaultdict[Use, list[int]](list)
    for (runway, row, k), column in uses.items():
        free[row, k] += [runway] * round(found[column])
    taken = (choice for choice, chosen in zip(choices, found, strict=False) if chosen > 0.5)
    return _closed_up(scenario, [Landing(f.id, free[f.row, k].pop(), k * step) for f, k in taken]), None


def _step(seconds: int, gaps: Mapping[tuple[str, str], int]) -> int:
    """Of the steps that are long enough, the one that wastes least of the separations."""
    least = max(1, math.ceil(seconds / MOST_BINARIES))
    return min(range(least, 2 * least + 1), key=lambda step: sum(-gap % step for gap in gaps.values()))


def _cliques(rows: Sequence[str], gaps: Mapping[tuple[str, str], int]) -> Iterator[list[Use]]:
    """Uses of a runway, counted from any step, of which at most one can happen. They cover every conflict."""
    shortest = min(gaps.values())
    yield list(product(rows, range(shortest)))
    for (leader, follower), gap in gaps.items():
        for start in range(shortest, gap, gaps[follower, follower]):
            yield [
                (leader, 0),
                *((follower, n) for n in range(start, min(gap, start + gaps[follower, follower]))),
            ]


def _closed_up(scenario: Scenario, landings: Sequence[Landing]) -> list[Landing]:
    """Each flight in turn at its cheapest time that is no later, so that those behind it stay safe."""
    flights, closed = {flight.id: flight for flight in scenario.flights}, list[Landing]()
    for name, runway, time in sorted(landings, key=lambda landing: landing.time):
        gaps, row = scenario.airport.separation, flights[name].row
        behind = (x.time + gaps[flights[x.flight].row][row] for x in closed if x.runway == runway)
        first = max(behind, default=flights[name].costs.start)
        closed.append(Landing(name, runway, flights[name].costs.within(((first, time),)).lowest_time))
    return closed


if __name__ == "__main__":
    command(solve, __doc__)()
