import json

import pytest

from flight_agent.profile import Change
from launch import InputError, load, save, simulate, verify
from launch.files.scenario.reader import scenario_from_json
from launch.files.scenario.writer import scenario_to_json
from launch.model.events import AirportEvent
from launch.model.result import Slot
from protocol.live import RunwayClosure, Weather
from tests.processes import invoke, saved
from tests.traffic import eventful, flight, scenario

PAIR = flight("A", 0, 200, early=0), flight("B", 0, 260)


def with_event(**event):
    return scenario_from_json(scenario_to_json(scenario(*PAIR)) | {"events": [event]})


@pytest.mark.parametrize("seed", range(12))
def test_events_read_back_as_they_were_written(seed):
    document = scenario_to_json(eventful(seed))
    assert scenario_to_json(scenario_from_json(json.loads(json.dumps(document)))) == document


def test_a_closure_starts_when_it_is_announced_and_weather_builds_on_the_airports_table():
    assert with_event(at=5, type="closure", end=9).events == (AirportEvent(5, RunwayClosure(5, 9)),)
    [event] = with_event(at=5, type="weather", separation={"medium": {"medium": 70}}, stretch=1.25).events
    assert event.weather.gap({"medium": {"medium": 60}}, "medium", "medium") == 88


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ({"at": 1, "type": "cancle", "flight": "A"}, 'did you mean "cancel"'),
        ({"type": "cancel", "flight": "A"}, '"at" is missing'),
        ({"at": 1, "type": "cancel", "flight": "Q"}, 'there is no flight "Q"'),
        ({"at": 1, "type": "emergency", "flight": "A", "delay": 5}, 'unknown key "delay"'),
        ({"at": 1, "type": "retime", "flight": "A"}, 'either "delay"'),
        ({"at": 1, "type": "retime", "flight": "A", "earliest": 9, "target": 5, "latest": 1}, "after latest"),
        ({"at": 1, "type": "retime", "flight": "A", "curve": [[10**9, 0]]}, "limit of 31 days"),
        ({"at": 5, "type": "closure", "start": 4, "end": 9}, "before it is announced"),
        ({"at": 5, "type": "closure", "end": 4}, "before it starts"),
        ({"at": 5, "type": "weather", "separation": {"jumbo": {}}}, 'unknown key "jumbo"'),
        ({"at": 5, "type": "weather", "separation": "icao"}, "expected an object"),
        ({"at": 5, "type": "weather", "stretch": 0}, "outside the limits"),
    ],
)
def test_a_bad_event_is_refused_with_its_place_and_its_cause(event, complaint):
    with pytest.raises(InputError, match="event") as caught:
        with_event(**event)
    assert complaint in str(caught.value)


@pytest.mark.parametrize(
    ("event", "fault"),
    [
        (Change(100, "cancel", "B"), "B is not in the scenario"),
        (Change(100, "retime", "A", delay=1), "A lands at 200, outside its windows"),
        (AirportEvent(100, RunwayClosure(260, 260)), "B lands at 260, when runway 1 is closed to it"),
        (AirportEvent(260, weather=Weather(minimum=61)), "B lands 60 s after A on runway 1; it needs 61 s"),
    ],
)
def test_verify_holds_a_simulations_result_to_the_events(event, fault):
    heedless = simulate(scenario(*PAIR), policy="fcfs")
    assert heedless.landings == (Slot("A", 1, 200, 0), Slot("B", 1, 260, 0))
    assert fault in verify(scenario(*PAIR, events=[event]), heedless)


def test_verify_refuses_a_landing_before_the_flight_appears():
    unseen = scenario(PAIR[0], flight("B", 300, 260))
    assert verify(unseen, simulate(scenario(*PAIR), policy="fcfs")) == [
        "B lands at 260, before it appears at 300"
    ]


def test_the_example_is_simulated_saved_and_verified_and_a_static_run_says_that_it_ignores_events(
    examples, tmp_path
):
    evening, result = load(examples / "eventful-evening.json"), tmp_path / "result.json"
    path = saved(evening, tmp_path)
    run = invoke("simulate", path, "--policy", "central", "--out", result, "--report", tmp_path / "page.html")
    assert "the frozen slot of" in run.stderr
    assert "Displacement cost:" in run.stdout
    assert invoke("verify", path, result).stdout.startswith("safe: 15 landings")
    save(result, evening, simulate(evening, policy="fcfs"))
    assert verify(evening, result) == []
    assert "events are ignored" in invoke("solve", path, "--method", "fcfs", "--out", result).stderr
    assert invoke("verify", path, result).stdout.startswith("safe: 16 landings")
