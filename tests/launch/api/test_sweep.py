import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy
import pytest

import slotbid

DAYS = {seed: slotbid.generate(flights=8, mean_gap=70, seed=seed) for seed in (1, 2)}
GRID = {"rate": numpy.array([60, 45]), "payments": ["bid", "exchange"]}


def untimed(table):
    return [row | {"seconds": None} for row in table]


@pytest.fixture(scope="module")
def in_turn():
    return slotbid.sweep(DAYS, GRID, progress=False)


@contextmanager
def dask_executor():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client.get_executor()


def test_each_row_is_the_run_that_its_settings_name(in_turn):
    assert [tuple(row.values())[:3] for row in in_turn] == [
        (seed, rate, payments) for seed in DAYS for rate in (60, 45) for payments in GRID["payments"]
    ]
    for row in in_turn:
        scenario = DAYS[row["scenario"]].with_rate(row["rate"])
        assert row["total_cost"] == slotbid.solve(scenario).total_cost
        assert row["fcfs_cost"] == pytest.approx(slotbid.solve(scenario, method="fcfs").total_cost)
    assert in_turn.to_frame().groupby("payments").worse_off.max().gt(0).to_dict() == {
        "bid": True,
        "exchange": False,
    }


@pytest.mark.parametrize(
    "start",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
        dask_executor,
    ],
    ids=["threads", "processes", "dask"],
)
def test_any_executor_gives_the_same_table(in_turn, start, capsys):
    with start() as executor:
        assert untimed(slotbid.sweep(DAYS, GRID, executor=executor)) == untimed(in_turn)
    assert "8/8" in capsys.readouterr().err


def test_a_run_that_fails_costs_only_its_own_row(examples):
    files = [examples / "thesis-five-flights.json"] * 2
    table = slotbid.sweep(files, {"runways": [1, 99]}, job="solve", progress=False, stretch=1)
    assert [(row["status"], row["total_cost"]) for row in table] == [("optimal", 188), ("error", None)] * 2
    assert "99 is outside the limits" in table[1]["error"]
    assert len({row["scenario"] for row in table}) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"vary": {"payment": ["bid"]}}, 'no such option; did you mean "payments"'),
        ({"vary": {"payments": "bid"}}, "expected a list of values"),
        ({"vary": {"seed": [1]}, "seed": 2}, "both varied and fixed"),
        ({"job": "verify"}, "expected one of negotiate, solve, simulate"),
        ({"executor": 4}, "expected a concurrent.futures executor"),
    ],
)
def test_a_wrong_argument_is_refused_before_any_run(arguments, cause):
    with pytest.raises(slotbid.InputError, match=cause):
        slotbid.sweep(DAYS, **arguments)
