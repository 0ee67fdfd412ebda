import json
from collections import Counter

import pytest

from launch import InputError, generate, solve
from launch.files.scenario.reader import scenario_from_json
from launch.files.scenario.writer import dumps, scenario_to_json
from launch.runs.traffic import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_fixes_the_scenario_and_it_reads_back(kind):
    scenario = generate(kind, seed=3)
    assert scenario == generate(kind, seed=3)
    assert scenario.flights != generate(kind, seed=4).flights
    read = scenario_from_json(json.loads(dumps(scenario_to_json(scenario))), "generated")
    assert (read.airport, read.flights) == (scenario.airport, scenario.flights)


def test_timed_traffic_follows_section_4_5_1():
    flights = generate(flights=2000).flights
    shares = Counter(flight.category for flight in flights)
    assert [shares[name] / 2000 for name in ("medium", "light", "heavy")] == pytest.approx(
        [0.59, 0.31, 0.10], abs=0.03
    )
    assert all(360 <= flight.costs.end - flight.costs.start <= 480 for flight in flights)
    assert sum(flight.scheduled - flight.costs.start for flight in flights) / 2000 == pytest.approx(
        120, abs=5
    )
    assert (flights[-1].scheduled - flights[0].scheduled) / 1999 == pytest.approx(240, rel=0.08)
    assert all(0 <= flight.appears <= flight.scheduled - 1800 for flight in flights)


def test_priced_windows_are_adjacent_six_to_nine_minutes_long_and_ever_dearer():
    for flight in generate("windows").flights:
        costs = [piece.value for piece in flight.costs.pieces]
        assert (len(flight.costs.spans), costs) == (1, sorted(set(costs)))
        assert all(360 <= piece.end - piece.start <= 540 for piece in flight.costs.pieces)
        assert flight.revenue > costs[0]


@pytest.mark.parametrize("kind", [kind for kind, usual in KINDS.items() if usual.day])
def test_a_day_is_congested_and_has_airlines_and_costs_that_steepen(kind):
    day = generate(kind, seed=1)
    assert (len(day.flights), day.airport.runways) == (KINDS[kind].flights, KINDS[kind].runways)
    assert Counter(day.airlines.values()).most_common(1)[0][0] == "A"
    assert len({flight.costs.at(flight.scheduled + 300) for flight in day.flights}) > 50
    for flight in day.flights:
        on_time, five, thirty = (flight.costs.at(flight.scheduled + delay) for delay in (0, 300, 1800))
        assert 0 == on_time < 10 * five < thirty
    times = {slot.flight: slot.time for slot in solve(day, method="fcfs").landings}
    assert max(times[flight.id] - flight.scheduled for flight in day.flights) > 600


def test_only_a_mixed_mode_day_has_departures_and_they_never_leave_early():
    departures = [flight for flight in generate("mixed-mode").flights if flight.operation == "departure"]
    assert 40 < len(departures) < 80
    assert all(flight.costs.start == flight.scheduled for flight in departures)
    assert {flight.operation for flight in generate("hub-wave").flights} == {"arrival"}


def test_a_rate_cut_keeps_to_its_timetable_even_when_flights_are_held_back():
    assert {flight.scheduled % 300 for flight in generate("rate-cut", mean_gap=10).flights} == {0}


def test_weather_stretches_the_separations():
    assert generate("weather").airport.separation["heavy"]["light"] == 294


def test_the_mix_is_obeyed():
    assert {flight.category for flight in generate(mix={"heavy": 1, "light": 0}).flights} == {"heavy"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("runways", [1, 2])
def test_any_rate_gives_a_scenario_that_can_land_and_says_whom_it_held(kind, runways):
    scenario = generate(kind, flights=250, mean_gap=2, runways=runways)
    assert not solve(scenario, method="fcfs").unscheduled
    assert "held back" in scenario.notes[0]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"kind": "snow"}, "kind"),
        ({"flights": 0}, "flights"),
        ({"flights": 20_001}, "20,000"),
        ({"flights": 2.5}, "flights"),
        ({"mean_gap": float("nan")}, "mean gap"),
        ({"runways": 9}, "runways"),
        ({"mix": {"jumbo": 1}}, "jumbo"),
        ({"mix": {"heavy": 0}}, "not all 0"),
        ({"mix": {"heavy": 2, "light": -1}}, "from 0 up"),
        ({"flights": 100, "mean_gap": 86_400}, "31 days"),
    ],
)
def test_a_bad_choice_is_named(choice, words):
    with pytest.raises(InputError, match=words):
        generate(**choice)
