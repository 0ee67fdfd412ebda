import csv
from itertools import pairwise

import pytest

from launch.files.loading import load
from launch.files.timetable.aircraft import TYPES
from protocol.money import UNIT
from tests.written import read, refusal, targets


def warnings(scenario):
    return [note for note in scenario.notes if note.startswith("warning:")]


def test_the_montreal_list_as_it_is_gives_ninety_flights(data):
    scenario = load(data / "yul-arrivals.tsv")
    times = list(targets(scenario).values())
    assert (len(times), times[0], times[-1]) == (90, 19 * 60, 13 * 3600 + 6 * 60)
    assert [flight.id for flight in scenario.flights if flight.category == "unknown"] == ["N5591"]
    duplicate, disagreement, unknown = warnings(scenario)
    assert "row 29 (AC8455" in duplicate
    assert "WS598 (B736 as Light)" in disagreement
    assert 'N5591 ("733")' in unknown


def test_our_types_agree_with_the_published_table(data):
    with (data / "wake-by-type.csv").open() as file:
        published = dict(csv.reader(file)) | {"A388": "S"}
    checked = {name: wake.icao[0].upper() for name, wake in TYPES.items() if name in published}
    assert len(checked) > 200
    assert checked == {name: published[name] for name in checked}


@pytest.mark.parametrize(
    ("table", "categories"),
    [
        ("thesis", ["heavy", "heavy", "medium", "light", "unknown"]),
        ("icao", ["super", "heavy", "medium", "light", "unknown"]),
        ("recat-eu", ["A", "C", "D", "F", "unknown"]),
    ],
)
def test_the_type_gives_the_category(table, categories):
    rows = "".join(f"{name},10:00,{name}\n" for name in ("A388", "b763", "A320", "PC12", "ZZZZ"))
    scenario = read("flight,eta,type\n" + rows, separation=table)
    assert [flight.category for flight in scenario.flights] == categories


def test_a_category_column_wins_with_one_warning():
    scenario = read("flight,eta,type,wake\nA,10:00,A320,L\nB,10:05,B77W,M\nC,10:10,A320,M\nD,10:20,B77W,\n")
    assert [flight.category for flight in scenario.flights] == ["light", "medium", "medium", "heavy"]
    [warning] = warnings(scenario)
    assert "2 flights: A (A320 as L), B (B77W as M)" in warning


def test_an_unknown_category_gets_the_worst_separation_on_both_sides():
    separation = read("flight,eta\nA,10:00\n").airport.separation
    assert separation["unknown"] == {"heavy": 96, "medium": 157, "light": 196, "unknown": 196}
    assert [row["unknown"] for row in separation.values()] == [196, 131, 82, 196]


@pytest.mark.parametrize(
    ("wake", "published"), [("L", [83, 345, 986]), ("M", [297, 1187, 3350]), ("H", [570, 2173, 6022])]
)
def test_default_costs_are_convex_through_the_published_figures(wake, published):
    scenario = read(f"flight,eta,wake\nA,10:00,{wake}\n")
    [flight] = scenario.flights
    assert [flight.costs.at(36000 + 60 * m) / UNIT for m in (5, 15, 30)] == pytest.approx(
        published, abs=0.001
    )
    assert all(a.slope < b.slope for a, b in pairwise(flight.costs.pieces))
    assert (flight.costs.spans, flight.appears) == (((35880, 39600),), 34080)
    assert sum(note.startswith("assumed") for note in scenario.notes) == 6


def test_the_default_window_can_be_changed():
    assert read("flight,eta\nA,10:00\n", max_early=0, max_delay=60).flights[0].costs.spans == (
        (36000, 36060),
    )


def test_a_flight_number_on_two_days_is_two_flights():
    scenario = read("flight,eta,after\nA,08:00,\nB,20:00,A\nC,23:00,\nA,08:00,\nD,08:30,A\n")
    assert targets(scenario) == {"A": 28800, "B": 72000, "C": 82800, "A#2": 115200, "D": 117000}
    assert [flight.after for flight in scenario.flights] == [(), ("A",), (), (), ("A#2",)]


def test_a_row_repeated_at_the_end_is_a_duplicate_and_not_tomorrows_flight():
    scenario = read("flight,eta,wake\nA,00:20,M\nB,07:00,M\nC,13:00,M\nA,00:20,M\n")
    assert list(targets(scenario)) == ["A", "B", "C"]
    assert warnings(scenario) == ["warning: dropped as an exact duplicate: row 5 (A, the same as row 2)"]


def test_all_of_a_files_errors_are_reported_together():
    rows = ["A,10:00,,", "A,10:05,,", "B,soon,,", ",10:10,,", "C,10:15,-2,", "D,10:20,,X9", "E,10:25,,B"]
    message = refusal("\n".join(["flight,eta,late cost,after", *rows]))
    assert sorted(line.split(": ")[1].partition(",")[0] for line in message.splitlines()) == [
        f"row {n}" for n in range(3, 8)
    ]
