"""A problem and its mirror image, against brute force."""

from dataclasses import replace

import pytest

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel import groups, search, solve_kernel
from atc_agent.scheduling.kernel.mirror import mirrored, mirrored_landings, suits_mirror
from atc_agent.scheduling.problem import Problem, Request
from atc_agent.scheduling.solvers import solve_fully
from protocol.curve import Curve
from protocol.live import Rate
from tests.brute_force import best_rank, is_feasible, rank
from tests.random_problems import random_problem


def test_the_best_schedule_in_the_mirror_is_safe_and_best_outside_it():
    for seed in range(200):
        problem = random_problem(seed, size=5)
        if (found := solve_fully(solve_kernel, mirrored(problem))).exact:
            landings = mirrored_landings(found.landings)
            assert is_feasible(problem, landings), seed
            assert rank(problem, landings) == best_rank(problem), seed
        assert found.exact or problem.max_shift is not None, seed


def test_the_kernel_proves_the_same_when_every_group_is_left_to_the_mirror(monkeypatch):
    seen = []
    monkeypatch.setattr(groups, "suits_mirror", lambda problem: not seen.append(problem))
    monkeypatch.setattr(search, "QUICK_TO_PROVE", 0)
    for seed in range(150):
        problem = replace(random_problem(seed), max_shift=None)
        solution = solve_kernel(problem, level=1)
        assert is_feasible(problem, solution.landings), seed
        assert (solution.exact, rank(problem, solution.landings)) == (True, best_rank(problem)), seed
    assert len(seen) > 100


@pytest.mark.parametrize(
    ("target", "rates", "runways", "suits"),
    [
        (90, (), (), True),
        (10, (), (), False),
        (90, (Rate(0, 50, 60),), (), False),
        (90, (), (("1", 5),), False),
    ],
)
def test_it_suits_long_early_slopes_under_rules_that_have_a_mirror_image(target, rates, runways, suits):
    request = Request("A", "a", Curve.early_late(0, target, 100, 1, 1).negated(), runways=runways)
    assert suits_mirror(Problem(Airport(1, {"a": {"a": 9}}, rates=rates), (request,))) == suits
