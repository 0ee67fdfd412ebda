"""Resuming from a journal, and `slotbid replay`."""

import json
from dataclasses import replace

import pytest

from atc_agent.auction.records import Externality, Round
from atc_agent.journal.store import Journal
from flight_agent import UNIT, Curve
from launch import InputError, negotiate
from protocol.bidding import Landing
from tests.auctions import rush
from tests.conftest import ROOT
from tests.processes import invoke, saved

OPTIONS = {"epsilon": 30, "payments": "vcg", "in_process": True, "notify": lambda text: None}


class InterruptionError(Exception):
    pass


@pytest.fixture
def journal(tmp_path):
    negotiate(rush(), journal=tmp_path / "run.db", **OPTIONS)
    return tmp_path / "run.db"


def interrupted(scenario, journal, after, **options):
    def interrupt(progress):
        if progress.round == after:
            raise InterruptionError

    with pytest.raises(InterruptionError):
        negotiate(scenario, journal=journal, progress=interrupt, **options)


@pytest.mark.parametrize(
    "options", [OPTIONS, OPTIONS | {"mechanism": "thesis", "payments": "bid", "epsilon": 200}]
)
def test_an_auction_resumed_after_every_round_ends_as_an_undisturbed_one(tmp_path, options):
    scenario = rush(latest=500)
    undisturbed = negotiate(scenario, **options)
    for number in range(1, undisturbed.rounds + 1):
        interrupted(scenario, tmp_path / "run.db", number, **options)
    for _ in range(2):  # the second time, the journal is complete
        resumed = negotiate(scenario, journal=tmp_path / "run.db", **options)
        assert (
            replace(resumed, details=resumed.details | {"seconds": undisturbed.details["seconds"]})
            == undisturbed
        )


def test_a_journal_of_another_auction_is_refused_and_kept(journal):
    first, *others = rush().flights
    dearer = replace(first, costs=Curve.early_late(100, 100, 2_000, 0, 9 * UNIT))
    before = journal.read_bytes()
    for scenario, options, difference in (
        (rush(4), OPTIONS, "other flights"),
        (rush(), OPTIONS | {"epsilon": 31}, "another mechanism, epsilon"),
        (replace(rush(), airport=replace(rush().airport, runways=2)), OPTIONS, "another airport"),
        (replace(rush(), flights=(dearer, *others)), OPTIONS, "flight A had other costs"),
    ):
        with pytest.raises(InputError, match=difference):
            negotiate(scenario, journal=journal, **options)
    assert journal.read_bytes() == before


def test_replay_reproduces_the_result_without_the_costs(tmp_path):
    arguments = saved(rush(), tmp_path), "--in-process", "--payments", "vcg", "--journal", tmp_path / "run.db"
    original = json.loads(invoke("negotiate", *arguments, "--json").stdout)
    replayed = json.loads(invoke("replay", tmp_path / "run.db", "--json").stdout)
    for key in ("status", "gap", "rounds", "messages", "revealed", "total_payment"):
        assert replayed[key] == original[key]
    assert replayed["total_cost"] is None
    for before, after in zip(original["landings"], replayed["landings"], strict=True):
        assert after == before | {"cost": None, "fcfs_cost": None, "gain": None}


def test_a_journal_of_format_1_is_still_audited():
    result = json.loads(invoke("replay", ROOT / "tests/samples/deployment-1/journal.db", "--json").stdout)
    slots = [(slot["flight"], slot["clock"], slot["airline"], slot["payment"]) for slot in result["landings"]]
    assert slots == [
        ("C", "00:01:40", "South", 180),
        ("B", "00:02:40", "North", 60),
        ("A", "00:03:40", "North", 0),
    ]


def decided(**changes):
    return lambda entry: replace(entry, decision=replace(entry.decision, **changes))


def with_a_low_bid(entry):
    flight, bid = min(entry.answers.bids.items())
    bids = {**entry.answers.bids, flight: replace(bid, prices=Curve.flat(((100, 100),), 1))}
    return replace(entry, answers=replace(entry.answers, bids=bids))


@pytest.mark.parametrize(
    ("when", "falsify", "finding"),
    [
        (
            lambda e: e.number == 1,
            decided(landings=(Landing("A", 1, 100), Landing("B", 1, 100))),
            "needs 60 s",
        ),
        (lambda e: e.number == 1, decided(landings=(Landing("A", 1, 900),)), "without bidding on it"),
        (lambda e: e.number == 1, decided(steps=(("Z", 1),)), "never joined"),
        (lambda e: e.number == 2, with_a_low_bid, "should have been refused"),
        (lambda e: e.number == 2, lambda entry: replace(entry, number=3), "out of order"),
        (lambda e: e.decision.settled, decided(lower_bound=900 * UNIT), "do not show that no schedule"),
        (lambda e: e.decision.externalities, decided(externalities=(Externality("C", 1, True),)), "C costs"),
        (lambda e: not e.decision.steps, decided(externalities=()), "has no payment"),
    ],
)
def test_replay_finds_what_is_wrong_in_a_journal_with_sound_digests(
    journal, tmp_path, when, falsify, finding
):
    with Journal(journal) as honest, Journal(tmp_path / "false.db", "solver") as false:
        for entry in honest.entries():
            false.append(falsify(entry) if isinstance(entry, Round) and when(entry) else entry)
    audit = invoke("replay", tmp_path / "false.db")
    assert (audit.exit_code, audit.stdout) == (1, "")
    assert finding in audit.stderr


def test_a_journal_that_was_left_empty_is_begun_afresh(tmp_path):
    (tmp_path / "run.db").touch()
    assert "records no auction" in invoke("replay", tmp_path / "run.db").stderr
    assert negotiate(rush(), journal=tmp_path / "run.db", **OPTIONS).status == "optimal"


def test_replay_says_that_an_auction_is_unfinished(tmp_path):
    interrupted(rush(), tmp_path / "run.db", 2, **OPTIONS)
    audit = invoke("replay", tmp_path / "run.db")
    assert (audit.exit_code, "2 rounds are sound, but the auction is not over" in audit.stderr) == (1, True)


@pytest.mark.parametrize("name", ["missing.db", ".", "rush.json"])
def test_replay_refuses_what_is_no_journal_and_creates_nothing(tmp_path, name):
    scenario = saved(rush(), tmp_path)
    assert invoke("replay", tmp_path / name).exit_code == 2
    assert list(tmp_path.iterdir()) == [scenario]


@pytest.mark.parametrize("mode", [[], ["--in-process"]])
def test_a_journal_that_cannot_be_made_is_bad_input(tmp_path, mode):
    refusal = invoke("negotiate", saved(rush(), tmp_path), "--journal", tmp_path / "no" / "run.db", *mode)
    assert (refusal.exit_code, "run.db: it cannot be opened" in refusal.stderr) == (2, True)
