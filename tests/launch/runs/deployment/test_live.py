"""`atc --live` with its flights and its operator, as separate commands."""

import json
import shutil
import signal
from datetime import date

import pytest

from launch.files.deployment.split import read_airport_file, read_fleet
from launch.model.clock import Clock
from launch.runs.deployment.controller import real_time
from tests.conftest import ROOT
from tests.processes import invoke, saved, until
from tests.traffic import flight, scenario

SAMPLE = ROOT / "tests" / "samples" / "live-1"


def test_a_service_with_keys_takes_flights_and_events_survives_a_kill_and_is_replayed(terminal):
    folder, far = terminal.folder, 50_000
    flights = (
        flight("A", 0, 2, early=0),
        *(flight(name, 0, far + at, early=0) for at, name in enumerate("BCDE")),
    )
    assert invoke("split", saved(scenario(*flights), folder), folder / "run").exit_code == 0
    assert invoke("keys", "init", folder / "keys", folder / "run/flights").exit_code == 0
    for name in "DE":
        (folder / f"run/flights/{name}.json").rename(folder / f"{name}.json")
    as_flight, as_atc = (
        ("--broker", "ipc://broker", "--key", f"keys/{key}.key") for key in ("flights", "atc")
    )
    terminal.slotbid("broker", "--listen", "ipc://broker", "--key", "keys/broker.key")
    fleet = terminal.slotbid("fleet", "run/flights", "--follow", "--json", *as_flight)
    single = terminal.slotbid("flight", "E.json", *as_flight)
    atc = terminal.slotbid("atc", "run/airport.json", "--live", "--journal", "live.db", "--json", *as_atc)
    until(lambda: "A landed" in atc.stderr and all(f"{name} has runway" in atc.stderr for name in "BCE"))
    assert terminal.slotbid("announce", "weather", "--min-separation", 100, *as_atc).finish().stdout
    atc.kill()
    atc = terminal.again(atc)
    (folder / "D.json").rename(folder / "run/flights/D.json")
    assert invoke("announce", "delay", folder / "run/flights/B.json", "--by", 9_000).exit_code == 0
    assert invoke("announce", "cancel", folder / "E.json").exit_code == 0
    impostor = terminal.slotbid("announce", "closure", "--for", 60, *as_flight)
    mistaken = terminal.slotbid("announce", "closure", "--runway", 2, "--for", 60, *as_atc)
    assert "may not speak as operator" in impostor.finish(status=1).stderr
    assert "runways are 1 to 1" in mistaken.finish(status=2).stderr
    assert single.finish().stdout == "E: cancelled\n"
    until(lambda: "B now has runway 1 at 59000" in atc.stderr and "D has runway" in atc.stderr)
    for each in (atc, fleet):
        each.process.send_signal(signal.SIGTERM)
    result = atc.result()
    times = {slot["flight"]: slot["time"] for slot in result["landings"]}
    assert "resumed from the journal" in atc.stderr
    assert (abs(times["C"] - times["D"]), times["B"], result["cancelled"]) == (100, 59_000, ["E"])
    assert [(slot["flight"], slot["time"]) for slot in fleet.result()["landings"]] == [("A", times["A"])]
    assert json.loads(invoke("replay", folder / "live.db", "--json").stdout) == result
    assert (folder / "E.json").stat().st_mode & 0o777 == 0o600


def test_the_frozen_sample_of_a_live_journal_and_its_files_still_opens(tmp_path):
    result = json.loads(invoke("replay", shutil.copy(SAMPLE / "journal.db", tmp_path), "--json").stdout)
    assert (len(result["landings"]), result["cancelled"]) == (5, ["F4"])
    assert len(read_airport_file(SAMPLE / "airport.json").events) == 2
    assert [change.kind for file in read_fleet(SAMPLE / "flights") for change in file.changes] == ["retime"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--freeze", "5"], "--freeze: only with --live"),
        (["--live", "--payments", "vcg"], "--payments: not for a live service"),
        (["--live", "--start", "noon"], "expected now, or whole seconds"),
        (["--live", "--freeze", "5", "--journal", "{live}"], "another airport, speed or rules"),
        (["--live", "--journal", "{single}"], "records no live service"),
        (["--journal", "{live}"], "records no auction"),
    ],
)
def test_options_and_journals_of_the_wrong_kind_are_refused(tmp_path, words, complaint):
    journals = {
        "live": shutil.copy(SAMPLE / "journal.db", tmp_path / "live.db"),
        "single": shutil.copy(SAMPLE.parent / "deployment-1/journal.db", tmp_path),
    }
    nowhere = "--broker", f"ipc://{tmp_path}/b"
    run = invoke("atc", SAMPLE / "airport.json", *nowhere, *(word.format_map(journals) for word in words))
    assert (run.exit_code, complaint in run.stderr) == (2, True)


def test_the_real_time_is_told_in_the_airports_own_kind():
    unix = 1_700_000_000  # 22:13:20 UTC on 14 November 2023
    assert real_time(Clock(), unix) == unix
    assert Clock("24h").show(real_time(Clock("24h", offset=3_600), unix)) == "23:13:20"
    dated = Clock("iso", date(2023, 11, 13), offset=-18_000)
    assert dated.show(real_time(dated, unix)) == "2023-11-14T17:13:20-05:00"
