"""Checkpoints, the archive, and readers beside a writer."""

import json
import shutil
import sqlite3
import stat
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from atc_agent.journal.replay import replay_service
from atc_agent.journal.store import Journal, JournalError
from atc_agent.rescheduling.records import AirportNews
from atc_agent.rescheduling.service import NUMBERS_HELD, Checkpoint, Service
from flight_agent.profile import Change
from launch.files.deployment.split import Label
from launch.model.events import AirportEvent
from launch.runs import replay
from protocol.live import FIRST_ANNOUNCED, Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin
from tests.conftest import ROOT
from tests.processes import invoke
from tests.simulation import Rehearsal
from tests.traffic import busy

LASTING = (
    AirportEvent(10, RunwayClosure(90_000, 99_000)),
    AirportEvent(20, weather=Weather(stretch=800)),
    AirportEvent(30, rate=Rate(50_000, 60_000, 20, slots=True)),
    AirportEvent(40, reopening=Reopening(95_000)),
    Change(150, "retime", "F1", delay=200),
    Change(350, "emergency", "F3"),
)


@pytest.fixture(scope="module")
def entries():
    return Rehearsal(replace(busy(1, flights=8), events=LASTING), checkpoint_every=5).run().journal


def written(path, entries, warn=pytest.fail):
    with Journal(path, "solver", warn) as journal:
        journal.entries()
        for entry in entries:
            journal.append(entry)
    return path


@pytest.fixture
def path(tmp_path, entries):
    return written(tmp_path / "live.db", entries)


def archived(path):
    return sorted(Path(f"{path}.archive").iterdir())


def marks(entries):
    return [place for place, entry in enumerate(entries) if isinstance(entry, Checkpoint)]


def replayed(path):
    run = invoke("replay", path, "--json")
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


def test_resuming_reads_only_from_the_last_checkpoint_and_the_archive_holds_the_rest(path, entries):
    with Journal(path) as journal:
        assert journal.entries() == entries[marks(entries)[-1] :]
        assert list(journal.all_entries()) == entries
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT min(number) FROM entries").fetchone() == (marks(entries)[-1],)
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
    assert [stat.S_IMODE(file.stat().st_mode) for file in archived(path)] == [0o600] * len(marks(entries))


def test_a_service_resumed_at_any_checkpoint_goes_on_as_the_one_that_never_stopped(entries):
    whole = replay_service(entries).checkpoint()
    assert len(marks(entries)) > 3
    assert all(whole.traffic.forecast)
    for place in marks(entries):
        assert replay_service(entries[place:]).checkpoint() == whole


def test_closures_rates_and_weather_outlive_the_whole_archive(path):
    shutil.rmtree(f"{path}.archive")
    with Journal(path) as journal:
        airport = replay_service(journal.entries()).traffic.airport
    assert [closure[:3] for closure in airport.closures] == [(1, 90_000, 94_999)]
    assert (airport.rates, airport.separation) == ((LASTING[2].rate,), {"medium": {"medium": 48}})


def test_the_result_on_stopping_is_the_one_that_replay_audits(path, entries):
    for remaining in (len(archived(path)), 2, 0):
        for file in archived(path)[: len(archived(path)) - remaining]:
            file.unlink()
        _, result = replay.recorded_history(path).so_far(entries[0].airport, Label("live"))
        audited, is_whole = invoke("replay", path, "--json"), remaining > 2
        assert [x["flight"] for x in json.loads(audited.stdout)["landings"]] == [
            x.flight for x in result.landings
        ]
        assert (len(result.landings) == 8) or not is_whole
        assert ("the audit began with the checkpoint" in audited.stderr) != is_whole


def test_the_result_on_stopping_reads_no_further_back_than_its_latest_flights(path, monkeypatch):
    monkeypatch.setattr(replay, "MAX_FLIGHTS", 1)
    archived(path)[0].write_text("never read")
    assert 0 < len(replay.recorded_history(path).slots) < 8


def test_each_archived_file_can_be_audited_by_itself(path):
    whole, parts = replayed(path)["rounds"], [replayed(file)["rounds"] for file in archived(path)]
    shutil.rmtree(f"{path}.archive")
    assert sum(parts) + replayed(path)["rounds"] == whole > max(parts)


def test_a_gap_or_damage_in_the_archive_fails_the_audit_and_names_the_file(path):
    first, second, third, *_ = archived(path)
    second.unlink()
    assert f"in {third}: entry" in invoke("replay", path).stderr
    with closing(sqlite3.connect(first)) as database, database:
        database.execute("UPDATE entries SET body = x'80' WHERE number = 3")
    audit = invoke("replay", path)
    assert (audit.exit_code, f"in {first}: entry 3 is damaged" in audit.stderr) == (2, True)


def test_a_checkpoint_that_drops_a_closure_fails_the_audit(tmp_path, entries):
    place = marks(entries)[1]
    false = replace(entries[place], traffic=replace(entries[place].traffic, closures=()))
    audit = invoke("replay", written(tmp_path / "false.db", [*entries[:place], false]))
    assert (audit.exit_code, f"entry {place + 1}: the checkpoint is not" in audit.stderr) == (1, True)


def test_an_archive_that_cannot_be_written_loses_nothing_and_is_caught_up_with(tmp_path, entries):
    path, warnings, (_, second, *_) = tmp_path / "live.db", [], marks(entries)
    Path(f"{path}.archive").write_text("in the way")
    written(path, entries[: second + 1], warnings.append)
    with Journal(path) as journal:
        assert journal.entries() == [entries[second]]
    assert ["cannot archive in" in warning for warning in warnings] == [True, True]
    Path(f"{path}.archive").unlink()
    with Journal(written(path, entries[second + 1 :])) as journal:
        assert list(journal.all_entries()) == entries
    assert len(replay.recorded_history(path).slots) == 8


def test_a_crash_between_copying_and_cutting_back_loses_nothing(tmp_path, entries):
    cut = marks(entries)[1] + 1
    path = written(tmp_path / "live.db", entries[:cut])
    shutil.copy(archived(path)[-1], path)
    with Journal(path) as journal:
        assert list(journal.all_entries()) == entries[:cut]
    with Journal(written(path, entries[cut:])) as journal:
        assert list(journal.all_entries()) == entries


def test_a_new_journal_will_not_write_over_an_old_archive(path):
    path.unlink()
    with pytest.raises(JournalError, match="holds the archive of another journal"):
        Journal(path, "solver")


def test_a_reader_in_the_middle_of_reading_blocks_no_commit_and_no_restart(tmp_path, entries):
    path = written(tmp_path / "live.db", entries[:3])
    with closing(sqlite3.connect(path)) as reader:
        reader.execute("BEGIN")
        assert reader.execute("SELECT count(*) FROM entries").fetchone() == (3,)
        written(path, entries[3:])
        assert reader.execute("SELECT count(*) FROM entries").fetchone() == (3,)
    with Journal(path) as journal:
        assert list(journal.all_entries()) == entries


def test_a_checkpoint_forgets_the_operators_old_numbers_but_none_of_the_files(entries):
    service, announced = Service(entries[0]), range(FIRST_ANNOUNCED, FIRST_ANNOUNCED + NUMBERS_HELD + 5)
    for number in (1, *announced):
        service.hear(AirportNews(Bulletin(number)))
    assert service.checkpoint().bulletins == (1, *announced[5:])


def test_a_journal_of_format_1_goes_on_with_checkpoints(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/samples/live-1/journal.db", tmp_path))
    before = replayed(path)
    with Journal(path, "solver") as journal:
        journal.append(replay_service(journal.entries()).checkpoint())
    assert (len(archived(path)), replayed(path)) == (1, before)
