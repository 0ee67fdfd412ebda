import csv

import pytest
from click.testing import CliRunner

from launch.commands.main import main


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def study(tmp_path):
    def run(name, *options):
        ran = CliRunner().invoke(main, ["study", name, "--quick", "--out", str(tmp_path / "new"), *options])
        assert ran.exit_code == 0, ran.output
        assert name in ran.stderr
        charts = {path.stem: path.read_bytes() for path in (tmp_path / "new").glob("*.png")}
        assert all(chart.startswith(b"\x89PNG") for chart in charts.values())
        return (
            ran.stdout,
            set(charts),
            *(rows(tmp_path / "new" / f"{name}{end}.csv") for end in ("", "-runs")),
        )

    return run


def test_each_objective_wins_by_its_own_measure_and_has_its_chart(study):
    _, charts, summary, runs = study("objectives")
    assert charts == {"chart-4-1", "chart-4-2", "chart-4-3"}
    assert {run["status"] for run in runs} == {"optimal"}
    fifty = [row for row in summary if row["aircraft"] == "50"]
    for objective in ("makespan", "deviation"):
        assert min(fifty, key=lambda row, key=objective: float(row[key]))["objective"] == objective


def test_xor_is_fully_efficient_on_contested_instances(study):
    printed, charts, _, runs = study("bidding")
    xor = [run for run in runs if run["method"] == "xor"]
    assert charts == {"bidding"}
    assert all(int(run["rounds"]) > 1 for run in xor)
    assert {run["efficiency"] for run in xor if run["out_of_revenue"] == "0"} == {"1.0"}
    assert all(0.5 < float(run["efficiency"]) <= 1 for run in runs)
    assert "thesis: mean efficiency" in printed


def test_a_study_cut_short_says_so(study):
    printed, *_ = study("bidding", "--time-limit", "0.000001")
    assert "warning: the time limit" in printed


def test_larger_steps_take_fewer_rounds(study):
    _, charts, summary, _ = study("steps")
    rounds = {(row["mechanism"], row["growth"], row["epsilon"]): float(row["rounds"]) for row in summary}
    assert charts == {"steps"}
    assert rounds["thesis", "", "5"] > rounds["thesis", "", "50"]
    assert rounds["xor", "0", "5"] > rounds["xor", "0", "50"]


def test_the_study_of_lying_covers_every_rule_liar_and_kind(study):
    _, charts, summary, runs = study("manipulation")
    best = {
        (r["rule"], r["liar"]): float(r["best_gain"]) for r in summary if r["misreport"] == "any but window"
    }
    assert charts == {"manipulation"}
    assert (
        best["xor with vcg", "flight"]
        == 0
        < min(best["xor with bid", "airline"], best["exchange", "airline"])
    )
    assert {run["misreport"] for run in runs} == {"scale", "shade", "shift", "revenue", "quote", "window"}


def test_joiners_gain_more_when_all_join_and_nobody_loses(study):
    _, charts, summary, _ = study("participation")
    assert charts == {"participation"}
    assert 0 <= float(summary[0]["gain_a_flight"]) < float(summary[-1]["gain_a_flight"])
    assert {float(row["least_gain"]) >= 0 for row in summary} == {True}


def test_the_studies_of_the_exchange_take_the_users_own_traffic(study, examples):
    *_, runs = study("manipulation", "--scenario", str(examples / "two-airlines.json"))
    assert {(run["instance"], run["rule"]) for run in runs} == {("Two airlines", "exchange")}
    assert CliRunner().invoke(main, ["study", "steps", "--scenario", "x.json"]).exit_code == 2


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").write_text("mine")
    ran = CliRunner().invoke(main, ["study", "--out", str(tmp_path / "file")])
    assert (ran.exit_code, ran.stdout, (tmp_path / "file").read_text()) == (2, "", "mine")
    assert "cannot be made a folder" in ran.stderr
