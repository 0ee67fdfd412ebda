import pickle
from dataclasses import replace

import numpy
import pytest

import slotbid
from slotbid import Airport, Flight, InputError, Scenario


def flight(name, category="medium", target=100, **more):
    return Flight(name, category, earliest=target, target=target, latest=target + 3000, late_cost=1, **more)


@pytest.fixture
def queue():
    flights = [
        flight("A", "heavy", airline="X"),
        flight("B", airline="Y"),
        flight("C", target=110, after=["B"]),
    ]
    return Scenario(Airport(), flights, name="queue")


def times(scenario, **options):
    return [slot.time for slot in slotbid.solve(scenario, **options).landings]


def test_a_scenario_built_in_code_is_the_one_that_its_file_gives(tmp_path):
    closure = {"runway": "24L", "start": "06:00", "end": "06:10"}
    airport = Airport(("24L", "24R"), "icao", approach_speed=numpy.float64(150), closures=[closure])
    flights = [
        Flight("A", "H", curve=[("06:00", 0), ("06:30", 900)], runways=["24L"], airline="X"),
        Flight("B", "medium", curve=numpy.array([[21600, 0], [22000, 50]]), operation="departure"),
    ]
    scenario = Scenario(airport, flights, name="dawn", currency="CAD")
    slotbid.save(tmp_path / "dawn.json", scenario)
    assert slotbid.load(tmp_path / "dawn.json") == scenario == pickle.loads(pickle.dumps(scenario))
    assert repr(scenario) == "<Scenario 'dawn': 2 flights, 2 runways, 1 airline>"
    rows = slotbid.solve(scenario).flights
    assert [(row["runway_name"], row["clock"]) for row in rows] == [("24R", "06:00:00"), ("24L", "06:10:01")]


def test_a_flight_can_be_added_to_a_loaded_scenario(queue):
    more = replace(queue, flights=(*queue.flights, flight("D", airline="Z")))
    assert more.to_frame().flight.tolist() == ["A", "B", "C", "D"]
    assert more.airlines == {"A": "X", "B": "Y", "D": "Z"}


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (
            lambda s: Flight("A", "heavy", earliest=9, target=5, latest=20, late_cost=1, early_cost=1),
            'Flight "A".*not between',
        ),
        (lambda s: Flight("A", "heavy", curve=[("6 am", 0)]), 'Flight "A".*neither a time'),
        (lambda s: Airport(separation="ikao"), 'did you mean "icao"'),
        (lambda s: Scenario(Airport(), [flight("A"), flight("A")]), "duplicate id"),
        (lambda s: Scenario(Airport(), []), "no flights"),
        (lambda s: s.with_runways(0), "with_runways: 0 is outside"),
        (lambda s: s.with_separation({"heavy": {"heavy": 90}}), '"medium" is not in the separation table'),
        (lambda s: s.with_separation(stretch=0), "stretch: 0 is outside"),
        (lambda s: s.with_rate(-3), "with_rate: per_hour"),
        (lambda s: s.with_rate(10, runway=2), "no runway"),
        (lambda s: s.with_closure(50, 10), "before it starts"),
        (lambda s: s.subset(["AA"]), 'no flight "AA"; did you mean "A"'),
        (lambda s: s.subset(start=999), "no flight is left"),
    ],
)
def test_what_cannot_be_built_says_why(queue, build, cause):
    with pytest.raises(InputError, match=cause):
        build(queue)


def test_each_variation_changes_the_schedule_as_it_should_and_leaves_the_original(queue):
    assert times(queue) == [100, 169, 229]
    assert times(queue.with_runways(numpy.int64(3))) == [100, 100, 110]
    assert slotbid.solve(queue.with_runways("L,R")).landings[0].runway_name in ("L", "R")
    assert times(queue.with_separation(stretch=2)) == [100, 238, 358]
    assert times(queue.with_separation(minimum=200)) == [100, 300, 500]
    assert times(queue.with_separation("icao", approach_speed=120)) == [100, 190, 280]
    assert times(queue.with_rate(10)) == times(queue.with_rate("0-5000=10")) == [100, 460, 820]
    assert times(queue.with_rate(10).with_rate(20, 0, "01:00", slots=True)) == [180, 360, 540]
    assert times(queue.with_closure(0, "00:10")) == [601, 670, 730]
    assert times(queue) == [100, 169, 229]


def test_a_variation_is_what_the_reading_option_gives(examples):
    path = examples / "late-evening.csv"
    varied = slotbid.load(path).with_runways(2).with_rate("23:00-01:00=20")
    assert varied == slotbid.load(path, runways=2, rate=["23:00-01:00=20"])


def test_a_subset_keeps_only_what_concerns_its_flights(queue, examples):
    def names(scenario):
        return "".join(flight.id for flight in scenario.flights)

    assert names(queue.subset(airlines=["X", "Y"])) == names(queue.subset(end=100)) == "AB"
    assert names(queue.subset(lambda flight: flight.category == "medium", start=101)) == "C"
    assert times(queue.subset(numpy.array(["A", "C"]))) == [110, 170]
    evening = slotbid.load(examples / "eventful-evening.json")
    others = evening.subset(lambda flight: flight.id != "JZA8712")
    assert len(others.events) == len(evening.events) - 1
