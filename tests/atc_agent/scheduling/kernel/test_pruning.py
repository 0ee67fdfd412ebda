"""Each rule that discards part of the search, against brute force.

The whole solver often has its proof before the sweep runs. Here the sweep starts with no schedule to
beat, on all the flights at once, so that the rules alone decide whether the optimum survives.
"""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel.exchange import fix_orders
from atc_agent.scheduling.kernel.search import GroupSearch
from atc_agent.scheduling.kernel.table import Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.curve import Curve
from protocol.money import UNIT
from tests.brute_force import best_rank, is_feasible, rank
from tests.random_problems import cost_problem, random_airport, random_costs, random_flights, random_problem


def search_for(problem, rng=None):
    """With `rng`, the duals are arbitrary: any at all must give true bounds."""
    duals = [rng.randint(0, 12) * UNIT if rng else 0 for _ in problem.requests]
    search = GroupSearch(Table(problem), (), duals, np.array([False]))
    search.relax(passes=0)
    return search


def assert_finds_the_optimum(problem, seed):
    best = best_rank(problem)
    if problem.max_shift is not None and best[0] < len(problem.requests):
        return
    for rng in (None, random.Random(seed)):
        search = search_for(problem, rng)
        search.prove(width=20_000)
        assert is_feasible(problem, search.landings), seed
        assert rank(problem, search.landings) == best, seed


def shaped(seed, shape, runways, *, closures=False, precedence=False, max_shift=None):
    rng = random.Random(seed)
    airport = random_airport(rng, runways, closures)
    flights = random_flights(rng, airport, 4 + (runways == 1), precedence)
    flights = [replace(flight, costs=random_costs(rng, flight.costs.start, shape)) for flight in flights]
    return cost_problem(airport, flights, max_shift)


@pytest.mark.parametrize("runways", [1, 2])
@pytest.mark.parametrize(
    "rules",
    [{}, {"closures": True}, {"precedence": True}, {"max_shift": 1}, {"max_shift": 0, "precedence": True}],
    ids=str,
)
@pytest.mark.parametrize("shape", ["penalties", "delay", "ragged"])
def test_no_needless_wait_and_no_needless_haste_keep_the_optimum(shape, rules, runways):
    for seed in range(50):
        assert_finds_the_optimum(shaped(seed, shape, runways, **rules), seed)


def test_dominance_keeps_the_optimum_when_flights_may_be_left_out():
    for seed in range(1000, 1300):
        assert_finds_the_optimum(random_problem(seed, size=5), seed)


def test_a_beam_of_any_width_states_a_true_lower_bound():
    cut_short = 0
    for seed in range(300):
        problem = replace(random_problem(seed, size=6), max_shift=None)
        exact = search_for(problem)
        exact.prove(width=20_000)
        for width in (1, 2, 5):
            narrow = search_for(problem, random.Random(seed))
            narrow.heuristic_beam(width, retime=True)
            narrow.prove(width)
            assert is_feasible(problem, narrow.landings), seed
            assert narrow.lower_bound <= exact.cost <= narrow.cost, seed
            assert narrow.cost == exact.cost or not narrow.proven, seed
            cut_short += not narrow.proven
    assert cut_short > 100


def test_the_relaxation_never_passes_the_optimum_and_often_reaches_it():
    reached = 0
    for seed in range(200):
        problem = replace(random_problem(seed, size=5), max_shift=None)
        search = search_for(problem)
        search.prove(width=20_000)
        search.lower_bound = 0
        search.relax(passes=300)
        assert search.lower_bound <= search.cost, seed
        reached += search.proven and search.cost > 0
    assert reached > 30


def test_the_orders_fixed_by_exchange_can_all_hold_in_a_best_schedule():
    """On one runway they are plain precedences, so brute force can impose them."""
    fixed = 0
    for seed in range(250):
        problem = replace(random_problem(seed, size=5), max_shift=None)
        problem = replace(problem, airport=replace(problem.airport, runways=1, closures=()))
        flights = Table(problem).flights
        ahead = flights.leaders.copy()
        fix_orders(flights, ahead, np.array([False]))
        requests = list(problem.requests)
        for i, j in combinations(range(5), 2):
            if (ahead[j, 0] ^ flights.leaders[j, 0]) >> i & 1:
                requests[j] = replace(requests[j], after=(*requests[j].after, requests[i].flight))
                fixed += 1
        assert best_rank(replace(problem, requests=tuple(requests))) == best_rank(problem), seed
    assert fixed > 200


def test_trimming_long_curves_keeps_the_optimum():
    trimmed = 0
    for seed in range(150):
        rng = random.Random(seed)
        requests = []
        for name in "ABC":
            points = [(time, rng.randint(0, 3) * 60) for time in sorted(rng.sample(range(60), 5))]
            requests.append(Request(name, "a", Curve.through(points)))
        problem = Problem(Airport(1, {"a": {"a": 3}}), tuple(requests))
        trimmed += Table(problem).curves != [request.prices for request in requests]
        assert_finds_the_optimum(problem, seed)
    assert trimmed > 100


def test_a_long_search_in_a_small_pool_still_recalls_its_landings():
    """Far more landings are tried than the trail holds, so it has to forget the dead ones."""
    prices = [Curve.early_late(50 * n, 50 * n + 200, 50 * n + 400, 1, 2).negated() for n in range(90)]
    requests = tuple(Request(str(n), "a", curve, True) for n, curve in enumerate(prices))
    problem = Problem(Airport(1, {"a": {"a": 52}}), requests)
    search = search_for(problem)
    search.relax(passes=200)
    search.heuristic_beam(width=200, retime=True)
    assert is_feasible(problem, search.landings)
    assert len(search.landings) == 90
