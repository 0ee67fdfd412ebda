"""Reopenings in `simulate` and `verify`, and what `verify` takes on a live result's word."""

import json
from dataclasses import replace

import pytest

from atc_agent.scheduling.airport import Airport, Closure
from flight_agent.profile import Change
from launch import load, verify
from launch.model.events import AirportEvent
from protocol.live import Reopening, RunwayClosure
from tests.processes import invoke, saved
from tests.traffic import EVEN, flight, myopic, scenario, times

CLOSED = AirportEvent(100, RunwayClosure(900, 1_500))
A, B = flight("A", 0, 1_000, early=0), flight("B", 0, 3_000, early=0)


@pytest.mark.parametrize("policy", ["negotiate", "central", "fcfs"])
@pytest.mark.parametrize(
    ("reopening", "expected"),
    [
        (Reopening(1_100), {"A": 1_100, "B": 3_501}),
        (Reopening(800), {"A": 1_501, "B": 3_501}),
        (Reopening(800, 3_000), {"A": 1_000, "B": 3_000}),
        (Reopening(1_200, 1_200, 1), {"A": 1_200, "B": 3_501}),
    ],
)
def test_a_reopening_lifts_what_is_in_force_or_else_just_its_own_period(
    tmp_path, policy, reopening, expected
):
    traffic = scenario(A, B, events=[CLOSED, AirportEvent(700, reopening=reopening)])
    path = saved(replace(traffic, airport=Airport(1, EVEN, (Closure(1, 2_900, 3_500),))), tmp_path)
    assert load(path).events == traffic.events
    options = "--policy", policy, "--in-process", "--out", tmp_path / "r.json"
    result = json.loads(invoke("simulate", path, "--json", *options).stdout)
    assert {slot["flight"]: slot["time"] for slot in result["landings"]} == expected
    assert invoke("verify", path, tmp_path / "r.json").exit_code == 0


def test_a_slot_in_a_reopened_period_is_unsafe_without_the_reopening_or_after_a_new_closure():
    reopened = AirportEvent(700, reopening=Reopening(1_100))
    result = myopic(scenario(A, events=[CLOSED, reopened]))
    for events in ([CLOSED], [CLOSED, reopened, replace(CLOSED, at=800)]):
        assert verify(scenario(A, events=events), result) == [
            "A lands at 1100, when runway 1 is closed to it"
        ]


def test_a_reopening_leaves_other_runways_and_a_closure_for_one_category_alone():
    airport = Airport(2, EVEN, (Closure(1, 0, 1_400, "medium"), Closure(2, 0, 1_300)))
    traffic = scenario(A, events=[AirportEvent(10, reopening=Reopening(10, runway=1))])
    assert times(myopic(replace(traffic, airport=airport))) == {"A": 1_300 + 1}


def revised(revision=2, start=1_500, end=2_500):
    return {"flights": [{"flight": "A", "revision": revision, "times": [[start, end]], "scheduled": start}]}


def checked(folder, landings, events=(), **keys):
    slots = [{"flight": name, "runway": 1, "time": time} for name, time in landings.items()]
    (folder / "r.json").write_text(json.dumps({"format": 1, "landings": slots, "simulated": True, **keys}))
    return invoke("verify", saved(scenario(A, B, events=events), folder), folder / "r.json")


REOPENED = {"events": [{"at": 1_001, "type": "reopen", "start": 1_000}]}
SHUT = {"events": [{"at": 10, "type": "closure", "start": 10, "end": 2_000}]}


@pytest.mark.parametrize(
    ("landings", "keys", "status", "words"),
    [
        (
            {"B": 3_000},
            {"cancelled": ["A"]},
            0,
            "on the result's word, as announced while the service ran: cancel of A",
        ),
        ({"B": 3_000}, {"cancelled": ["A"], "displacement_cost": 0}, 1, "A is missing"),
        ({"B": 3_000}, {"cancelled": ["A"], "simulated": False}, 1, "A is missing"),
        ({"A": 2_400, "B": 3_000}, {"announced": revised()}, 0, "total cost 900.00"),
        ({"A": 2_400, "B": 3_000}, {"announced": revised(end=2_400)}, 0, "new costs of A are not known"),
        ({"A": 1_000, "B": 3_000}, {"announced": revised()}, 1, "outside its windows"),
        (
            {"A": 2_400, "B": 3_000},
            {"announced": revised(), "events": [Change(5, "retime", "A", 9)]},
            1,
            "outside its",
        ),
        ({"A": 1_005, "B": 3_000}, {"announced": REOPENED, "events": [CLOSED]}, 0, "1 airport event"),
        ({"A": 1_005, "B": 3_000}, {"announced": SHUT}, 1, "closed to it"),
        ({"A": 1_005, "B": 3_000}, {"conflicts": ["A was too early"]}, 1, "A was too early"),
        ({}, {"announced": {"events": [7]}}, 2, "announced"),
        ({}, {"announced": revised(end=0)}, 2, "announced, flight 1, times: expected a list of [start, end]"),
    ],
)
def test_only_what_no_scenario_could_hold_is_taken_on_a_live_results_word(
    tmp_path, landings, keys, status, words
):
    run = checked(tmp_path, landings, **keys)
    assert (run.exit_code, words in run.output) == (status, True), run.output
