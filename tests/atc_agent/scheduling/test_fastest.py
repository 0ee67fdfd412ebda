import random

from atc_agent.scheduling import fastest
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.problem import Problem, Request, Solution
from atc_agent.scheduling.solvers import solve_fully
from protocol.curve import Curve
from tests.brute_force import best_rank, is_feasible
from tests.random_problems import cost_problem, random_airport, random_flights


def without_the_mip(monkeypatch):
    nothing = Solution((), 0, None, exact=False, fullest=False, settled=True)
    monkeypatch.setattr(fastest, "load_solver", lambda name: lambda problem, deadline: nothing)


def test_even_without_the_mip_it_keeps_the_limit_and_claims_only_what_is_true(monkeypatch):
    without_the_mip(monkeypatch)
    proven_partial = 0
    for seed in range(80):
        rng = random.Random(seed)
        airport = random_airport(rng, runways=1)
        problem = cost_problem(airport, random_flights(rng, airport, 5), max_shift=rng.randint(0, 1))
        solution = solve_fully(fastest.solve_fastest, problem)
        assert is_feasible(problem, solution.landings), seed
        assert not solution.fullest or len(solution.landings) == best_rank(problem)[0], seed
        proven_partial += solution.fullest and len(solution.landings) < 5
    assert proven_partial >= 10


def test_it_leaves_out_the_one_flight_that_holds_up_the_queue(monkeypatch):
    without_the_mip(monkeypatch)
    airport = Airport(1, {"heavy": {"heavy": 90, "light": 900}, "light": {"heavy": 60, "light": 60}})
    categories = ["heavy"] + ["light"] * 11
    requests = (Request(str(n), name, Curve.flat(((0, 600),)), True) for n, name in enumerate(categories))
    solution = solve_fully(fastest.solve_fastest, Problem(airport, tuple(requests), max_shift=1))
    assert ("0" in [landing.flight for landing in solution.landings], len(solution.landings)) == (False, 11)
    assert solution.fullest
