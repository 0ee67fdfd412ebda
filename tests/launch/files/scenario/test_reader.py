import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launch.files.loading import load
from launch.files.scenario.reader import airport_from_json, flight_from_json, scenario_from_json
from launch.files.scenario.writer import airport_to_json, dumps, flight_to_json, scenario_to_json
from launch.model.errors import InputError
from protocol.money import UNIT
from tests.conftest import ROOT
from tests.written import document, flight, read, refusal

SAMPLE = ROOT / "tests" / "samples" / "scenario-1.json"


def priced(**fields):
    return {"id": "A", "category": "medium", **fields}


def window(start, end, cost=1):
    return {"start": start, "end": end, "cost": cost}


def test_the_frozen_sample_reads_as_it_always_has():
    scenario = load(SAMPLE)
    linear, windows, curve = scenario.flights
    assert [linear.costs.at(time) / UNIT for time in (0, 120, 900)] == [60, 0, 1755]
    assert [windows.costs.at(time) / UNIT for time in (240, 250, 1000)] == [33, 48, 200]
    assert [curve.costs.at(time) / UNIT for time in (100, 220, 520, 1120)] == [20, 0, 130, 534]
    assert windows.costs.spans == ((60, 720), (1000, 1200))
    assert (windows.revenue, windows.after, windows.ultimate) == (130 * UNIT, ("AC875",), (1000, 1200))
    assert [each.scheduled for each in scenario.flights] == [120, 60, 220]
    assert (curve.appears, scenario.freeze, scenario.airlines) == (-1200, 600, {"AC875": "Air Canada"})
    assert scenario.airport.separation["medium"] == {"heavy": 65, "medium": 69, "unknown": 69}
    assert scenario.airport.separation["unknown"] == {"heavy": 96, "medium": 157, "unknown": 157}
    assert scenario.clock.show(120) == "2025-03-01T00:02:00-05:00"


def test_a_scenario_and_each_of_its_parts_read_back_as_written():
    scenario = load(SAMPLE)
    assert read(dumps(scenario_to_json(scenario))) == scenario
    assert airport_from_json(airport_to_json(scenario.airport), "part") == scenario.airport
    assert (
        tuple(flight_from_json(flight_to_json(each), "part") for each in scenario.flights) == scenario.flights
    )


TIMES, COSTS = st.integers(0, 60), st.integers(0, 10**8).map(lambda money: money / UNIT)
WINDOWS = st.builds(lambda a, b, cost: window(min(a, b), max(a, b), cost), TIMES, TIMES, COSTS)
POINTS = st.lists(st.tuples(TIMES, COSTS).map(list), min_size=1).map(sorted)


@given(
    st.fixed_dictionaries({"windows": st.lists(WINDOWS, min_size=1)}, optional={"ultimate": WINDOWS})
    | st.fixed_dictionaries({"curve": POINTS}, optional={"ultimate": WINDOWS, "target": TIMES})
)
def test_any_curve_is_written_exactly(costs):
    first = flight_from_json(priced(**costs), "first")
    second = flight_from_json(json.loads(json.dumps(flight_to_json(first))), "second")
    assert second.declaration() == first.declaration()
    assert [second.costs.get(time) for time in range(61)] == [first.costs.get(time) for time in range(61)]


def test_an_ultimate_window_costs_more_than_any_other_by_default():
    scenario = read(document(priced(windows=[window(0, 9, 40)], ultimate={"start": 50, "end": 60})))
    assert scenario.flights[0].costs.at(55) == 81 * UNIT
    assert "ultimate" in scenario.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (document(flight(lat_cost=1)), 'flight 1 ("A"): unknown key "lat_cost"; did you mean "late_cost"?'),
        (document(flight(), runway=2), 'airport: unknown key "runway"; did you mean "runways"?'),
        (document(flight(category="hevy")), 'did you mean "heavy"?'),
        (document(flight(category=True)), "expected text"),
        (document(flight(), separation="ikao"), 'did you mean "icao"?'),
        (
            document(flight(), flight("B"), separation={"medium": {"medium": 0}}),
            "0 is outside the limits of 1 to",
        ),
        (document(flight(), separation={"medium": {"medium": 5}, "heavy": {}}), '"heavy" is missing'),
        (document(flight(), flight()), "duplicate id"),
        (document(flight(after=["B"])), 'after "B", but there is no such flight'),
        (document(flight(after=["A"])), "cannot land after itself"),
        (document(flight(after=["B"]), flight("B", after=["A"])), "in a cycle: A, B"),
        (document(flight(after="B")), "expected a list"),
        (document(flight(earliest=500)), "target (120) is not between earliest (500)"),
        (document(flight(latest=900.5)), "expected a whole number, found 900.5"),
        (document(flight(late_cost=-1)), "-1 is outside the limits"),
        (document(flight(late_cost=float("nan"))), "NaN is outside the limits"),
        (document(flight(late_cost=True)), "expected a number, found true"),
        (document(flight(late_cost=1e8)), "the limit is 1,000,000,000"),
        (document(flight(late_cost=None)), '"late_cost" is missing'),
        (document(flight(appears=5000)), "after the last time at which it can land"),
        (document(flight(windows=[window(0, 1)])), "different ways to give costs"),
        (document(flight("\ud800")), "not valid Unicode"),
        (document(priced()), 'it needs "windows", "curve"'),
        (document(priced(windows=[])), "the list is empty"),
        (document(priced(windows=[window(9, 3)])), "window 1: it ends at 3, before it starts at 9"),
        (document(priced(curve=[[9, 0], [3, 1]])), "curve point 2 at 3 comes after one at 9"),
        (document(), "no flights"),
        ({"format": 2, "novelty": 1}, "format 2 is newer"),
        ({"format": 1, "landings": []}, "this is a result"),
        ('{"format": 1,\n "flights": [,]}', "line 2, column 14: not valid JSON"),
        ('// mine\n{"format": 1}', "line 1, column 1: not valid JSON"),
        ('{"format": 1, "format": 1}', 'the key "format" is given twice'),
        ("[1, 2]", "a JSON scenario is an object"),
    ],
)
def test_a_mistake_is_named_with_its_place(content, message):
    assert message in refusal(content)


def test_all_mistakes_are_reported_together():
    message = refusal(document(flight("A", late_cost="2"), flight("B"), flight("C", category="x"), runways=0))
    assert [line.split(": ")[1] for line in message.splitlines()] == [
        "airport, runways",
        'flight 1 ("A"), late_cost',
        'flight 3 ("C")',
    ]


def places_in(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from places_in(child, (*path, key))


def test_no_value_in_any_place_crashes_the_reader():
    accepted = tried = 0
    for *parents, key in places_in(json.loads(SAMPLE.read_text())):
        for value in (None, True, 0, -1, 0.5, 10**400, float("inf"), "", "x", [], [[]], {}, {"id": []}):
            changed = holder = json.loads(SAMPLE.read_text())
            for parent in parents:
                holder = holder[parent]
            holder[key] = value
            tried += 1
            with suppress(InputError):
                scenario = scenario_from_json(changed)
                assert all(each.category in scenario.airport.separation for each in scenario.flights)
                assert len(scenario.flights) == 3
                accepted += 1
    assert 0 < accepted < tried / 4


@pytest.mark.parametrize("diagonal", [{}, {"a": 0}, {"a": 99999}])
def test_a_category_needs_a_separation_behind_itself_only_if_it_has_two_flights(diagonal):
    table = {"a": {"b": 7, **diagonal}, "b": {"a": 3, "b": 5}}
    flights = flight("A", category="a"), flight("B", category="b")
    assert read(document(*flights, separation=table)).airport.separation["a"] == {"a": 7, "b": 7}
    for second in ("a", "unknown"):
        assert 'behind "a"' in refusal(document(*flights, flight("C", category=second), separation=table))
