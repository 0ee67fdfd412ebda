"""The search for a memory and duals on coarse grids. It proves nothing itself, so it is judged by its use."""

import random
from dataclasses import replace

import numpy as np
import pytest

from atc_agent.scheduling.airport import Closure
from atc_agent.scheduling.kernel import memory, solve_kernel
from atc_agent.scheduling.kernel.ascent import Pace, relax, survey
from atc_agent.scheduling.kernel.coarse import Duals, coarsened, tighten
from atc_agent.scheduling.kernel.memory import Epochs, no_memory
from atc_agent.scheduling.kernel.table import Table
from atc_agent.scheduling.solvers import solve_fully
from launch.runs.generate import generate
from protocol.live import Rate
from tests.random_problems import cost_problem

GO = np.array([False])


def day(kind="hub-wave", **rules):
    """A table, the order of its flights, and its least cost."""
    scenario = generate(kind, flights=24, mean_gap=45, seed=1)
    problem = cost_problem(replace(scenario.airport, **rules), scenario.flights)
    best = solve_fully(solve_kernel, problem)
    assert best.exact
    table = Table(problem)
    return table, np.arange(24), table.schedule(best.landings).cost


def true_bound(table, epochs, duals, order, least):
    remembered = epochs.memory(duals.remembered, table)
    return relax(table, remembered, duals.dual, order, Pace(0, 0.0, 1.0), 2 * least, GO).bound


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ("hub-wave", {}),
        ("mixed-mode", {}),
        ("hub-wave", {"closures": (Closure(1, 22_000, 22_300),)}),
        ("hub-wave", {"rates": (Rate(22_000, 23_000, 36),)}),
    ],
    ids=["arrivals", "shadows", "closure", "rate"],
)
def test_a_grown_memory_closes_most_of_the_gap_and_stays_below_the_optimum(kind, rules):
    table, order, least = day(kind, **rules)
    assert table.layout.halvings > 1
    epochs = Epochs(table)
    start = Duals(np.zeros(24, np.int64), epochs.recalled(()))
    plain = relax(table, no_memory(table), start.dual, order, Pace(600, 8.0, 0.002), least, GO)
    grown = tighten(table, epochs, start._replace(dual=plain.bounds.dual), order, 24, least * 21 // 20, GO)
    assert 0 <= least - true_bound(table, epochs, grown, order, least) < (least - plain.bound) / 2


def test_a_coarse_grid_neither_gains_nor_loses_time_over_a_queue():
    table, order, least = day()
    fine = relax(table, no_memory(table), np.zeros(24, np.int64), order, Pace(600, 8.0, 0.002), least, GO)
    for halvings in range(1, table.layout.halvings + 1):
        grid = coarsened(table, halvings)
        estimate = survey(grid, no_memory(grid), fine.bounds.dual, order, Pace(0, 0.0, 1.0), least, GO).bound
        assert estimate == pytest.approx(fine.bound, rel=0.03)


def test_the_memory_grows_first_by_what_is_repeated_most_for_its_price():
    table, _, _ = day()
    epochs, [once, often, *_] = Epochs(table), np.flatnonzero(table.flights.category == 0).tolist()
    crowded = epochs.recalled(())
    crowded[:, np.flatnonzero(table.flights.category == 2)[:3]] = True
    repeats = np.array([(once, 1000, 1100), *[(often, 1000, 1100)] * 5])
    added = epochs.grown(crowded, repeats, 0, epochs.masks(crowded) * 1.001) ^ crowded
    assert np.flatnonzero(added.any(axis=0)).tolist() == [often]
    [(start, end)] = epochs.spans(added)[often]
    assert start <= table.layout.origin + 1000 < table.layout.origin + 1100 <= end < start + 2 * 210


def test_the_memory_never_outgrows_its_room(monkeypatch):
    monkeypatch.setattr(memory, "MOST_VALUES", 1_000_000)
    table, order, least = day()
    epochs = Epochs(table)
    grown = tighten(
        table, epochs, Duals(np.zeros(24, np.int64), epochs.recalled(())), order, 10**6, least, GO
    )
    assert 700_000 < epochs.memory(grown.remembered, table).size <= 1_050_000


def test_a_memory_is_recalled_as_it_was():
    epochs, rng = Epochs(day()[0]), random.Random(0)
    remembered = np.array([[rng.random() < 0.1 for _ in row] for row in epochs.recalled(())])
    assert np.array_equal(epochs.recalled(epochs.spans(remembered)), remembered)
