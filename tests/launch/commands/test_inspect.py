import json

from tests.written import document, flight, slotbid, write


def test_inspect_shows_columns_flights_notes_and_demand(tmp_path):
    rows = "".join(f"XA{number},10:{number % 60:02},A320,,B7\n" for number in range(60))
    content = f"Flight,ETA,Type,Status,Gate\n{rows}X\x1b[2J,11:00,A320,,\nXB1,10:00,A320,Cancelled,\n"
    run = slotbid("inspect", write(tmp_path / "in.csv", content), "--rows", 61)
    lines = [" ".join(line.split()) for line in run.stdout.splitlines()]
    assert lines[0] == "in: 61 arrivals of 1 airline, on 1 runway"
    assert {
        "arrival time ETA",
        "XA1 XA arrival medium 10:01:00 -2 to 60 1187.00",
        "- left out 1 cancelled row (--keep-cancelled): XB1",
        '- unused columns: "Gate" (--column)',
        "10:00:00 60 52 #################!!!",
        "Demand is over capacity in 1 hour.",
    } <= set(lines)
    assert (run.exit_code, "\x1b" in run.stdout) == (0, False)


def test_capacity_counts_runways_rates_and_closures(tmp_path):
    closures = [{"runway": 2, "start": 0, "end": 1799}]
    rates = [{"start": 0, "end": 3599, "per_hour": 20, "runway": 1}]
    file = write(
        tmp_path / "in", document(flight(), flight("B", 4000), runways=2, closures=closures, rates=rates)
    )
    hours = json.loads(slotbid("inspect", file, "--json").stdout)["hours"]
    assert [(hour["demand"], hour["capacity"]) for hour in hours] == [(1, 20 + 26), (1, 104)]


def test_convert_keeps_to_json_and_never_replaces_its_input(tmp_path):
    file = write(tmp_path / "in.json", '[{"flight": "A", "eta": "10:00"}]')
    assert "this is the file that is read" in slotbid("convert", file, "--out", file).stderr
    assert slotbid("convert", file, "--out", tmp_path / "out.xlsx").exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["in.json"]
