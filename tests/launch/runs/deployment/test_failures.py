"""Each row of "When something fails" in docs/deployment.md, through the real commands."""

import json
import random
import time
from contextlib import contextmanager

import pytest

from launch import negotiate
from tests.auctions import rush
from tests.processes import invoke, rounds_in, split, until
from tests.sockets import serving

# A strategy that leaves a test the time to interrupt the auction.
SLOW = """
import time, flight_agent
def bid(*asked):
    time.sleep(0.04)
    return flight_agent.straightforward(*asked)
"""


def schedule_of(result):
    return [(slot["flight"], slot["runway"], slot["time"], slot["payment"]) for slot in result["landings"]]


@pytest.mark.parametrize(("seed", "payments"), [(1, "bid"), (2, "vcg"), (3, "exchange")])
def test_killing_each_part_at_a_random_moment_and_restarting_it_changes_nothing(terminal, seed, payments):
    rng, scenario, journal = random.Random(seed), rush(4), terminal.folder / "run.db"
    undisturbed = negotiate(scenario, payments=payments, in_process=True)
    split(scenario, terminal.folder)
    (terminal.folder / "slow.py").write_text(SLOW)
    (terminal.folder / "run/flights/A.json").rename(terminal.folder / "A.json")
    at = "--broker", "ipc://broker"
    parts = {
        "fleet": terminal.slotbid("fleet", "run/flights", *at, "--strategy", "slow.py:bid", "--json"),
        "flight": terminal.slotbid("flight", "A.json", *at, "--strategy", "slow.py:bid", "--json"),
        "atc": terminal.slotbid(
            "atc", "run/airport.json", *at, "--journal", journal, "--payments", payments, "--json"
        ),
        "broker": terminal.slotbid("broker", "--listen", "ipc://broker"),
    }
    moments = sorted(rng.sample(range(1, undisturbed.rounds - 3), 4))
    for moment, victim in zip(moments, rng.sample(sorted(parts), 4), strict=True):
        until(lambda moment=moment: rounds_in(journal) >= moment)
        time.sleep(rng.uniform(0, 0.04))
        if victim == "fleet":  # which restarts its own flights
            rng.choice(parts[victim].family()[1:]).kill()
        else:
            parts[victim].kill()
            parts[victim] = terminal.again(parts[victim])
    result = parts["atc"].result()
    assert "resumed from the journal" in parts["atc"].stderr
    assert (result["status"], result["rounds"], result["silent"]) == ("optimal", undisturbed.rounds, [])
    assert schedule_of(result) == [(s.flight, s.runway, s.time, s.payment) for s in undisturbed.landings]
    told = parts["fleet"].result(), parts["flight"].result()
    assert sorted(slot for part in told for slot in schedule_of(part)) == sorted(schedule_of(result))
    assert sum(part["total_cost"] for part in told) == undisturbed.total_cost
    assert json.loads(invoke("replay", journal, "--json").stdout) == result


def test_a_flight_that_stops_is_named_and_placed_and_the_result_is_not_called_optimal(terminal):
    split(rush(), terminal.folder)
    (terminal.folder / "run/flights/A.json").rename(terminal.folder / "A.json")
    (terminal.folder / "hang.py").write_text("import signal\ndef bid(*asked):\n    signal.pause()\n")
    with serving() as broker:
        at = "--broker", broker.endpoint
        terminal.slotbid("flight", "A.json", *at, "--strategy", "hang.py:bid")
        fleet = terminal.slotbid("fleet", "run/flights", *at, "--watch")
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--deadline", 2, "--json")
        result = atc.result()
    assert (result["status"], result["silent"], len(result["landings"])) == ("feasible", ["A"], 3)
    assert "flight A did not answer round 1" in atc.stderr
    assert "C: runway 1 at 100, cost 0.00" in fleet.finish().stdout
    assert ": round 1: runway 1 at 100" in fleet.stderr


def test_with_no_broker_each_part_gives_up_and_says_why(terminal):
    split(rush(), terminal.folder)
    parts = [("atc", "run/airport.json"), ("fleet", "run/flights"), ("flight", "run/flights/A.json")]
    for run in [terminal.slotbid(*part, "--broker", "ipc://nobody", "--give-up", 1) for part in parts]:
        assert "with no word from the broker" in run.finish(status=1).stderr


@contextmanager
def faulty_broker(copies):
    """`copies` says how many times each frame arrives."""
    with serving() as broker:
        route = broker.router.receive
        broker.router.receive = lambda *frame: [route(*frame) for _ in range(copies())]
        yield "--broker", broker.endpoint


def undisturbed(scenario):
    return [(s.flight, s.runway, s.time, s.payment) for s in negotiate(scenario, in_process=True).landings]


def test_lost_and_repeated_messages_change_nothing(terminal):
    split(rush(2), terminal.folder)
    rng = random.Random(1)
    with faulty_broker(lambda: rng.choice([0, 1, 1, 1, 2, 2])) as at:
        terminal.slotbid("fleet", "run/flights", *at)
        result = terminal.slotbid("atc", "run/airport.json", *at, "--json").result()
    assert (result["status"], schedule_of(result)) == ("optimal", undisturbed(rush(2)))


def test_a_cut_that_heals_within_the_deadline_changes_nothing(terminal):
    split(rush(), terminal.folder)
    (terminal.folder / "slow.py").write_text(SLOW)
    cut = []
    with faulty_broker(lambda: 0 if cut else 1) as at:
        fleet = terminal.slotbid("fleet", "run/flights", *at, "--strategy", "slow.py:bid")
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--journal", "run.db", "--json")
        until(lambda: rounds_in(terminal.folder / "run.db") >= 2)
        cut.append(True)
        until(lambda: all("no word from the broker" in part.stderr for part in (atc, fleet)))
        cut.clear()
        result = atc.result()
    assert (result["status"], schedule_of(result)) == ("optimal", undisturbed(rush()))


def test_a_flight_that_breaks_the_rules_is_told_why_and_named(terminal):
    split(rush(), terminal.folder)
    (terminal.folder / "run/flights/A.json").rename(terminal.folder / "A.json")
    (terminal.folder / "stall.py").write_text(
        "import flight_agent\nbid = lambda me, *_: flight_agent.concede(me, 0)"
    )
    with serving() as broker:
        at = "--broker", broker.endpoint
        cheat = terminal.slotbid("flight", "A.json", *at, "--strategy", "stall.py:bid")
        terminal.slotbid("fleet", "run/flights", *at)
        result = terminal.slotbid("atc", "run/airport.json", *at, "--json").result()
        assert "refused our bid (small_raise)" in cheat.finish().stderr
    assert (result["status"], result["refused"], result["silent"]) == (
        "feasible",
        {"A": "small_raise"},
        ["A"],
    )


@pytest.mark.parametrize("fate", ["never joins", "is refused"])
def test_a_listed_flight_that_does_not_get_in_is_named_by_atc_and_by_replay(terminal, fate):
    split(rush(), terminal.folder)
    file = terminal.folder / "run/flights/A.json"
    if fate == "never joins":
        file.unlink()
    else:
        file.write_text(file.read_text().replace("medium", "airship"))
    with serving() as broker:
        at = "--broker", broker.endpoint
        terminal.slotbid("fleet", "run/flights", *at)
        until(lambda: len(broker.router._routes) >= 2)
        outputs = "--json", "--out", "result.csv", "--report", "result.html", "--journal", "run.db"
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--join-deadline", 2, *outputs)
        result = atc.result(status=3)
    assert (result["status"], result["unscheduled"], len(result["landings"])) == ("incomplete", ["A"], 2)
    assert ("refused the join of flight A (unknown_category)" in atc.stderr) == (fate == "is refused")
    assert (terminal.folder / "result.csv").read_text().splitlines()[-1].startswith("A,")
    assert "never joined, so have no slot: A" in (terminal.folder / "result.html").read_text()
    replayed = invoke("replay", terminal.folder / "run.db", "--json")
    assert (replayed.exit_code, json.loads(replayed.stdout)) == (3, result)
    assert "2 of 3 flights landed" in invoke("replay", terminal.folder / "run.db").stdout


def test_a_controller_restarted_with_no_journal_begins_again(terminal):
    split(rush(), terminal.folder)
    (terminal.folder / "slow.py").write_text(SLOW)
    with serving() as broker:
        at = "--broker", broker.endpoint
        fleet = terminal.slotbid("fleet", "run/flights", *at, "--strategy", "slow.py:bid", "--watch")
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--json")
        until(lambda: "round " in fleet.stderr)
        atc.kill()
        result = terminal.again(atc).result()
    assert (result["status"], schedule_of(result)) == ("optimal", undisturbed(rush()))


def test_flights_whose_controller_stays_away_say_so_and_give_up(terminal):
    split(rush(), terminal.folder)
    with serving() as broker:
        fleet = terminal.slotbid("fleet", "run/flights", "--broker", broker.endpoint, "--give-up", 7)
        said = fleet.finish(status=1).stderr
    assert "no word from the controller for 6 s" in said
    assert "with no word from the controller" in said


def test_the_time_limit_gives_a_safe_schedule_though_every_flight_hangs(terminal):
    split(rush(), terminal.folder)
    (terminal.folder / "hang.py").write_text("import signal\ndef bid(*asked):\n    signal.pause()\n")
    with serving() as broker:
        at = "--broker", broker.endpoint
        terminal.slotbid("fleet", "run/flights", *at, "--strategy", "hang.py:bid")
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--time-limit", 1, "--json", "--out", "r.json")
        assert atc.result()["timed_out"]
    assert (
        "safe: 3 landings"
        in invoke("verify", terminal.folder / "rush.json", terminal.folder / "r.json").stdout
    )
