"""Improving a schedule window by window."""

from dataclasses import replace

from atc_agent.scheduling import rolling
from atc_agent.scheduling.deadline import NO_DEADLINE
from atc_agent.scheduling.greedy import packed
from atc_agent.scheduling.kernel import solve_kernel
from tests.brute_force import is_feasible, rank
from tests.random_problems import random_problem, random_system_problem


def test_windows_keep_every_rule_with_the_landings_outside_them(monkeypatch):
    monkeypatch.setattr(rolling, "WINDOW", 3)
    improved = 0
    for seed in range(150):
        problem = replace((random_problem, random_system_problem)[seed % 2](seed, size=10), max_shift=None)
        start = packed(problem)
        found = rolling.improve_by_windows(solve_kernel, problem, start, seed % 3, NO_DEADLINE)
        assert is_feasible(problem, found), seed
        assert {landing.flight for landing in found} == {landing.flight for landing in start}, seed
        assert rank(problem, found) >= rank(problem, start), seed
        improved += found != start
    assert improved > 40
