"""Aircraft, airlines, costs and runways."""

import csv
import json

import pytest

from launch.files.timetable.aircraft import IATA, TYPES
from launch.files.timetable.delay_costs import PRICED_AS
from protocol.money import UNIT
from tests.written import read, refusal, slotbid, targets, write

TEN = 36_000


def cost(flight, minutes):
    return flight.costs.at(flight.scheduled + 60 * minutes) / UNIT


@pytest.mark.parametrize(
    ("aircraft", "icao", "recat"),
    [
        ("77W", "heavy", "B"),
        ("B73H", "medium", "D"),
        ("320 (D-AIZQ)", "medium", "D"),
        ("Boeing 787-9 Dreamliner", "heavy", "B"),
        ("B767", "heavy", "C"),
        ("B737-400", "medium", "E"),
        ("737-8H4", "medium", "D"),
        ("Boeing 737 MAX 8", "medium", "D"),
        ("Boeing 737", "medium", "medium"),
        ("Airbus A380", "super", "A"),
        ("A330-900neo", "heavy", "B"),
        ("E190 E2", "medium", "D"),
        ("E295 Embraer 195", "medium", "D"),
        ("ERJ 190-100 IGW", "medium", "E"),
        ("De Havilland Dash 8-400", "medium", "E"),
        ("ATR 72-600", "medium", "E"),
        ("Antonov An-124", "heavy", "A"),
        ("Cessna 208B", "light", "F"),
        ("N737AB", "unknown", "unknown"),
        ("Jumbo", "unknown", "unknown"),
    ],
)
def test_an_aircraft_is_known_by_code_model_or_family(aircraft, icao, recat):
    content = f"flight,eta,aircraft\nA,10:00,{aircraft}\n"
    assert [read(content, separation=table).flights[0].category for table in ("icao", "recat-eu")] == [
        icao,
        recat,
    ]


def test_our_recat_letters_agree_with_a_public_table(data):
    with (data / "recat-by-type.csv").open() as file:
        published = dict(csv.reader(file))
    checked = {name: wake.recat for name, wake in TYPES.items() if name in published}
    assert len(checked) > 250
    assert checked == {name: published[name] for name in checked}


def test_every_code_and_every_priced_type_is_a_known_type():
    assert {*IATA.values(), *PRICED_AS} <= TYPES.keys()


def test_rows_with_no_aircraft_can_be_given_one():
    scenario = read("flight,eta,aircraft\nA,10:00,\nB,10:00,B77W\n", default_aircraft="A320")
    assert [flight.category for flight in scenario.flights] == ["medium", "heavy"]


@pytest.mark.parametrize(
    ("names", "airlines"),
    [
        (["AC875", "ws 12", "BAW12AB", "U21234", "N123AB", "N5591", "DAIZQ"], ["AC", "WS", "BAW", "U2"]),
        (["F101", "F102", "17"], []),
    ],
)
def test_with_no_column_the_airline_comes_from_the_flight_number(names, airlines):
    scenario = read("flight,eta\n" + "".join(f"{name},10:00\n" for name in names))
    assert list(scenario.airlines.values()) == airlines


def test_default_costs_follow_the_published_table_to_five_hours(data):
    with (data / "delay-costs.csv").open() as file:
        (_, _, *minutes), *rows = csv.reader(file)
    lines = [f"{name}{phase},10:00,{name},{'D' if phase == 'gate' else 'A'}" for name, phase, *_ in rows]
    scenario = read("\n".join(["flight,time,aircraft,A/D", *lines]), costs="type", max_delay=5 * 3600)
    for flight, (_, _, *euros) in zip(scenario.flights, rows, strict=True):
        published = [1.188 * int(each) for each in euros]
        assert [cost(flight, int(each)) for each in minutes] == pytest.approx(published, abs=2)


def test_costs_go_by_category_unless_asked_for_by_type():
    content = "flight,eta,aircraft\nA,10:00,AT76\nB,10:00,C56X\n"
    assert [round(cost(flight, 60)) for flight in read(content).flights] == [12320, 12320]
    assert [round(cost(flight, 60)) for flight in read(content, costs="type").flights] == [4906, 12320]


def test_a_departure_is_never_early_and_waits_more_cheaply():
    content = "flight,std,aircraft,earliest\nA,10:00,A320,\nB,10:00,A320,09:55\n"
    first, second = read(content).flights
    assert (first.costs.spans, second.costs.start) == (((TEN, TEN + 3600),), TEN - 300)
    assert (round(cost(first, 15)), read(content, max_early=60).flights[0].costs.start) == (594, TEN - 60)


def test_passengers_scale_the_default_cost_but_not_a_stated_one():
    content = "flight,eta,aircraft,pax,late cost\nA,10:00,A320,130,\nB,10:00,A320,0,\nC,10:00,A320,0,1\n"
    assert [round(cost(flight, 15)) for flight in read(content).flights] == [1187, 475, 900]


def test_missing_a_deadline_costs_a_step_and_one_with_no_cost_must_be_met():
    content = "flight,eta,late cost,curfew,curfew cost\nA,23:50,1,00:10,50000\nB,23:50,1,00:10,\n"
    priced, hard = read(content).flights
    curfew = 86_400 + 600
    assert [priced.costs.at(time) // UNIT for time in (curfew, curfew + 1)] == [1200, 51201]
    assert hard.costs.end == curfew


@pytest.mark.parametrize(
    ("columns", "cells", "currency"),
    [
        ("late cost", "2", None),
        ("late cost (CAD per min)", "$120", "CAD"),
        ("late cost", "120 GBP per minute", "GBP"),
        ("late cost,currency", "2,chf", "CHF"),
    ],
)
def test_the_currency_is_the_files_own(tmp_path, columns, cells, currency):
    file = write(tmp_path / "in", f"flight,eta,{columns}\nA,10:00,{cells}\n")
    written = json.loads(slotbid("convert", file).stdout)
    assert (written.get("currency"), written["flights"][0]["late_cost"]) == (currency, 2)


def test_a_column_says_who_keeps_their_slot():
    flights = read("flight,eta,keeps slot\nA,10:00,yes\nB,10:00,\nC,10:00,0\n").flights
    assert [flight.keeps_slot for flight in flights] == [True, False, False]


RUNWAYS = "flight,eta,runway\nA,10:00,RWY 4L\nB,10:00,04R or 22R\nC,10:00,\n"


def choices(scenario):
    return [[name for name, _ in flight.runways] for flight in scenario.flights]


def test_a_column_names_the_runways_and_two_ends_are_one_runway():
    scenario = read(RUNWAYS, rate=["10:00-11:00=20@04R"])
    assert (scenario.airport.names, scenario.airport.rates[0].runway) == (("04R", "22R/4L"), 1)
    assert choices(scenario) == [["22R/4L"], ["04R", "22R/4L"], []]


def test_given_runways_stand_and_the_column_can_be_ignored():
    assert choices(read(RUNWAYS, runways="04L,04R,13")) == [["04L"], ["04R", "04L"], []]
    assert choices(read("flight,eta,runway\nA,10:00,2\n", runways=3)) == [["2"]]
    assert choices(read(RUNWAYS, runways=1, column={"runway": ""})) == [[], [], []]
    assert "--column runway=" in refusal(RUNWAYS, runways=1)
    assert 'row 3, column "runway": the airport has no runway "04R"' in refusal(RUNWAYS, runways="04L,13")


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("pax", "5000", "is not a number of passengers"),
        ("keeps slot", "perhaps", "is neither yes nor no"),
        ("miss cost", "100", "but no deadline"),
        ("deadline", "09:50", "its deadline is before its target"),
        ("revenue", "€5/min", "is a rate, but this is a sum"),
        ("revenue", "£5", "several currencies"),
    ],
)
def test_a_bad_cell_is_refused_with_its_row(columns, cells, message):
    found = refusal(f"flight,eta,{columns}\nA,10:00,{cells}\n")
    assert (message in found, "row 2" in found) == (True, True)


def test_a_named_zone_follows_the_clocks_and_an_hour_that_comes_twice_is_refused():
    content = "flight,eta,latest\nA,2025-03-09 01:50,03:10\nB,2025-03-09 03:00,\n"
    scenario = read(content, time_zone="America/Toronto")
    assert (targets(scenario), scenario.flights[0].costs.end) == ({"A": 6600, "B": 7200}, 7800)
    assert targets(read(content.replace("eta", "eta (America/Toronto)").replace("03:10", "")))["B"] == 7200
    assert "comes twice" in refusal("flight,eta,tz\nA,2025-11-02 01:30,America/Toronto\n")
    assert "needs times with a full date" in refusal("flight,eta\nA,10:00\n", time_zone="UTC")
    assert "is not a zone" in refusal(content, time_zone="Toronto")


def test_a_zone_holds_for_a_spreadsheets_serial_numbers_too():
    content = "flight,eta,tz\nA,45725.082638889,America/Toronto\nB,45725.125,America/Toronto\n"
    assert targets(read(content)) == {"A": 7140, "B": 7200}


def test_whole_numbers_may_be_written_as_a_program_writes_floats():
    scenario = read("year;month;day;flight;sta\n31;5,0;2,0;1,01E+02;712,0\n")
    assert (targets(scenario), str(scenario.clock.day)) == ({"101": 25920}, "2031-05-02")


def test_an_airline_keeps_its_plainest_spelling():
    assert set(read("flight,eta,airline\nA,1:00,XA.\nB,1:00,xa\nC,1:00,XA\n").airlines.values()) == {"XA"}


def test_a_count_may_add_runways_to_those_that_the_column_names():
    assert read(RUNWAYS, runways=3).airport.names == ("04R", "22R/4L", "3")
