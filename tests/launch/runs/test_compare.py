import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from launch import InputError, Result, compare, generate, save
from launch.commands.main import main
from launch.model.result import Slot
from launch.runs.compare import efficiency


def costing(cost, landed=1):
    return Result("feasible", cost, cost, None, (Slot("a", 1, 0, cost),) * landed)


def test_the_command_sets_four_methods_side_by_side(tmp_path):
    save(tmp_path / "busy.json", generate(flights=6, mean_gap=40))
    arguments = ["compare", str(tmp_path / "busy.json"), "--json", "--report", str(tmp_path / "page.html")]
    ran = CliRunner().invoke(main, arguments)
    assert ran.exit_code == 0, ran.output
    rows = {row["method"]: row for row in json.loads(ran.stdout)["methods"]}
    assert list(rows) == ["fcfs", "thesis", "xor", "optimum"]
    fcfs, _, xor, optimum = rows.values()
    assert fcfs["efficiency"] == optimum["cost"] / fcfs["cost"] < xor["efficiency"] == 1
    assert fcfs["revealed"] == 0 < xor["revealed"] < optimum["revealed"] == 1
    assert min(xor["payments"], xor["rounds"], xor["messages"], xor["seconds"]) > 0
    assert (tmp_path / "page.html").stat().st_size


def test_vcg_changes_only_the_payments_of_xor():
    scenario = generate(flights=6, mean_gap=40)
    bid, vcg = (compare(scenario, payments=rule, in_process=True).rows for rule in ("bid", "vcg"))
    assert [row["cost"] for row in bid] == [row["cost"] for row in vcg]
    assert [a["payments"] == b["payments"] for a, b in zip(bid, vcg, strict=True)] == [
        True,
        True,
        False,
        True,
    ]


def test_without_a_proof_it_says_what_efficiency_is_against():
    comparison = compare(generate(flights=20, mean_gap=60), in_process=True, time_limit=1e-6)
    assert max(row["efficiency"] or 0 for row in comparison.rows) == 1
    assert "no optimum was proven" in comparison.notes[0]


def test_efficiency_is_left_out_where_it_would_mislead():
    assert efficiency(costing(200), costing(150)) == 0.75
    assert efficiency(costing(0), costing(0)) == 1
    assert efficiency(costing(10), costing(150, landed=2)) is None
    assert efficiency(costing(-1), costing(-2)) is None
    assert efficiency(replace(costing(1), total_cost=None), costing(1)) is None


def test_a_bad_choice_is_named():
    with pytest.raises(InputError, match="epsilon"):
        compare(generate(), epsilon=0)
