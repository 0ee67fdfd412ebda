"""Each small file in the shape of a real one, through the commands."""

import gzip
import json
import zipfile

import pytest
from click.testing import CliRunner

from launch.commands.main import main
from launch.files.loading import load
from protocol.money import UNIT
from tests.written import slotbid, targets, write

H = 3600


@pytest.fixture
def folder(cases, monkeypatch):
    monkeypatch.chdir(cases / "timetables")


pytestmark = pytest.mark.usefixtures("folder")


def inspected(command):
    run = slotbid("inspect", *command.split(), "--json")
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


def each(command, key):
    return [flight[key] for flight in inspected(command)["first_flights"]]


def solved(*arguments):
    return json.loads(slotbid("solve", *arguments, "--json").stdout)


@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ("dst-spring-zone.csv", 96.03),
        ("iata-types.csv", 552.54),
        ("model-names.csv", 368.64),
        ("overnight-departure-date.csv", 75.24),
        ("overnight-bts.csv", 75.24),
        ("assigned-runway.csv", 68.31),
        ("late-evening.ods", 306.89),
        ("late-evening.xls", 306.89),
    ],
)
def test_a_case_costs_what_it_should(file, cost):
    assert round(solved(file)["total_cost"], 2) == cost


@pytest.mark.parametrize(
    ("command", "flights"),
    [
        ("two-airports.csv --airport NNN --operations arrivals", ["XA11", "XD44"]),
        ("two-airports.csv --airport nnn", ["XA11", "XC33", "XD44"]),
        ("two-airports.csv --airport NNN --operations departures", ["XC33"]),
        ("mixed-direction.csv --operations arrivals", ["XA101", "XD404"]),
        ("mixed-sections.csv --operations arrivals", ["AC1", "WS3"]),
        ("month-ignored.csv --day 2031-09-13", ["202"]),
        ("cancelled.csv", ["XB202"]),
        ("cancelled.csv --keep-cancelled", ["XA101", "XB202", "XD404"]),
        ("cancelled-flag.csv", ["101", "303"]),
        ("codeshare-rows.csv", ["XA282"]),
        ("train-rows.csv", ["XA 101"]),
        ("overnight-bts.csv", ["0010", "0020"]),
        ("no-flight-column.csv", ["0", "1", "2"]),
        ("same-number-two-airlines.csv", ["XA27", "XB27"]),
        ("epoch-and-blank-name.csv", ["XAA101", "XBB22K", "XC303"]),
        ("repeated-snapshots.csv", ["XA 101"]),
        ("two-header-rows.csv", ["XA 568", "XC 1921"]),
        ("two-row.csv", ["AC1", "WS2"]),
        ("api-records.json", ["XA282", "XC10"]),
    ],
)
def test_a_case_has_the_right_flights(command, flights):
    assert each(command, "flight") == flights


@pytest.mark.parametrize(
    ("command", "times"),
    [
        ("epoch-1904.xlsx", "23:58:00, 23:59:00, 00:00:00 +1d, 00:01:00 +1d"),
        ("float-hhmm.csv", "071200, 121500, 125800, 130200, 184000, 210400"),
        ("overnight-departure-date.csv", "2031-05-02 091500, 2031-05-02 235900, 2031-05-03 000100"),
        ("overnight-bts.csv", "2031-05-21 00:01:00, 2031-05-20 23:59:00"),
        ("r-na.csv", "08:04:00, 08:10:00, 08:20:00"),
        ("epoch-and-blank-name.csv", "2031-05-02T08:00:00Z, 2031-05-02T08:00:30Z, 2031-05-02T08:10:00Z"),
        ("full-month.csv", "2031-01-01 00:05:00, 2031-01-31 23:55:00"),
        ("api-records.json", "2031-05-02T06:45:00Z, 2031-05-02T07:00:00Z"),
        ("ambiguous-date.xlsx --date-order dmy --rows 1", "2025-03-04 14:05:00"),
    ],
)
def test_a_case_has_the_right_times(command, times):
    assert ", ".join(each(command, "target")) == times


@pytest.mark.parametrize(
    ("command", "key", "values"),
    [
        ("embraer-e2.csv --separation recat-eu", "category", "D D C"),
        ("iata-types.csv", "category", "medium medium heavy medium medium"),
        ("model-names.csv", "category", "medium heavy heavy heavy heavy"),
        ("api-records.json", "category", "heavy medium"),
        ("mixed-direction.csv", "operation", "arrival departure departure arrival"),
        ("mixed-sections.csv", "operation", "arrival arrival departure departure"),
        ("overnight-bts.csv", "airline", "XA XA"),
        ("epoch-and-blank-name.csv", "airline", "XA XBB XC"),
        ("airline-case.csv --rows 3", "airline", "Northwind Bluejay Northwind"),
        ("merged-cells.xlsx", "airline", "North North South South"),
        ("merged-cells.xlsx", "late", "120 120 1800 1740"),
        ("cost-unit-cell.csv", "cost_at_15_min", "3600.0 1350.0"),
        ("two-row.csv", "cost_at_15_min", "3600.0 1350.0"),
    ],
)
def test_a_case_has_the_right_values(command, key, values):
    assert " ".join(map(str, each(command, key))) == values


@pytest.mark.parametrize(
    ("file", "note"),
    [
        ("cancelled.csv", "left out 2 cancelled rows (--keep-cancelled): XA101, XD404"),
        ("cancelled.csv", "left out 1 diverted row: XC303"),
        ("codeshare-rows.csv", "left out 2 codeshare rows: XB8282, XC4282"),
        ("train-rows.csv", "left out 2 surface rows (by train or road): XA 3601, XA 9001"),
        ("mixed-sections.csv --operations arrivals", "left out 2 departures (--operations)"),
        ("hidden-row.xlsx", "warning: hidden rows are read like the others: row 3"),
    ],
)
def test_a_note_tells_of_rows_that_are_not_as_they_seem(file, note):
    assert note in inspected(file)["notes"]


@pytest.mark.parametrize(
    ("file", "causes"),
    [
        ("two-airports.csv", ["--airport", "NNN (3), SSS (2), AAA (1)"]),
        ("month-ignored.csv", ["153.0 days", "--day"]),
        ("mixed-currency.csv", ["JPY (row 2", "GBP (row 3", "EUR (the default costs, for row 4)"]),
        ("ambiguous-date.xlsx", ["--date-order"]),
    ],
)
def test_a_doubtful_case_is_refused_with_what_settles_it(file, causes):
    run = slotbid("solve", file)
    assert (run.exit_code, [cause for cause in causes if cause not in run.stderr]) == (2, [])


def test_spreadsheet_cells_keep_their_minutes_and_their_merged_dates():
    assert targets(load("minutes-seconds.xlsx")) == {"A1": 90, "A2": 200}
    assert list(targets(load("merged-dates.xlsx")).values()) == [10 * H, 10 * H + 60, 34 * H, 34 * H + 60]


def test_a_table_with_followers_down_the_side_keeps_a_light_behind_a_heavy():
    first, second = solved("heavy-light.csv", "--separation", "sep-transposed.csv", "--method", "fcfs")[
        "landings"
    ]
    assert (first["flight"], second["time"] - first["time"]) == ("BIG", 196)


def test_a_table_may_spell_its_top_and_its_side_differently(examples):
    assert (
        round(solved(examples / "late-evening.csv", "--separation", "sep-case.csv")["total_cost"], 2)
        == 306.89
    )


def test_assigned_runways_are_kept():
    landings = solved("assigned-runway.csv", "--method", "fcfs")["landings"]
    assert [landing["runway_name"] for landing in landings] == ["34L", "34L", "34R"]
    assert landings[1]["time"] - landings[0]["time"] == 69


def test_the_emptier_flight_gives_way():
    result = solved("pax.csv")
    delays = {landing["flight"]: abs(landing["delay"]) for landing in result["landings"]}
    assert (delays, result["currency"]) == ({"AC1": 69, "WS2": 0}, "EUR")


def test_a_file_may_be_gzipped_or_come_on_standard_input(examples, tmp_path):
    content = (examples / "late-evening.csv").read_bytes()
    piped = CliRunner().invoke(main, ["solve", "-", "--json"], input=content)
    assert round(json.loads(piped.stdout)["total_cost"], 2) == 306.89
    assert load(write(tmp_path / "late-evening.csv.gz", gzip.compress(content))) == load(
        examples / "late-evening.csv"
    )


@pytest.mark.parametrize("file", ["full-month.csv", "mixed-direction.csv", "assigned-runway.csv", "pax.csv"])
def test_a_converted_timetable_is_the_same_scenario(file, tmp_path):
    assert slotbid("convert", file, "--out", tmp_path / "out.json").exit_code == 0
    assert load(tmp_path / "out.json") == load(file)
    assert json.loads(slotbid("convert", file).stdout)["currency"] == "EUR"


def test_early_and_late_rates_come_from_a_header_of_two_rows():
    first = load("two-row.csv").flights[0]
    assert first.costs.at(first.scheduled - 60) / UNIT == pytest.approx(10, abs=0.001)


def test_merged_cells_of_an_ods_file_are_pointed_out(tmp_path):
    with zipfile.ZipFile("late-evening.ods") as source, zipfile.ZipFile(tmp_path / "in", "w") as merged:
        for name in source.namelist():
            spanning = b'<table:table-cell table:number-rows-spanned="2" '
            merged.writestr(name, source.read(name).replace(b"<table:table-cell ", spanning, 1))
    assert any("it has merged cells" in note for note in load(tmp_path / "in").notes)
