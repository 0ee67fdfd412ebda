from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launch.model.errors import InputError
from tests.written import read, refusal, targets, workbook

CLEAN = "flight,airline,wake,eta,late cost (per s)\nAC1,Aéro,M,14:05,1.5\nWS2,West,H,14:06,1200.25\n"
TABBED = CLEAN.replace(",", "\t")
ROWS = [
    ["Flight", "Airline", "Wake", "ETA", "Late cost"],
    ["AC1", "Aéro", "M", time(14, 5), 1.5],
    ["WS2", "West", "H", time(14, 6), 1200.25],
]
VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": TABBED,
    "decimal comma": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200.25", '"$1,200.25"'),
    "markdown": "| " + CLEAN.replace(",", " | ").replace("\n", " |\n|---|---|\n| ").rstrip("| "),
    "lined up": CLEAN.replace(",", "    "),
    "title": "Arrivals, by flight and time\nsep=,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "stray spaces": TABBED.replace("\t", "\u00a0 \t "),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "header again": CLEAN.replace("WS2", CLEAN.partition("\n")[0] + "\nWS2"),
    "other headers": "CALLSIGN,Operator,WTC,Arival_Time,Delay-Cost\n" + CLEAN.partition("\n")[2],
    "longer headers": "Aircraft,Carrier,ICAO WTC,Sched. Arrival,Tardiness cost\n" + CLEAN.partition("\n")[2],
    "per minute": CLEAN.replace("(per s)", "(€/min)").replace("1.5", "90").replace("1200.25", "72015"),
    "total and source": CLEAN + "Total,,,,1201.75\nSource: the airport's board\n",
    "xlsx": workbook(ROWS),
    "xlsx, offset": workbook([["Today"], [], *([None, *row] for row in ROWS)], Notes=[["Read me"]]),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_same_as_the_clean_file(name):
    clean, variant = read(CLEAN), read(VARIANTS[name])
    assert targets(clean) == {"AC1": 50700, "WS2": 50760}
    assert (variant.flights, variant.airlines) == (clean.flights, {"AC1": "Aéro", "WS2": "West"})


def test_a_code_page_is_guessed_aloud_and_can_be_named():
    content = CLEAN.replace("Aéro", "Аэро").encode("cp1251")
    assert any("line 2 is not UTF-8" in note for note in read(content).notes)
    assert read(content, encoding="cp1251").airlines["AC1"] == "Аэро"


def test_other_headers_can_be_mapped():
    content = "Numéro;Heure prévue;time\nAC1;14h05;03:00\n"
    assert "--column flight=HEADER" in refusal(content)
    assert targets(read(content, column={"flight": "numéro", "eta": "Heure prévue"})) == {"AC1": 50700}
    assert 'did you mean "Numéro"' in refusal(content, column={"flight": "Numero"})


def test_the_estimate_is_used_where_there_is_one_and_else_the_schedule():
    assert targets(read("flight,STA,ETA\nA,01:00,01:10\nB,02:00,\n")) == {"A": 4200, "B": 7200}


def test_a_gate_is_not_taken_for_a_date():
    assert 'unused columns: "Arrival gate" (--column)' in read("flight,eta,Arrival gate\nA,01:00,B7\n").notes


@pytest.mark.parametrize(
    ("cell", "seconds", "shown"),
    [
        (datetime(2025, 3, 1, 14, 5), 50700, "2025-03-01 14:05:00"),
        (datetime(2025, 3, 1, 0, 0), 0, "2025-03-01 00:00:00"),
        (time(14, 4, 59, 999000), 50700, "14:05:00"),
        (timedelta(hours=14, minutes=5), 50700, "14:05:00"),
        (0.586805555555, 50700, "14:05:00"),
        (45717.586805555, 50700, "2025-03-01 14:05:00"),
        (1405, 50700, "140500"),
    ],
)
def test_a_spreadsheet_cell_is_the_time_that_it_shows(cell, seconds, shown):
    scenario = read(workbook([["flight", "eta"], [7, cell]]))
    assert (targets(scenario), scenario.clock.show(seconds)) == ({"7": seconds}, shown)


def test_of_two_sheets_the_first_is_read_unless_another_is_named():
    content = workbook(ROWS, Monday=[["flight", "eta"], ["M1", "01:00"]])
    assert any("not Arrivals" in note for note in read(content).notes)
    assert list(targets(read(content, sheet="Arrivals"))) == ["AC1", "WS2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.5", "1,5"), "row 2: it has 6 cells under 5 headers"),
        (CLEAN.replace("Aéro", '"Aéro'), "row 2: a quotation mark"),
        (CLEAN.replace("Aéro", '"').replace("West", '"'), "row 2: a quotation mark"),
        (TABBED.replace("1.5", "2").replace("1200.25", "1,200"), '"1,200" could be 1200 or 1.2'),
        (CLEAN.replace("wake", "ETA"), "two columns are headed"),
        (CLEAN + "PD3", 'row 4, column "eta": the arrival time is missing'),
        (workbook([["flight", "eta", "latest"], ["A", "10:00", "=B2+1"]]), "a formula with no value"),
        (workbook([["flight", "eta"], ["A", date(2025, 3, 1)]]), '"2025-03-01" is not a time'),
    ],
    ids=[
        "bare comma",
        "open quote",
        "ditto marks",
        "thousands",
        "twice",
        "cut short",
        "formula",
        "only a date",
    ],
)
def test_what_could_be_misread_is_refused(content, message):
    assert message in refusal(content)


CELLS = ["", "A", "B", "10:00", "23:59", "24:00", "1 PM", "0010Z", "5", "1e99", "-3", "1,5", "M", "A388", '"']
CELLS += [
    "9999-12-31T23:59-14:00",
    "0001-01-01 00:00+14:00",
    "1/2/25",
    "1/2/25 1:00",
    "00:10 +1",
    "45717.5123456",
]
HEADERS = ["date", "earliest", "latest (min)", "latest", "appears", "after", "type", "cost", "sta", "revenue"]


@given(st.lists(st.sampled_from(HEADERS), unique=True, max_size=3), st.data())
def test_any_table_is_read_or_refused_but_never_crashes(headers, data):
    row = st.lists(st.sampled_from(CELLS), min_size=len(headers) + 2, max_size=len(headers) + 2)
    rows = [["flight", "eta", *headers], *data.draw(st.lists(row, min_size=1, max_size=3))]
    try:
        scenario = read("\n".join(map(";".join, rows)))
    except InputError:
        return
    assert scenario.flights
    assert all(flight.costs.at(flight.scheduled) == 0 for flight in scenario.flights)


def test_an_empty_cell_between_spaces_does_not_shift_the_rest():
    board = "Flight  STA    ETA    Latest\nAC 1    01:00         01:30\n"
    [flight] = read(board).flights
    assert (flight.scheduled, flight.costs.end) == (3600, 5400)
    assert "row 3: it has 3 cells under 4 headers" in refusal(board + "A  01:00  01:30\n")


def test_a_column_of_airports_is_not_taken_for_the_times():
    assert targets(read("Flight,Departure,Arrival,STA\nA,EGLL,CYUL,01:00\n")) == {"A": 3600}


def test_a_time_cell_needs_no_am_or_pm():
    assert targets(read(workbook([["Flight", "ETA"], ["A", time(11)], ["B", "1 PM"]]))) == {
        "A": 39600,
        "B": 46800,
    }


def test_a_type_or_a_recat_category_is_found_among_other_words():
    content = "flight,eta,aircraft,wake\nA,1:00,H/B744/L,\nB,1:00,A320 (C-FXCD),\n"
    content += "C,1:00,,CAT-E\nD,1:00,,Lower Heavy"
    assert [flight.category for flight in read(content, separation="recat-eu").flights] == list("BDEC")
