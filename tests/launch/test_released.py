"""The released commit, installed apart, against today's code.

Its controller uses the PuLP model, which saves compiling a second kernel.
"""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.auctions import rush
from tests.conftest import ROOT
from tests.processes import ENVIRONMENT, invoke, saved, split, until
from tests.sockets import serving
from tests.traffic import flight, scenario

RELEASED = "95be595"


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    archive = ["git", "-C", ROOT, "archive", "--output", folder / "slotbid.tar", RELEASED]
    if not (ROOT / ".git").exists() or subprocess.run(archive, capture_output=True).returncode:
        assert not os.environ.get("CI"), "CI must have the released commit"
        pytest.skip("the released commit is not in this copy's git history")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, "--target", folder / "site", folder / "slotbid.tar"], check=True)
    return folder / "site"


@pytest.fixture
def released(installed, terminal):
    """Its entry point is in a module that today's code does not have, so this cannot be today's."""
    script = "from launch.cli import main; main()"
    environment = ENVIRONMENT | {"PYTHONPATH": str(installed)}
    return lambda *words: terminal.run(sys.executable, "-P", "-c", script, *words, env=environment)


def says_all_of(new, old):
    """A result may gain keys."""
    if isinstance(old, dict):
        return all(says_all_of(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(says_all_of, new, old)) if isinstance(old, list) else new == old


def slots(result):
    return sorted((slot["flight"], slot["time"], slot["payment"]) for slot in result["landings"])


@pytest.mark.parametrize("rules", ["--payments bid", "--payments vcg", "--mechanism thesis --epsilon 60"])
@pytest.mark.parametrize("old_part", ["atc", "fleet"])
def test_its_flights_bid_with_our_controller_and_ours_with_its(terminal, released, old_part, rules):
    released("split", saved(rush(), terminal.folder), "run").finish()
    released("keys", "init", "keys", "run/flights").finish()
    start = {"atc": terminal.slotbid, "fleet": terminal.slotbid, old_part: released}
    at = "--broker", "ipc://broker", "--json", "--key"
    start["fleet"]("broker", "--listen", "ipc://broker", "--key", "keys/broker.key")
    fleet = start["fleet"]("fleet", "run/flights", *at, "keys/flights.key")
    atc = start["atc"]("atc", "run/airport.json", "--solver", "mip", *rules.split(), *at, "keys/atc.key")
    ours = invoke(
        "negotiate",
        terminal.folder / "rush.json",
        "--solver",
        "mip",
        *rules.split(),
        "--in-process",
        "--json",
    )
    assert slots(atc.result()) == slots(fleet.result()) == slots(json.loads(ours.stdout))


@pytest.mark.parametrize("rules", ["--payments bid", "--payments vcg", "--mechanism thesis --epsilon 60"])
def test_its_journals_replay_and_resume_and_its_results_verify(terminal, released, rules):
    path, journal = saved(rush(), terminal.folder), terminal.folder / "run.db"
    options = path, "--solver", "mip", *rules.split(), "--in-process", "--journal", journal, "--json"
    theirs = released("negotiate", *options, "--out", "result.json").result()
    assert invoke("verify", path, terminal.folder / "result.json").exit_code == 0
    assert slots(json.loads(invoke("replay", journal, "--json").stdout)) == slots(theirs)
    with closing(sqlite3.connect(journal)) as database, database:
        database.execute("DELETE FROM entries WHERE number > ?", (theirs["rounds"] - 1,))
    resumed = invoke("negotiate", *options)
    ours = json.loads(resumed.stdout)
    assert "resumed from the journal" in resumed.stderr
    assert says_all_of(ours, theirs | {"seconds": ours["seconds"]})


@pytest.mark.parametrize("old_part", ["atc", "fleet"])
def test_a_live_service_runs_with_either_side_released_and_its_journal_resumes(terminal, released, old_part):
    traffic = scenario(flight("A", 0, 5_000), flight("B", 0, 5_010))
    released("split", saved(traffic, terminal.folder), "run").finish()
    start = {"atc": terminal.slotbid, "fleet": terminal.slotbid, old_part: released}
    with serving() as broker:
        at = "--broker", broker.endpoint, "--json"
        start["fleet"]("fleet", "run/flights", *at)
        atc = start["atc"](
            "atc", "run/airport.json", "--live", "--solver", "mip", "--journal", "live.db", *at
        )
        until(lambda: all(f"{name} has runway" in atc.stderr for name in "AB"))
        if old_part == "atc":
            until(lambda: "too old to be monitored" in invoke("status", *at, "--give-up", 0.5).stderr)
        atc.process.terminate()
        result = atc.result()
        terminal.slotbid("atc", "run/airport.json", "--live", "--journal", "live.db", *at)
        assert slots(json.loads(invoke("status", *at, "--give-up", 90).stdout)) == slots(result)
    assert len(result["landings"]) == 2
    assert slots(json.loads(invoke("replay", terminal.folder / "live.db", "--json").stdout)) == slots(result)


def test_in_an_exchange_its_flights_keep_their_slots_and_pay_nothing(terminal, released):
    split(rush(), terminal.folder)
    (terminal.folder / "run/flights/B.json").rename(terminal.folder / "B.json")
    with serving() as broker:
        at = "--broker", broker.endpoint, "--json"
        old = released("flight", "B.json", *at)
        terminal.slotbid("fleet", "run/flights", *at)
        result = terminal.slotbid("atc", "run/airport.json", "--payments", "exchange", *at).result()
        assert (slots(old.result()), old.stderr) == ([("B", 160, 0)], "")
    assert (slots(result), result["kept_slot"]) == ([("A", 220, -240), ("B", 160, 0), ("C", 100, 240)], ["B"])


def test_a_flight_that_keeps_its_slot_will_not_bid_with_its_controller(terminal, released):
    released("split", saved(rush(1), terminal.folder), "run").finish()
    file = terminal.folder / "run/flights/A.json"
    file.write_text(file.read_text().replace('"category"', '"keeps_slot": true, "category"'))
    with serving() as broker:
        released("atc", "run/airport.json", "--solver", "mip", "--broker", broker.endpoint)
        ours = terminal.slotbid("flight", file, "--broker", broker.endpoint)
        assert "the controller lacks what this flight needs: exchange" in ours.finish(status=1).stderr
