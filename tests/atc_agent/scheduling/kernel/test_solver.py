"""The kernel as a whole, against brute force and the PuLP model."""

import random
from dataclasses import replace

import msgpack
import pytest

from atc_agent.scheduling import kernel
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.greedy import first_fit
from atc_agent.scheduling.kernel import (
    assignment,
    cache_folder,
    groups,
    is_compiled,
    search,
    solve_kernel,
    solver,
    warm_up,
)
from atc_agent.scheduling.mip import solve_mip
from atc_agent.scheduling.problem import Problem, Request
from atc_agent.scheduling.solvers import solve_fully
from launch.runs.generate import generate
from protocol.bidding import Landing
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY, MAX_SPAN
from protocol.live import Rate
from protocol.money import UNIT
from tests.brute_force import best_rank, is_feasible, rank
from tests.random_problems import (
    cost_problem,
    random_airport,
    random_flights,
    random_problem,
    random_system_problem,
)

ONE_RUNWAY = Airport(1, {"a": {"a": 60}})


def generated(kind, flights, **options):
    scenario = generate(kind, flights=flights, **options)
    return cost_problem(scenario.airport, scenario.flights)


@pytest.mark.parametrize("batch", range(6))
def test_it_proves_the_optimum_that_brute_force_finds(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        problem = random_problem(seed)
        solution, best = solve_fully(solve_kernel, problem), best_rank(problem)
        assert is_feasible(problem, solution.landings), seed
        if problem.max_shift is None or best[0] == len(problem.requests):
            assert solution.exact, seed
        if solution.exact:
            assert rank(problem, solution.landings) == best, seed
            assert solution.earnings == solution.bound == best[1], seed


@pytest.mark.parametrize("kind", [random_problem, random_system_problem])
def test_it_proves_the_same_with_memory_and_assignment_from_the_first_level(monkeypatch, kind):
    monkeypatch.setattr(search, "REMEMBERING", 1)
    monkeypatch.setattr(search, "QUICK_TO_PROVE", 0)
    monkeypatch.setattr(assignment, "FEWEST_FLIGHTS", 1)
    for seed in range(120):
        problem = replace(kind(seed), max_shift=None)
        solution = solve_fully(solve_kernel, problem)
        assert is_feasible(problem, solution.landings), seed
        assert (solution.exact, rank(problem, solution.landings)) == (True, best_rank(problem)), seed


def test_two_threads_on_a_congested_day_give_the_same_answer_each_time():
    problem = generated("hub-wave", 45, mean_gap=60, seed=1)
    one, other = (solve_kernel(problem, level=2) for _ in range(2))
    assert (one, one.warm_start) == (other, other.warm_start)
    assert one.bound - one.earnings < (solve_kernel(problem).bound - one.earnings) / 5


@pytest.mark.parametrize("slots", [False, True])
def test_even_slots_are_proven_at_the_lowest_level(slots):
    problem = generated("rate-cut-seconds" if slots else "rate-cut", 80)
    if slots:
        problem = replace(problem, airport=replace(problem.airport, rates=(Rate(0, 86_400, 20, slots=True),)))
    solution = solve_kernel(problem)
    assert solution.exact
    assert is_feasible(problem, solution.landings)


@pytest.mark.parametrize("solve", [solve_kernel, solve_mip])
def test_no_answer_is_worse_than_the_start_even_with_no_time_at_all(solve):
    problem = generated("timed", 30, mean_gap=80)
    best = solve_fully(solve_kernel, problem)
    assert solve(problem, deadline=Deadline(-1)).earnings < best.earnings
    assert solve(replace(problem, start=best.landings), deadline=Deadline(-1)).earnings == best.earnings


@pytest.mark.parametrize(("separation", "suits"), [(4, True), (90, False)])
def test_only_short_separations_suit_the_model_with_a_binary_for_each_second(separation, suits):
    requests = tuple(Request(str(n), "a", Curve.flat(((0, 99),))) for n in range(10))
    assert groups._is_short(Problem(Airport(2, {"a": {"a": separation}}), requests)) == suits


def test_a_start_that_is_not_safe_is_mended():
    problem = generated("timed", 30, mean_gap=80)
    wishes = tuple(Landing(each.flight, 1, each.prices.highest_time) for each in problem.requests)
    assert is_feasible(problem, solve_kernel(replace(problem, start=wishes), deadline=Deadline(-1)).landings)


def test_with_no_time_for_a_large_problem_part_of_it_is_improved(monkeypatch):
    monkeypatch.setattr(solver, "VERY_LARGE", 100)
    scenario = generate("timed", flights=200, mean_gap=100)
    served = first_come_first_served(scenario.airport, scenario.declarations().values())
    problem = replace(cost_problem(scenario.airport, scenario.flights), start=served)
    hasty = solve_kernel(problem, deadline=Deadline(-1))
    assert is_feasible(problem, hasty.landings)
    assert rank(problem, hasty.landings) > rank(problem, served)
    assert not hasty.exact
    assert len(set(hasty.landings) & set(served)) > 100


def test_prices_beyond_64_bits_are_rounded_too():
    requests = (
        Request(name, "a", Curve((Piece(0, 200, 10**25 + 1, -(10**22) * k),))) for k, name in enumerate("ABC")
    )
    solution = solve_fully(solve_kernel, Problem(ONE_RUNWAY, tuple(requests)))
    assert [landing.flight for landing in solution.landings] == ["C", "B", "A"]
    assert solution.bound >= solution.earnings


def test_the_kernel_counts_as_compiled_only_for_this_processor_and_while_its_files_are_there(
    monkeypatch, tmp_path
):
    warm_up()
    assert is_compiled()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    here = cache_folder.__wrapped__()
    (here / "compiled").write_text((cache_folder() / "compiled").read_text())
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert cache_folder.__wrapped__() != here
    monkeypatch.setattr(kernel, "cache_folder", lambda: here)
    assert not is_compiled()


def test_it_agrees_with_the_model_on_cases_too_large_for_brute_force():
    for seed in range(12):
        problem = replace(random_problem(seed, size=8), max_shift=None)
        kernel, model = solve_fully(solve_kernel, problem), solve_mip(problem)
        assert kernel.exact, seed
        assert model.exact, seed
        assert rank(problem, kernel.landings) == rank(problem, model.landings), seed


def test_memory_of_another_problem_never_changes_the_optimum():
    for seed in range(150):
        problem = replace(random_problem(seed), max_shift=None)
        rng = random.Random(seed)
        changed = rng.choice(problem.requests)
        others = [
            replace(problem, requests=tuple(r for r in problem.requests if r is not changed)),
            replace(problem, airport=replace(problem.airport, runways=problem.airport.runways + 1)),
            replace(
                problem,
                requests=tuple(replace(r, prices=r.prices.delayed(r is changed)) for r in problem.requests),
            ),
            replace(problem, requests=tuple(replace(r, after=()) for r in problem.requests)),
        ]
        warm_start = solve_fully(solve_kernel, rng.choice(others)).warm_start
        solution = solve_fully(solve_kernel, problem, warm_start=warm_start)
        assert is_feasible(problem, solution.landings), seed
        assert rank(problem, solution.landings) == best_rank(problem), seed


def test_only_the_group_that_changed_is_solved_again_even_after_a_trip_through_msgpack(monkeypatch):
    problem = generated("timed", 60, mean_gap=150)
    warm_start = msgpack.unpackb(msgpack.packb(solve_fully(solve_kernel, problem).warm_start), use_list=False)
    first, *rest = problem.requests
    changed = replace(problem, requests=(replace(first, prices=first.prices.raised(UNIT)), *rest))
    solved, real = [], solver.solve_group
    monkeypatch.setattr(solver, "solve_group", lambda part, *a: solved.append(part) or real(part, *a))
    assert solve_fully(solve_kernel, changed, warm_start=warm_start).exact
    assert solved
    assert all(
        first.flight in [r.flight for r in part.requests] and len(part.requests) < 30 for part in solved
    )


def test_a_solve_stopped_at_any_moment_is_safe_and_its_bound_is_true():
    problem = generated("timed", 60, mean_gap=55, runways=2)
    best = solve_fully(solve_kernel, problem)
    assert best.exact
    for seconds in (-1, 0.002, 0.01, 0.03, 0.1):
        stopped = solve_fully(solve_kernel, problem, deadline=NO_DEADLINE.within(seconds))
        assert is_feasible(problem, stopped.landings)
        assert len(stopped.landings) == 60
        assert stopped.earnings <= best.earnings <= stopped.bound
        assert stopped.earnings == best.earnings or not stopped.exact


def test_the_bound_gets_off_the_ground_under_flat_windows():
    quick = solve_kernel(generated("windows", 60, mean_gap=70, seed=2), level=2)
    assert quick.earnings <= quick.bound < quick.earnings / 3 < 0


def test_under_tight_deadlines_a_quick_solve_still_beats_first_come_first_served():
    problem = generated("weather", 200, mean_gap=25, runways=3, seed=1)
    _, queued, _ = rank(problem, first_fit(problem))
    quick = solve_kernel(problem, level=1)
    assert len(quick.landings) == 200
    assert quick.earnings > 0.8 * queued


def test_a_large_group_falls_apart_when_its_flights_no_longer_meet():
    warm_start, group_counts = (), []
    for gap in (0, 1000, 1001):
        requests = (
            Request(f"F{n}", "a", Curve((Piece(n * gap, n * gap + 3000, 0, -1),)), True) for n in range(30)
        )
        warm_start = solve_kernel(Problem(ONE_RUNWAY, tuple(requests)), warm_start=warm_start).warm_start
        group_counts.append(len(warm_start[-1]))
    assert group_counts == [1, 1, 30]


def test_under_overload_it_proves_how_many_can_land():
    rng = random.Random(1)
    starts = [rng.randint(0, 600) for _ in range(40)]
    requests = (
        Request(
            f"F{n}",
            "a",
            Curve.early_late(at, at + 100, at + 900, UNIT, rng.randint(1, 5) * UNIT).negated(),
            True,
        )
        for n, at in enumerate(starts)
    )
    solution = solve_fully(solve_kernel, Problem(ONE_RUNWAY, tuple(requests)))
    assert solution.fullest
    assert len(solution.landings) == (max(starts) + 900 - min(starts)) // 60 + 1


@pytest.mark.parametrize("after", [(), ("A",)])
def test_curves_that_run_for_a_month_are_solved_exactly(after):
    prices = Curve.early_late(0, MAX_SPAN // 2, MAX_SPAN, 2, 3).negated()
    requests = [Request(name, "a", prices, True, after if name == "B" else ()) for name in "ABCDE"]
    solution = solve_fully(solve_kernel, Problem(ONE_RUNWAY, tuple(requests)))
    assert solution.exact
    assert solution.earnings == -min(
        sum(2 * 60 * k for k in range(early + 1)) + sum(3 * 60 * k for k in range(5 - early))
        for early in range(5)
    )


def test_sums_too_large_for_64_bits_are_rounded_and_not_called_exact():
    rng = random.Random(0)
    requests = (
        Request(f"F{n}", "a", Curve((Piece(0, 2000, MAX_MONEY, -MAX_MONEY // 2000 + rng.randint(1, 10**9)),)))
        for n in range(12)
    )
    problem = Problem(ONE_RUNWAY, tuple(requests))
    solution = solve_fully(solve_kernel, problem)
    slopes = sorted(request.prices.pieces[0].slope for request in problem.requests)
    best = sum(MAX_MONEY + slope * 60 * place for place, slope in enumerate(slopes))
    assert not solution.exact
    assert solution.earnings == best <= solution.bound < best + UNIT


def test_eight_runways_take_eight_flights_at_once():
    rng = random.Random(3)
    airport = random_airport(rng, runways=8)
    [flight] = random_flights(rng, airport, size=1)
    solution = solve_fully(
        solve_kernel, cost_problem(airport, [replace(flight, id=str(n)) for n in range(8)])
    )
    assert solution.exact
    assert (solution.earnings, len(solution.landings)) == (0, 8)
