import sqlite3
import stat
import sys
from contextlib import closing
from dataclasses import fields, replace

import pytest

from atc_agent.auction import Decision, Rules
from atc_agent.auction.records import Answers, Opening, Round
from atc_agent.journal.entries import ENTRIES
from atc_agent.journal.store import Journal, JournalError
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Bid, Declaration, Landing, Terms
from protocol.curve import Curve
from protocol.live import Rate
from tests.auctions import TERMS, rush
from tests.simulation import Simulation


@pytest.fixture(scope="module")
def entries():
    return Simulation(rush(), replace(TERMS["vcg"], epsilon=30_000_000)).run().journal


@pytest.fixture
def path(tmp_path, entries):
    with Journal(tmp_path / "a journal?.db", "solver") as journal:
        for entry in entries[:4]:
            journal.append(entry)
    return tmp_path / "a journal?.db"


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_entries_come_back_as_they_were_written_across_restarts(path, entries):
    with Journal(path, "solver") as journal:
        assert journal.entries() == entries[:4]
        for entry in entries[4:]:
            journal.append(entry)
    with Journal(path) as journal:
        assert journal.entries() == entries


RENAMED = {"floor": "lower_bound", "fallback": "incumbent"}


def test_every_field_of_an_auction_is_stored(entries):
    """With none at its usual value, since such a field may be left out."""
    slot, declared = (
        Landing("A", 1, 100),
        replace(entries[0].declarations[0], keeps_slot=True, operation="departure", runways=(("A", 0),)),
    )
    rules = replace(entries[0].rules, settle="airline", max_slip=5)
    airport = replace(entries[0].airport, names=("A",), dependencies=((1, 2, 9),), rates=(Rate(0, 9, 24),))
    full = Opening(1, airport, rules, (declared,), (), {"A": "X"}, (("A", 100),), (slot,), ("A",))
    decision = replace(entries[1].decision, held=(slot,), proven=True)
    opening = ENTRIES.shapes["opening"].write(full)
    first = ENTRIES.shapes["round"].write(
        Round(1, Answers({"A": Bid(Curve.flat(((0, 0),)), quote=1)}), decision)
    )
    for kind, stored in (
        (Opening, opening),
        (Airport, opening["airport"]),
        (Rules, opening["rules"]),
        (Terms, opening["rules"]["terms"]),
        (Declaration, opening["declarations"][0]),
        (Bid, first["answers"]["bids"][0][1]),
        (Decision, {*first["decision"], "warm_start"}),
    ):
        assert {RENAMED.get(key, key) for key in stored} == {field.name for field in fields(kind)}


def test_the_latest_warm_start_goes_back_only_to_the_solver_that_made_it(path, entries):
    assert entries[3].decision.warm_start
    for solver, warm_start in (("solver", entries[3].decision.warm_start), ("another", ())):
        with Journal(path, solver) as journal:
            assert journal.entries()[-1].decision.warm_start == warm_start


def test_a_journal_holds_bids_so_only_its_owner_can_read_it(path):
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a second writer fails on its first entry")
def test_a_second_controller_is_refused_but_a_reader_is_not(path):
    with Journal(path, "solver"), Journal(path) as reader:
        assert reader.entries()
        with pytest.raises(JournalError, match="another controller"):
            Journal(path, "solver")


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        (
            "UPDATE entries SET body = (SELECT body FROM entries WHERE number = 2) WHERE number = 3",
            "entry 3 is",
        ),
        ("UPDATE entries SET body = 'text' WHERE number = 1", "entry 1 is damaged"),
        ("DELETE FROM entries WHERE number = 2", "entry 2 is damaged or missing"),
        ("DROP TABLE entries", "cannot be read"),
        ("PRAGMA user_version = 3", "format 3 is newer"),
        ("PRAGMA application_id = 0", "not a slotbid journal"),
    ],
)
def test_damage_and_newer_formats_are_refused(path, statement, complaint):
    edit(path, statement)
    with pytest.raises(JournalError, match=complaint), Journal(path) as journal:
        journal.entries()


def test_a_file_that_is_no_journal_is_left_as_it_is(tmp_path):
    text, database = tmp_path / "notes", tmp_path / "other.db"
    text.write_text("x")
    edit(database, "CREATE TABLE other (value)")
    for path in (text, database):
        before = path.read_bytes()
        with pytest.raises(JournalError, match="not a slotbid journal"):
            Journal(path, "solver")
        assert path.read_bytes() == before
