"""The scenarios in tests/cases, through the real commands."""

import json

import pytest

from launch import load, save
from tests.processes import invoke


def result_of(*words):
    run = invoke(*words, "--json")
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


def times(result):
    return {slot["flight"]: slot["time"] for slot in result["landings"]}


@pytest.fixture(params=["as written", "once saved"])
def case(request, cases, tmp_path):
    def path_of(name):
        if request.param == "as written":
            return cases / f"{name}.json"
        save(tmp_path / "copy.json", load(cases / f"{name}.json"))
        return tmp_path / "copy.json"

    return path_of


@pytest.mark.parametrize("name", ["weather-unknown", "weather-recat-heavy"])
@pytest.mark.parametrize("policy", ["negotiate", "central", "fcfs"])
def test_weather_reaches_a_flight_of_uncertain_category(case, name, policy, tmp_path):
    result = result_of("simulate", case(name), "--policy", policy, "--in-process")
    assert times(result) == {"A": 1000, "B": 1400}
    result["landings"][1]["time"] = 1399
    (tmp_path / "unsafe.json").write_text(json.dumps(result))
    checked = invoke("verify", case(name), tmp_path / "unsafe.json")
    assert (checked.exit_code, "it needs 400 s" in checked.stdout) == (1, True)


@pytest.mark.parametrize("name", ["closure-unknown", "closure-recat-heavy"])
@pytest.mark.parametrize(
    "job",
    [
        "solve",
        "solve --method mip",
        "solve --method fcfs",
        "solve --objective makespan",
        "negotiate --in-process",
        "simulate --in-process",
    ],
)
def test_a_closure_reaches_a_flight_of_uncertain_category(case, name, job):
    assert times(result_of(*job.split(), case(name))) == {"A": 501}


@pytest.mark.parametrize("policy", ["negotiate", "central"])
def test_breaking_ties_among_very_large_costs_does_not_overflow(case, policy):
    result = result_of("simulate", case("overflow-two-flights"), "--policy", policy, "--in-process")
    assert round(result["total_cost"], 2) == 1009534.66


def test_a_scenario_whose_windows_overlap_into_too_many_pieces_can_be_saved(case, cases):
    assert load(case("save-501-windows")) == load(cases / "save-501-windows.json")


def test_saving_does_not_change_what_the_thesis_mechanism_bids_on(case):
    result = result_of("negotiate", case("save-changes-thesis"), "--mechanism", "thesis", "--in-process")
    assert round(result["total_cost"], 2) == 523.90


def test_stopping_early_does_not_cut_a_vcg_payment(case):
    result = result_of("negotiate", case("stop-early"), "--payments", "vcg", "--in-process")
    [slot] = [slot for slot in result["landings"] if slot["flight"] == "F3"]
    assert (slot["time"], slot["payment"], slot["receipt"]["exact"]) == (2659, 21.62, True)


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("slow-9-flights", (), 0.000145),
        ("slow-11-flights", (), 129),
        ("slow-8-flights-shift", ("--max-shift", "3"), 778571429.571324),
    ],
)
def test_small_groups_that_resist_a_plain_sweep_are_proven(cases, name, options, cost):
    result = result_of("solve", cases / f"{name}.json", *options)
    assert (result["status"], result["total_cost"]) == ("optimal", cost)


def test_a_small_overload_lands_the_most_flights_at_their_least_cost(cases):
    run = invoke("solve", cases / "slow-16-flights-incomplete.json", "--json")
    result = json.loads(run.stdout)
    assert (run.exit_code, len(result["landings"]), result["total_cost"]) == (3, 15, 52)


@pytest.mark.parametrize(("kind", "cost"), [("hub-wave", 13950.17), ("mixed-mode", 4699.74)])
def test_a_congested_day_is_proven_at_one_cost_by_the_auction_and_centrally(tmp_path, kind, cost):
    assert invoke("generate", "--kind", kind, "--seed", "7", "--out", tmp_path / "day.json").exit_code == 0
    for job in (["solve"], ["negotiate", "--in-process"]):
        result = result_of(*job, tmp_path / "day.json")
        assert (result["status"], round(result["total_cost"], 2)) == ("optimal", cost)
