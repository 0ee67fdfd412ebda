import threading
from contextlib import ExitStack

import pytest
import zmq

from broker.grants import Grant, Security
from protocol.envelope import MAX_FRAME_BYTES, Envelope
from protocol.link import Credentials, Link
from protocol.messages import Ping, Pong, decode, encode
from protocol.peer import LinkTrouble, Reconnected
from tests.sockets import serving

KEYS = {
    name: [key.decode() for key in zmq.curve_keypair()] for name in ("broker", "tower", "A", "B", "stranger")
}
SECURITY = Security(
    KEYS["broker"][1],
    {KEYS["tower"][0]: Grant("tower", "controller")}
    | {KEYS[flight][0]: Grant(flight, flights=frozenset(flight)) for flight in "AB"},
)


@pytest.fixture
def connect():
    with serving(SECURITY) as broker, ExitStack() as links:

        def connect(name, broker_key="broker"):
            credentials = name and Credentials(*KEYS[name], KEYS[broker_key][0])
            return links.enter_context(Link(broker.endpoint, credentials))

        connect.broker = broker
        yield connect


def next_on(link):
    assert link.socket.poll(10_000)
    return link.receive(1)[0]


def known_as(link, address):
    link.send(Envelope(address, "broker", encode(Ping())))
    assert decode(next_on(link).body) == Pong()
    return link


def test_a_listed_key_cannot_bid_as_another_flight_or_read_its_messages(connect):
    tower, a, b = known_as(connect("tower"), "atc"), known_as(connect("A"), "flight/A"), connect("B")
    for sender, recipient in (("flight/A", "atc"), ("atc", "flight/A")):
        b.send(Envelope(sender, recipient, b"forged"))
        assert decode(next_on(b).body).code == "forbidden"
    tower.send(Envelope("atc", "flight/A", b"standing bid"))
    assert next_on(a).body == b"standing bid"
    known_as(tower, "atc")
    known_as(b, "flight/B")  # and nothing came to either before these answers


def test_a_key_that_is_not_listed_fails_the_handshake(connect):
    assert connect("stranger").handshake() == [
        LinkTrouble("the broker refused our key: it is not on the allow-list", fatal=True)
    ]


@pytest.mark.parametrize("keys", [(None,), ("A", "stranger")], ids=["no key", "a wrong broker key"])
def test_a_peer_without_the_right_keys_is_told_and_gets_nothing_through(connect, keys):
    tower, link = known_as(connect("tower"), "atc"), connect(*keys)
    link.send(Envelope("flight/A", "atc", b"bid"))
    [trouble] = link.handshake()
    assert "keys" in trouble.reason
    known_as(tower, "atc")


def test_a_frame_far_over_the_limit_costs_its_sender_the_connection(connect):
    a, b = known_as(connect("A"), "flight/A"), connect("B")
    assert a.handshake() == []
    a.send_frame(bytes(MAX_FRAME_BYTES + 100))
    assert a.handshake() == [Reconnected()]
    known_as(b, "flight/B")


def test_others_are_served_during_a_flood(connect):
    tower, a, b = known_as(connect("tower"), "atc"), connect("A"), connect("B")
    over = threading.Event()

    def flood():
        while not over.wait(0.001):
            for _ in range(50):
                a.send(Envelope("flight/A", "atc", b"flood"))

    flooder = threading.Thread(target=flood)
    flooder.start()
    try:
        assert decode(next_on(a).body).code == "flooding"
        b.send(Envelope("flight/B", "atc", b"bid"))
        ahead = sum(1 for _ in iter(lambda: next_on(tower).body, b"bid"))
    finally:
        over.set()
        flooder.join()
    assert ahead < 500
