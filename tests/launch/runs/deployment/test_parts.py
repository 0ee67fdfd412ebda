"""The broker, the controller and the flights as separate commands."""

from collections import defaultdict
from dataclasses import replace

import pytest

from flight_agent import UNIT
from launch.runs.deployment.connection import is_local
from protocol.envelope import Envelope
from protocol.messages import AskMessage, Award, BidMessage, Invite, Ping, Pong, Reject, Welcome, decode
from tests.auctions import rush
from tests.processes import invoke, split, until
from tests.sockets import serving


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
