"""`slotbid broker` as a service: each broker here is the test's own, on loopback or a Unix socket."""

import json
import resource
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest

from launch.files.deployment.keys import read_credentials
from protocol.envelope import Envelope
from protocol.link import Link
from protocol.messages import Ping, Pong, decode, encode
from tests.conftest import ROOT
from tests.processes import SLOTBID, invoke, is_alive, until

FLIGHTS = ROOT / "tests/samples/deployment-1/flights"
KEYED = "--key", "keys/broker.key"
MIB = 1024 * 1024
KEYLESS_GREETING = b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0")


@pytest.fixture
def keys(terminal):
    """Flight A has a key of its own, and `west` has one that is not on the list."""
    invoke("keys", "init", terminal.folder / "keys", FLIGHTS / "A.json")
    invoke("keys", "new", terminal.folder / "keys/west")
    return terminal.folder / "keys"


@pytest.fixture
def connect(terminal):
    with ExitStack() as links:
        yield lambda broker, key=None: links.enter_context(
            Link(broker.endpoint, key and read_credentials(terminal.folder / f"keys/{key}.key", None))
        )


def start(terminal, transport, *options, **process):
    endpoint = {"tcp": "tcp://127.0.0.1:*", "ipc": f"ipc://{terminal.folder}/b"}.get(transport, transport)
    broker = terminal.slotbid("broker", "--listen", endpoint, *options, **process)
    broker.endpoint = until(lambda: broker.stdout.strip())
    return broker


def answer(link, address):
    """To a ping, which is repeated as a flight would repeat it."""

    def ping():
        link.send(Envelope(address, "broker", encode(Ping())))
        return link.socket.poll(500)

    link.receive(1_000)
    until(ping)
    return decode(link.receive(1)[0].body)


def allow(broker, keys, name, *words):
    reloads = broker.stderr.count("reloaded the allow-list")
    assert invoke("keys", "allow", keys / "allow.json", keys / f"{name}.pub", *words).exit_code == 0
    until(lambda: broker.stderr.count("reloaded the allow-list") > reloads)


def plain_connection(broker):
    scheme, _, place = broker.endpoint.partition("://")
    if scheme == "tcp":
        return socket.create_connection(("127.0.0.1", int(place.rpartition(":")[2])), timeout=30)
    connection = socket.socket(socket.AF_UNIX)
    with suppress(OSError):  # the broker may be starting afresh
        connection.connect(place)
    return connection


def test_a_running_broker_takes_up_a_prefix_an_overlap_and_a_revocation(terminal, keys, connect):
    broker = start(terminal, "tcp", *KEYED)
    allow(broker, keys, "west", "--prefix", "WS")
    tower, old = connect(broker, "atc"), connect(broker, "west")
    assert answer(tower, "atc") == answer(old, "flight/WS1") == Pong()
    assert answer(old, "flight/A").code == "forbidden"
    invoke("keys", "new", keys / "next")
    allow(broker, keys, "next", "--replaces", keys / "west.pub")
    new = connect(broker, "next")
    assert answer(new, "flight/WS2") == answer(old, "flight/WS1") == Pong()
    allow(broker, keys, "west", "--revoke")
    tower.send(Envelope("atc", "flight/WS1", b"standing bid"))
    assert tower.socket.poll(30_000)
    assert decode(tower.receive(1)[0].body).code == "unreachable"
    assert (answer(old, "flight/WS1").code, answer(new, "flight/WS1")) == ("forbidden", Pong())


def test_the_last_sound_list_outlasts_a_broken_file_and_a_fresh_start(terminal, keys, connect):
    broker = start(terminal, "tcp", *KEYED, "--log-format", "json")
    allow(broker, keys, "A", "--revoke")
    (keys / "allow.json").write_text("{")
    until(lambda: "the allow-list stays as it was" in broker.stderr)
    [router] = broker.family()
    router.kill()
    until(lambda: "starting afresh" in broker.stderr)
    assert answer(connect(broker, "atc"), "atc") == Pong()
    assert "not on the allow-list" in connect(broker, "A").handshake()[0].reason
    until(lambda: "refused" in broker.stderr)
    lines = [json.loads(line) for line in broker.stderr.splitlines()]
    assert "allow.json: line 1, column 2: not valid JSON" in lines[-3]["message"]
    assert [line["level"] for line in (lines[0], *lines[-3:])] == ["info", "error", "error", "warning"]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_broker_ends_on_a_signal_as_peers_leave_and_leaves_no_process(terminal, connect, ending):
    broker = start(terminal, "ipc")
    [router] = broker.family()
    with Link(broker.endpoint) as link:
        answer(link, "flight/A")
    if ending == signal.SIGTERM:
        router.suspend()  # as deaf as ZeroMQ's poll can be
    broker.process.send_signal(ending)
    broker.finish(status=0 if ending == signal.SIGTERM else -ending)
    until(lambda: not is_alive(router))
    assert answer(connect(start(terminal, "ipc")), "flight/A") == Pong()


def test_a_second_broker_leaves_a_live_socket_alone(terminal, connect):
    broker = start(terminal, "ipc")
    second = terminal.again(broker).finish(status=1)
    assert "already in use" in second.stderr
    assert answer(connect(broker), "flight/A") == Pong()


@pytest.mark.parametrize("transport", ["tcp", "ipc"])
def test_a_broker_short_of_descriptors_says_so_and_serves_on(terminal, connect, transport):
    broker = start(
        terminal, transport, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
    )
    flight = connect(broker)
    answer(flight, "flight/A")
    with ExitStack() as crowd:
        for _ in range(100):
            crowd.enter_context(plain_connection(broker))
        until(lambda: "raise `ulimit -n`" in broker.stderr)
    assert answer(flight, "flight/A") == answer(connect(broker), "flight/B") == Pong()
    assert ("starting afresh" in broker.stderr) <= (transport == "ipc")


@pytest.mark.parametrize(
    ("transport", "logged"), [("tcp", "cut off a peer at 127.0.0.1"), ("ipc", "over 100 MiB of memory")]
)
def test_a_message_that_never_ends_is_cut_short_and_logged(terminal, connect, transport, logged):
    broker = start(terminal, transport, "--max-memory", 100 if transport == "ipc" else 1_000)
    flight = connect(broker)
    answer(flight, "flight/A")
    ready = b"\x05READY\x0bSocket-Type\0\0\0\x06DEALER"
    with plain_connection(broker) as endless, suppress(ConnectionError, TimeoutError):
        endless.settimeout(5)  # A sender that is cut off with its window full may get no reset.
        endless.sendall(KEYLESS_GREETING)
        endless.recv(64, socket.MSG_WAITALL)
        endless.sendall(b"\x04" + bytes([len(ready)]) + ready)
        for _ in range(150):
            endless.sendall(b"\x03" + MIB.to_bytes(8) + bytes(MIB))  # a long frame, with more to come
        until(lambda: logged in broker.stderr)
    until(lambda: logged in broker.stderr)
    assert answer(flight, "flight/A") == Pong()
    assert ("starting afresh" in broker.stderr) == (transport == "ipc")


def test_a_keyed_flight_outlasts_a_broker_without_keys(terminal, keys, connect):
    broker = start(terminal, "ipc", *KEYED)
    flight = terminal.slotbid(
        "flight", FLIGHTS / "A.json", "--broker", broker.endpoint, "--key", "keys/A.key"
    )
    assert hears_a_flight(connect(broker, "atc"))
    broker.kill()
    with socket.socket(socket.AF_UNIX) as keyless:  # unlike a real one, it never hangs up first
        (terminal.folder / "b").unlink()
        keyless.bind(str(terminal.folder / "b"))
        keyless.listen()
        # The flight and our own link both dial again, in either order.
        with keyless.accept()[0] as first, keyless.accept()[0] as second:
            first.sendall(KEYLESS_GREETING)
            second.sendall(KEYLESS_GREETING)
            until(lambda: "only one side uses keys" in flight.stderr)
    assert hears_a_flight(connect(start(terminal, "ipc", *KEYED), "atc"))


def hears_a_flight(tower):
    tower.send(Envelope("atc", "broker", encode(Ping())))
    return until(lambda: any(envelope.sender == "flight/A" for envelope in tower.receive(100)))


@pytest.mark.parametrize(("listen", "dial"), [("six", "six"), ("[::1]", "both"), ("127.0.0.1", "both")])
def test_a_host_s_name_leads_to_its_ipv6_or_its_ipv4_address(terminal, connect, keys, listen, dial):
    (terminal.folder / "hosts").write_text("::1 six both\n127.0.0.1 both\n")
    script = 'mount --bind hosts /etc/hosts && exec "$@"'
    with_hosts = "unshare", "--map-root-user", "--mount", "sh", "-c", script, "-"
    if not (shutil.which("unshare") and socket.has_ipv6) or subprocess.call(
        [*with_hosts, "true"], cwd=terminal.folder
    ):
        pytest.skip("needs IPv6, and a mount namespace for a hosts file of its own")
    broker = terminal.run(*with_hosts, *SLOTBID, "broker", "--listen", f"{listen}:*", *KEYED)
    broker.endpoint = until(lambda: broker.stdout.strip())
    named = f"{dial}:{broker.endpoint.rpartition(':')[2]}"
    terminal.run(
        *with_hosts, *SLOTBID, "flight", FLIGHTS / "A.json", "--broker", named, "--key", "keys/A.key"
    )
    assert hears_a_flight(connect(broker, "atc"))
