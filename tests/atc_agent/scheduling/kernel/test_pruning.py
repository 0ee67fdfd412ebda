"""Each rule that discards part of the search, against brute force.

The whole solver often has its proof before the sweep runs. Here the sweep starts with no schedule to
beat, on all the flights at once, so that the rules alone decide whether the optimum survives.
"""

import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.greedy import first_fit
from atc_agent.scheduling.kernel.ascent import Pace
from atc_agent.scheduling.kernel.exchange import Yields, find_yields, fix_orders
from atc_agent.scheduling.kernel.memory import lay_out, no_memory
from atc_agent.scheduling.kernel.search import GroupSearch
from atc_agent.scheduling.kernel.table import Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.money import UNIT
from tests.brute_force import best_rank, is_feasible, rank
from tests.random_problems import (
    cost_problem,
    random_airport,
    random_costs,
    random_flights,
    random_mixed_mode_problem,
    random_problem,
    random_system_problem,
)


def search_for(problem, rng=None, passes=0):
    """With `rng`, the duals and the memory are arbitrary: any at all must give true bounds."""
    table = Table(problem)
    duals = [rng.randint(0, 12) * UNIT if rng else 0 for _ in problem.requests]
    search = GroupSearch(table, (), duals, np.array([False]))
    search.relax(random_memory(table, rng) if rng else no_memory(table), Pace(passes, 2.0, 0.01))
    return search


def random_memory(table, rng):
    seconds, share = rng.randint(1, 12), rng.choice([0.3, 0.8, 1])
    starts = np.append(np.arange(0, table.runways.horizon, seconds), table.runways.horizon + 1)
    remembered = [[rng.random() < share for _ in table.requests] for _ in starts[1:]]
    return lay_out(table, np.array(remembered), starts)


def optimum(problem):
    """In the kernel's cost, by brute force."""
    table, (required, earnings, landed) = Table(problem), best_rank(problem)
    tops = sum(request.prices.highest for request in problem.requests)
    missing = sum(request.required for request in problem.requests) - required
    left_out = len(problem.requests) - landed - missing
    return (tops - earnings) // table.unit * table.scale + missing * table.priority + left_out


def assert_finds_the_optimum(problem, seed):
    best = best_rank(problem)
    if problem.max_shift is not None and best[0] < len(problem.requests):
        return
    for rng, passes in ((None, 0), (random.Random(seed), 0), (random.Random(seed), 20)):
        search = search_for(problem, rng, passes)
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


def test_runway_systems_keep_their_optimum_though_seconds_and_twin_runways_are_skipped():
    skipping = 0
    for seed in range(250):
        problem = random_system_problem(seed, size=4)
        assert_finds_the_optimum(problem, seed)
        runways = Table(problem).runways
        skipping += runways.horizon < runways.clock[-1]
    assert skipping > 30


def test_shadows_keep_the_optimum():
    shadowed = 0
    for seed in range(200):
        problem = random_mixed_mode_problem(seed)
        assert_finds_the_optimum(problem, seed)
        shadowed += Table(problem).runways.hold.any()
    assert shadowed > 80


def test_shadows_that_overlap_keep_the_optimum_and_a_true_bound():
    """With separations of 1, 2 or many seconds, a flight that is held often casts a shadow of its own."""
    overlapping = 0
    for seed in range(200):
        rng, problem = random.Random(seed), random_problem(seed, size=5)
        separation = {a: {b: rng.choice([1, 1, 2, rng.randint(4, 9)]) for b in "abc"} for a in "abc"}
        closures = tuple(closure._replace(runway=1) for closure in problem.airport.closures)
        requests = tuple(replace(each, category=rng.choice("abc")) for each in problem.requests)
        problem = Problem(Airport(1, separation, closures), requests)
        assert_finds_the_optimum(problem, seed)
        assert search_for(problem, rng, passes=300).lower_bound <= optimum(problem), seed
        runways = Table(problem).runways
        after_held = runways.steps[runways.hold > 0, :, 0]
        overlapping += runways.hold[after_held[after_held >= 0]].any()
    assert overlapping > 20


def test_categories_that_no_rule_tells_apart_count_as_one():
    separation = {a: dict.fromkeys("abc", 5 if a == "c" else 3) for a in "abc"}
    requests = tuple(Request(name, name, Curve.flat(((0, 20),), 1)) for name in "abc")
    for closures, numbers in (((), [0, 0, 1]), ((Closure(1, 2, 4, "a"),), [0, 1, 2])):
        assert Table(Problem(Airport(1, separation, closures), requests)).flights.category.tolist() == numbers


def test_the_relaxation_keeps_a_wake_that_outlasts_a_departure_in_between():
    separation = {a: dict.fromkeys("hdm", 2) for a in "hdm"}
    separation["h"]["m"] = 20
    wanted = {"h": Curve.flat(((0, 0),))} | {c: Curve.early_late(1, 1, 40, 0, UNIT).negated() for c in "dm"}
    problem = Problem(Airport(1, separation), tuple(Request(c, c, wanted[c], True) for c in "hdm"))
    search = GroupSearch(Table(problem), first_fit(problem), [0] * 3, np.array([False]))
    search.relax(no_memory(search.table), Pace(500, 8.0, 0.001))
    assert 0.5 * optimum(problem) < search.lower_bound <= optimum(problem)


def test_a_flight_that_gives_way_never_lands_ahead_in_a_best_schedule():
    """Held to such a second, and with the other flight behind it or left out, the problem is worse."""
    tried = 0
    for seed in range(150):
        rng = random.Random(seed)
        problem = replace(random_problem(seed, size=4), max_shift=None)
        search = search_for(problem, rng, passes=rng.choice([0, 50]))
        if search.proven:
            continue
        table, slack = search.table, optimum(problem) + 1 - search.relaxed.bound
        yields = Yields(np.zeros((4, 1), np.int64), np.zeros((4, 4), np.int64))
        find_yields(table.flights, search.relaxed.bounds, slack, yields, np.array([False]))
        for i, j in permutations(range(4), 2):
            if yields.to[i, 0] >> j & 1:
                time = table.layout.origin + table.runways.clock.item(yields.since[i, j])
                first, second, requests = problem.requests[i], problem.requests[j], list(problem.requests)
                if first.prices.get(time) is not None:
                    # A price beyond all others makes it land.
                    requests[i] = replace(first, prices=first.prices.within(((time, time),)).raised(10**12))
                    requests[j] = replace(second, prices=second.prices.within(((time + 1, 99),)))
                    required, earnings, landed = best_rank(replace(problem, requests=tuple(requests)))
                    assert earnings < 10**11 or (required, earnings - 10**12, landed) < best_rank(problem), (
                        seed
                    )
                    tried += 1
    assert tried > 50


def test_a_beam_of_any_width_states_a_true_lower_bound():
    cut_short = 0
    for seed in range(200):
        problem = replace(random_problem(seed, size=5), max_shift=None)
        least = optimum(problem)
        for width in (1, 2, 5):
            narrow = search_for(problem, random.Random(seed))
            narrow.prove(width)
            assert is_feasible(problem, narrow.landings), seed
            assert narrow.lower_bound <= least <= narrow.best.cost, seed
            assert narrow.best.cost == least or not narrow.proven, seed
            cut_short += not narrow.proven
    assert cut_short > 100


def test_the_relaxation_never_passes_the_optimum_and_memory_brings_it_closer():
    closer = 0
    for seed in range(200):
        problem = replace(random_problem(seed, size=5), max_shift=None)
        plain, remembering = (search_for(problem, rng, passes=300) for rng in (None, random.Random(seed)))
        least = optimum(problem)
        assert max(plain.lower_bound, remembering.lower_bound) <= least, seed
        closer += 2 * (least - remembering.lower_bound) < least - plain.lower_bound - plain.table.scale
    assert closer > 20


def test_the_relaxation_knows_that_a_runway_is_closed():
    airport = Airport(2, {"a": {"a": 3}}, (Closure(2, 0, 99),))
    waiting = Curve.early_late(0, 0, 12, 0, UNIT).negated()
    problem = Problem(airport, tuple(Request(name, "a", waiting, True) for name in "ABCD"))
    search = GroupSearch(Table(problem), first_fit(problem), [0] * 4, np.array([False]))
    search.relax(no_memory(search.table), Pace(300, 2.0, 0.001))
    assert 0.8 * optimum(problem) < search.lower_bound <= optimum(problem)


def test_any_schedule_costs_at_least_the_bound_plus_the_regrets_of_its_landings():
    charged = 0
    for seed in range(300):
        rng, kind = random.Random(seed), (random_problem, random_mixed_mode_problem)[seed % 2]
        problem = replace(kind(seed), max_shift=None)
        search = search_for(problem, rng, passes=rng.choice([0, 30]))
        if search.proven:
            continue
        flights, (_, bounds, bound) = search.table.flights, search.relaxed
        for _ in range(10):
            wishes = [
                Landing(each.flight, 1, rng.randint(each.prices.start, each.prices.end))
                for each in problem.requests
            ]
            cost, slots = search.table.schedule(first_fit(problem, wishes))
            seconds = np.where(slots[:, 0] >= 0, slots[:, 1], flights.last)
            regrets = bounds.overdue[flights.offset + seconds]
            assert min(regrets) >= 0, seed
            assert bound + sum(regrets) <= cost, seed
            charged += 0 < cost - bound < 2 * sum(regrets)
    assert charged > 300


def test_the_orders_fixed_by_exchange_can_all_hold_in_a_best_schedule():
    """On one runway they are plain precedences, so brute force can impose them."""
    fixed = 0
    for seed in range(250):
        problem = replace(random_problem(seed, size=5), max_shift=None)
        problem = replace(problem, airport=replace(problem.airport, runways=1, closures=()))
        search = search_for(problem, random.Random(seed), passes=50)
        if search.proven:
            continue
        flights, slack = search.table.flights, optimum(problem) + 1 - search.relaxed.bound
        ahead = flights.leaders.copy()
        fix_orders(flights, search.relaxed.bounds.overdue, slack, ahead, np.array([False]))
        requests = list(problem.requests)
        for i, j in combinations(range(5), 2):
            if (ahead[j, 0] ^ flights.leaders[j, 0]) >> i & 1:
                requests[j] = replace(requests[j], after=(*requests[j].after, requests[i].flight))
                fixed += 1
        assert best_rank(replace(problem, requests=tuple(requests))) == best_rank(problem), seed
    assert fixed > 200


def test_the_neighbourhood_search_keeps_every_rule_and_mostly_reaches_the_optimum():
    improvable = reached = 0
    for seed in range(200):
        problem = random_problem(seed, size=5)
        if (search := search_for(problem, passes=20)).proven:
            continue
        beams = search.beams()
        beams.best = start = beams.table.schedule(first_fit(problem))
        beams.improve(width=20, sweeps=12, rng=random.Random(seed))
        assert is_feasible(problem, beams.table.landings(beams.best)), seed
        improvable += start.cost > optimum(problem)
        reached += start.cost > optimum(problem) == beams.best.cost
    assert reached > 0.8 * improvable > 50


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
    beams = search_for(problem, passes=200).beams()
    beams.find(width=200)
    landings = beams.table.landings(beams.best)
    assert is_feasible(problem, landings)
    assert len(landings) == 90
