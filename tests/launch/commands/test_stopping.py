"""A run gives its best so far: at Ctrl-C, at a gap, or at any time limit."""

import json
import os
import pty
import re
import signal

import psutil
import pytest

from launch import generate, load, negotiate, solve, verify
from tests.processes import invoke, rounds_in, saved, until

STORM = generate("weather", flights=120, seed=3)
"""No proof of it comes within the time of a test."""


def fcfs_cost(scenario):
    return solve(scenario, method="fcfs").total_cost


def test_solve_shows_its_cost_and_gap_and_ctrl_c_prints_and_writes_the_best_so_far(terminal):
    screen, line = pty.openpty()
    run = terminal.slotbid(
        "solve", saved(STORM, terminal.folder), "--json", "--out", "best.json", stderr=line
    )
    shown = ""
    while len(figures := re.findall(r"best so far ([\d,.]+), gap ([\d.]+)%", shown)) < 2:
        shown += os.read(screen, 1_000).decode()
    run.process.send_signal(signal.SIGINT)
    result = run.result(seconds=20)
    os.close(screen)
    os.close(line)
    assert result["status"] == "feasible"
    assert result["total_cost"] <= float(figures[-1][0].replace(",", "")) < fcfs_cost(STORM)
    assert verify(STORM, terminal.folder / "best.json") == []


@pytest.mark.parametrize("options", ["", "--in-process", "--payments exchange"])
def test_ctrl_c_ends_an_auction_with_a_safe_schedule_that_its_journal_records(terminal, options):
    journal = terminal.folder / "run.db"
    run = terminal.slotbid(
        "negotiate",
        saved(STORM, terminal.folder),
        *options.split(),
        "--journal",
        journal,
        "--json",
        "--out",
        "best.json",
    )
    until(lambda: rounds_in(journal) >= 3)
    os.killpg(run.process.pid, signal.SIGINT)
    result = run.result(seconds=30)
    assert (result["status"], result["silent"], "was interrupted" in run.stderr) == ("feasible", [], True)
    assert result["total_cost"] <= fcfs_cost(STORM)
    assert verify(STORM, terminal.folder / "best.json") == []
    assert json.loads(invoke("replay", journal, "--json").stdout)["total_payment"] == result["total_payment"]


def test_a_second_ctrl_c_aborts_and_leaves_no_process(terminal):
    run = terminal.slotbid("negotiate", saved(STORM, terminal.folder), "--out", "best.json")
    [controller] = until(lambda: run.family("slotbid-flight") and run.family("slotbid-atc"))
    controller.suspend()
    family = run.family()
    os.killpg(run.process.pid, signal.SIGINT)
    until(lambda: "Ctrl-C again aborts" in run.stderr)
    until(lambda: os.killpg(run.process.pid, signal.SIGINT) or psutil.wait_procs([controller], timeout=2)[0])
    assert run.finish(status=1).stdout == ""
    assert not psutil.wait_procs(family, timeout=20)[1]
    assert not (terminal.folder / "best.json").exists()


@pytest.mark.parametrize("job", ["solve", "negotiate --in-process"])
def test_a_gap_stops_the_search_there(tmp_path, job):
    result = json.loads(
        invoke(*job.split(), saved(STORM, tmp_path), "--gap", 30, "--time-limit", 100, "--json").stdout
    )
    assert (result["status"], result.get("timed_out", False)) == ("feasible", False)
    assert 0 < result["gap"] <= 0.3 * result["total_cost"]


@pytest.mark.parametrize("time_limit", [1e-6, 0.01, 0.03, 0.1, 0.3])
@pytest.mark.parametrize("payments", ["bid", "vcg"])
def test_at_no_time_limit_is_a_result_dearer_than_fcfs_or_charged_for_its_fcfs_slot(
    examples, payments, time_limit
):
    for scenario in (
        load(examples / "yul-morning.json"),
        generate("weather", flights=40, seed=1),
        generate(flights=40, mean_gap=70),
    ):
        served, result = (
            solve(scenario, method="fcfs"),
            negotiate(scenario, payments=payments, in_process=True, time_limit=time_limit),
        )
        assert result.total_cost <= served.total_cost
        if result.schedule() == served.schedule():
            assert not any(slot.payment for slot in result.landings)
        assert solve(scenario, time_limit=time_limit).total_cost <= served.total_cost
