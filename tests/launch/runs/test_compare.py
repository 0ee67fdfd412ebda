import json
from dataclasses import replace
from itertools import permutations

import pytest
from click.testing import CliRunner

from launch import InputError, Result, compare, generate, save
from launch.commands.main import main
from launch.model.result import Slot
from launch.runs.compare import efficiency, swapped_within_airlines
from launch.runs.solve import solve
from protocol.money import to_money
from tests.exhaustive import served, with_airlines


def costing(cost, landed=1):
    return Result("feasible", cost, cost, None, (Slot("a", 1, 0, cost),) * landed)


def test_the_command_sets_six_methods_side_by_side(tmp_path):
    save(tmp_path / "busy.json", generate(flights=6, mean_gap=40))
    arguments = ["compare", str(tmp_path / "busy.json"), "--json", "--report", str(tmp_path / "page.html")]
    ran = CliRunner().invoke(main, arguments)
    assert ran.exit_code == 0, ran.output
    rows = {row["method"]: row for row in json.loads(ran.stdout)["methods"]}
    assert list(rows) == ["fcfs", "thesis", "xor", "optimum", "fcfs-retimed", "airline-swaps"]
    fcfs, _, xor, optimum, *_ = rows.values()
    assert fcfs["efficiency"] == optimum["cost"] / fcfs["cost"] < xor["efficiency"] == 1
    assert fcfs["revealed"] == 0 < xor["revealed"] < optimum["revealed"] == 1
    assert min(xor["payments"], xor["rounds"], xor["messages"], xor["seconds"]) > 0
    assert (tmp_path / "page.html").stat().st_size


def test_vcg_changes_only_the_payments_of_xor():
    scenario = generate(flights=6, mean_gap=40)
    bid, vcg = (compare(scenario, payments=rule, in_process=True).rows for rule in ("bid", "vcg"))
    assert [row["cost"] for row in bid] == [row["cost"] for row in vcg]
    assert [a["method"] for a, b in zip(bid, vcg, strict=True) if a["payments"] != b["payments"]] == ["xor"]


def test_it_parts_the_saving_into_timing_and_reordering(examples):
    ran = CliRunner().invoke(
        main, ["compare", str(examples / "two-airlines.json"), "--in-process", "--epsilon", "60"]
    )
    assert "saves 360.00 on FCFS:\n0.00 (0%) from timing alone" in ran.stdout
    scenario = generate(flights=8, mean_gap=60)
    comparison = compare(scenario, in_process=True, payments="exchange")
    fcfs, _, xor, _, in_order, _ = (row["cost"] for row in comparison.rows)
    assert in_order == solve(scenario, max_shift=0).total_cost
    assert comparison.saving == pytest.approx(
        {"total": fcfs - xor, "timing": fcfs - in_order, "reordering": in_order - xor}
    )


def test_an_airline_that_swaps_its_own_slots_finds_the_best_safe_way_and_moves_nobody_else():
    gained = 0
    for seed in range(400):
        scenario = with_airlines(seed, size=5)
        scenario = replace(
            scenario,
            airlines={flight: "X" for flight, airline in scenario.airlines.items() if airline != "Z"},
        )
        slots, costs = served(scenario), {flight.id: flight.costs for flight in scenario.flights}
        own = [slot for flight, slot in slots.items() if flight in scenario.airlines]
        others = set(slots.values()).difference(own)
        swaps = (
            [*others, *(s._replace(flight=x.flight) for s, x in zip(own, way, strict=True))]
            for way in permutations(own)
        )
        totals = [
            sum(costs[f].at(t) for f, _, t in swap) for swap in swaps if not any(scenario.violations(swap))
        ]
        result = swapped_within_airlines(scenario)
        assert to_money(result.total_cost) == min(totals), seed
        assert others <= set(result.schedule()), seed
        gained += min(totals) < totals[0]
    assert gained > 5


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
