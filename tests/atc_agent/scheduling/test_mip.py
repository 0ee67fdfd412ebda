import math
import random
import signal
import threading
from dataclasses import replace

import highspy
import pytest

from atc_agent.scheduling import mip
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.mip import solve_mip
from atc_agent.scheduling.mip.model import stretches
from atc_agent.scheduling.problem import Problem, Request
from launch.files.loading import load
from launch.runs.generate import generate
from protocol.curve import Curve, Piece
from protocol.limits import MAX_SPAN
from protocol.money import UNIT
from tests.brute_force import best_rank, is_feasible, rank
from tests.random_problems import cost_problem, random_costs, random_problem

ONE_RUNWAY = Airport(1, {"a": {"a": 60}})


def with_prices(problem, change):
    return replace(problem, requests=tuple(replace(r, prices=change(r.prices)) for r in problem.requests))


def near_ties(seed, factor):
    """Prices `factor` times as large, and nudged by a millionth, so that the last digit decides."""
    rng = random.Random(seed)

    def nudged(prices):
        return Curve(
            tuple(
                Piece(
                    p.start, p.end, p.value * factor + rng.randint(0, 1), p.slope * factor + rng.randint(0, 1)
                )
                for p in prices.pieces
            )
        )

    return with_prices(random_problem(seed, size=4), nudged)


def test_stretches_are_concave_and_hold_the_curve_exactly():
    for seed in range(200):
        curve = random_costs(random.Random(seed), 0)
        values = []
        for stretch in stretches(curve):
            slopes = [segment.slope for segment in stretch.segments for _ in range(segment.seconds)]
            assert slopes == sorted(slopes, reverse=True)
            values += [(stretch.start + k, stretch.value + sum(slopes[:k])) for k in range(len(slopes) + 1)]
        assert values == [(t, curve.at(t)) for start, end in curve.spans for t in range(start, end + 1)]


def test_early_and_late_costs_need_one_stretch():
    assert len(stretches(Curve.early_late(0, 100, 500, 2, 3).negated())) == 1


def test_it_proves_the_optimum_to_the_millionth():
    for seed in range(60):
        problem = near_ties(seed, 1)
        solution = solve_mip(problem)
        assert is_feasible(problem, solution.landings), seed
        assert rank(problem, solution.landings) == best_rank(problem), seed
        assert (solution.exact, solution.fullest, solution.bound) == (True, True, solution.earnings), seed


def test_money_too_fine_for_floating_point_loses_the_proof_and_not_the_truth():
    unproven = 0
    for seed in range(40):
        problem = near_ties(seed, 10**7)
        solution, best = solve_mip(problem), best_rank(problem)
        assert is_feasible(problem, solution.landings), seed
        assert solution.earnings <= best[1] <= solution.bound, seed
        assert not solution.exact or rank(problem, solution.landings) == best, seed
        unproven += not solution.exact
    assert unproven


def test_unix_times_give_the_same_optimum():
    for seed in range(15):
        problem = random_problem(seed, size=4)
        problem = replace(problem, airport=replace(problem.airport, closures=()))
        solution = solve_mip(with_prices(problem, lambda prices: prices.delayed(2**39)))
        assert (solution.exact, solution.earnings) == (True, best_rank(problem)[1]), seed


def test_a_month_long_window_does_not_let_a_separation_slip():
    prices = Curve.early_late(0, MAX_SPAN // 2, MAX_SPAN, UNIT, UNIT).negated().raised(MAX_SPAN * UNIT)
    solution = solve_mip(Problem(ONE_RUNWAY, tuple(Request(name, "a", prices) for name in "xyz")))
    assert [landing.time - MAX_SPAN // 2 for landing in solution.landings] == [-60, 0, 60]
    assert solution.exact


def test_precedence_binds_only_when_both_land():
    leader = Request("leader", "a", Curve.flat(((500, 600),), 1))
    follower = Request("follower", "a", Curve.flat(((0, 100),), 5), after=("leader",))
    solution = solve_mip(Problem(ONE_RUNWAY, (leader, follower)))
    assert ([landing.flight for landing in solution.landings], solution.exact) == (["follower"], True)


def test_no_requests_and_empty_bids_land_nobody():
    for requests in [(), (Request("x", "a", Curve(), required=True),)]:
        solution = solve_mip(Problem(ONE_RUNWAY, requests))
        assert (solution.landings, solution.exact, solution.fullest) == ((), True, True)


@pytest.mark.parametrize(("seconds", "max_rows"), [(-1, math.inf), (1, math.inf), (math.inf, 100)])
def test_cut_short_it_gives_a_safe_schedule_and_a_true_bound(monkeypatch, seconds, max_rows):
    scenario = generate("weather", flights=30)
    problem = cost_problem(scenario.airport, scenario.flights)
    monkeypatch.setattr(mip.search, "MAX_ROWS", max_rows)
    solution = solve_mip(problem, deadline=NO_DEADLINE.within(seconds))
    assert len(solution.landings) == 30
    assert is_feasible(problem, solution.landings)
    assert not solution.exact
    assert solution.earnings < solution.bound <= 0


def test_ctrl_c_ends_a_search_that_has_no_deadline(monkeypatch):
    run = highspy.Highs.run

    def interrupted(highs):
        threading.Timer(0.05, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    scenario = generate("weather", flights=30)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_mip(cost_problem(scenario.airport, scenario.flights))
    finally:
        signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize(("number", "runways", "cost"), [(1, 1, 700), (1, 2, 90), (8, 1, 1950)])
def test_it_reaches_the_published_optima(data, number, runways, cost):
    scenario = load(data / "orlib" / f"airland{number}.txt", runways=runways)
    solution = solve_mip(cost_problem(scenario.airport, scenario.flights))
    assert (solution.earnings, solution.exact) == (-cost * UNIT, True)


def test_the_model_with_a_binary_for_each_second_proves_the_optimum_too():
    for seed in range(60):
        problem = random_problem(seed)
        solution = mip.solve_timed(problem, Deadline())
        assert is_feasible(problem, solution.landings), seed
        assert (solution.exact, rank(problem, solution.landings)) == (True, best_rank(problem)), seed
