"""The broker, the controller and the flights as separate commands."""

import json
import random
import time
from collections import defaultdict
from dataclasses import replace

import pytest

from flight_agent import UNIT
from launch import negotiate
from launch.deployment.endpoints import is_local
from protocol.envelope import Envelope
from protocol.messages import AskMessage, Award, BidMessage, Invite, Ping, Pong, Reject, Welcome, decode
from tests.auctions import rush
from tests.processes import invoke, rounds_in, saved, until
from tests.sockets import serving

# A strategy that leaves a test the time to interrupt the auction.
SLOW = """
import time, flight_agent
def bid(*asked):
    time.sleep(0.04)
    return flight_agent.straightforward(*asked)
"""


def split(scenario, folder, name="run"):
    assert invoke("split", saved(scenario, folder), folder / name).exit_code == 0


def schedule_of(result):
    return [(slot["flight"], slot["runway"], slot["time"], slot["payment"]) for slot in result["landings"]]


@pytest.mark.parametrize(("seed", "payments"), [(1, "bid"), (2, "vcg")])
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


def traffic(terminal, scenario, name):
    """The frames that reach the broker in a whole auction, by sender and recipient."""
    split(scenario, terminal.folder, name)
    frames = defaultdict(set)
    with serving() as broker:
        route = broker.router.receive

        def tap(connection, key, parts, now):
            sender, recipient, body = Envelope.from_frame(parts[0])
            frames[sender, recipient].add(body)
            route(connection, key, parts, now)

        broker.router.receive = tap
        atc = terminal.slotbid("atc", f"{name}/airport.json", "--broker", broker.endpoint)
        terminal.slotbid("fleet", f"{name}/flights", "--broker", broker.endpoint).finish()
        atc.kill()
    return frames


def test_the_bytes_at_the_broker_show_no_cost_and_no_flight_gets_another_s_bid(terminal):
    first, *others = rush().flights
    plain = replace(first, revenue=75 * UNIT)
    dearer = replace(plain, costs=plain.costs.raised(1234 * UNIT), revenue=plain.revenue + 1234 * UNIT)
    runs = [
        traffic(terminal, replace(rush(), flights=(flight, *others)), name)
        for flight, name in ((plain, "plain"), (dearer, "dearer"))
    ]
    sent = [{body for body in run["flight/A", "atc"] if decode(body) != Ping()} for run in runs]
    assert sent[0] == sent[1]
    assert any(message.bid.final for message in map(decode, sent[0]) if isinstance(message, BidMessage))
    for flight in "ABC":
        own = {m.bid for m in map(decode, runs[0][f"flight/{flight}", "atc"]) if isinstance(m, BidMessage)}
        received = [decode(body) for body in runs[0]["atc", f"flight/{flight}"]]
        assert {type(message) for message in received} <= {Invite, Welcome, AskMessage, Award, Pong, Reject}
        assert {message.standing for message in received if isinstance(message, AskMessage)} <= {None, *own}
        assert {message.landing.flight for message in received if isinstance(message, Award)} == {flight}


def test_the_script_for_one_machine_runs_an_auction_with_keys(terminal, examples):
    run = terminal.run(examples / "one-machine.sh", examples / "thesis-five-flights.json", "run")
    assert "total cost 188.00" in run.finish().stdout


def test_with_no_broker_each_part_gives_up_and_says_why(terminal):
    split(rush(), terminal.folder)
    parts = [("atc", "run/airport.json"), ("fleet", "run/flights"), ("flight", "run/flights/A.json")]
    for run in [terminal.slotbid(*part, "--broker", "ipc://nobody", "--give-up", 1) for part in parts]:
        assert "with no word from the broker" in run.finish(status=1).stderr


def test_a_broker_prints_its_endpoint_holds_its_port_and_ends_quietly(terminal):
    broker = terminal.slotbid("broker", "--listen", "localhost:*")
    second = invoke("broker", "--listen", until(lambda: broker.stdout.strip()))
    assert (second.exit_code, "already in use" in second.stderr) == (1, True)
    broker.process.terminate()
    broker.finish()


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.0.0.1.example"])
def test_listening_beyond_loopback_needs_keys(host):
    refusal = invoke("broker", "--listen", f"tcp://{host}:*")
    assert (refusal.exit_code, "--insecure" in refusal.stderr) == (2, True)


def test_loopback_and_unix_sockets_are_local():
    assert all(map(is_local, ["tcp://127.0.0.1:1", "tcp://[::1]:1", "ipc://broker"]))


@pytest.mark.parametrize(
    "endpoint", ["broker", "tcp://*:5761", "tcp://a;b:1", "udp://host:1", "host:70000", "ipc://"]
)
def test_a_peer_refuses_what_is_not_an_endpoint(endpoint):
    refusal = invoke("flight", "A.json", "--broker", endpoint)
    assert (refusal.exit_code, "--broker" in refusal.stderr) == (2, True)


def test_a_broker_does_not_replace_a_file_with_its_socket(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").write_text("keep")
    assert invoke("broker", "--listen", "ipc://notes").exit_code == 2
    assert (tmp_path / "notes").read_text() == "keep"


@pytest.mark.parametrize("strategy", ["nothing", "missing.py:bid", "json:missing"])
def test_a_strategy_that_cannot_be_loaded_is_bad_input(strategy):
    refusal = invoke("flight", "A.json", "--strategy", strategy)
    assert (refusal.exit_code, f"--strategy {strategy}" in refusal.stderr) == (2, True)
