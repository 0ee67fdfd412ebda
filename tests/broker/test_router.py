import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.grants import Grant
from broker.router import BURST, MAX_MONITORS, RATE, Router
from protocol.envelope import Envelope
from protocol.messages import Ping, Pong, Subscribe, decode, encode
from tests.message_strategies import bodies

GRANTS = {
    "tower": Grant("tower", "controller"),
    "north": Grant("north", flights=frozenset("AB")),
    "south": Grant("south", flights=frozenset("C"), prefixes=frozenset(["SX"])),
    "desk": Grant("desk", "operator"),
    "screen": Grant("screen", "monitor"),
}
ATC, A, C, M = (letter.encode() * 16 for letter in "tacm")


class Wires:
    """A router on which the controller and flights A and C have each spoken once."""

    def __init__(self):
        self.out, self.log, self.dead, self.now = [], [], set(), 0.0
        self.router = Router(self.transmit, self.log.append, GRANTS)
        for peer in ((ATC, "tower", "atc"), (A, "north", "flight/A"), (C, "south", "flight/C")):
            self.send(*peer, "broker", encode(Ping()))

    def transmit(self, connection, frame):
        if connection not in self.dead:
            self.out.append((connection, Envelope.from_frame(frame)))
        return connection not in self.dead

    def raw(self, connection, key, *frames):
        self.out = []
        self.router.receive(connection, key, frames, self.now)
        return self.out

    def send(self, connection, key, sender, recipient, body=b"body"):
        return self.raw(connection, key, Envelope(sender, recipient, body).to_frame())


def rejection(out):
    [(connection, envelope)] = out
    assert envelope.sender == "broker"
    return connection, decode(envelope.body).code


@pytest.fixture
def wires():
    return Wires()


def test_a_frame_reaches_its_recipient_alone_and_unchanged(wires):
    assert wires.send(A, "north", "flight/A", "atc") == [(ATC, Envelope("flight/A", "atc", b"body"))]
    assert wires.send(ATC, "tower", "atc", "flight/C") == [(C, Envelope("atc", "flight/C", b"body"))]


@pytest.mark.parametrize(
    ("connection", "key", "sender", "recipient"),
    [
        (C, "south", "flight/A", "atc"),
        (C, "south", "atc", "flight/A"),
        (C, "south", "flight/C", "flight/A"),
        (C, "south", "flight/C", "all"),
        (ATC, "tower", "flight/A", "atc"),
        (M, "screen", "monitor/1", "flight/A"),
        (M, "screen", "monitor/1", "monitor/2"),
        (M, "screen", "monitor/1", "operator"),
        (M, "screen", "monitor/1", "all"),
        (C, "south", "flight/C", "monitor/1"),
        (C, "stranger", "flight/C", "atc"),
        (b"guessable", "south", "flight/C", "atc"),
    ],
)
def test_a_key_speaks_only_as_itself_and_only_to_the_other_role(wires, connection, key, sender, recipient):
    assert rejection(wires.send(connection, key, sender, recipient)) == (connection, "forbidden")
    assert [to for to, _ in wires.send(ATC, "tower", "atc", "flight/A")] == [A]
    assert [to for to, _ in wires.send(A, "north", "flight/A", "atc")] == [ATC]


@pytest.mark.parametrize(
    ("key", "senders"),
    [
        ("tower", {"atc", "operator", "monitor/1"}),
        ("desk", {"operator", "monitor/1"}),
        ("screen", {"monitor/1"}),
        ("south", {"flight/C", "flight/SX1"}),
    ],
)
def test_each_role_speaks_as_its_own_addresses_and_no_others(wires, key, senders):
    for sender in ("atc", "operator", "monitor/1", "flight/A", "flight/C", "flight/SX1", "flight/S"):
        [(_, answer)] = wires.send(M, key, sender, "broker", encode(Ping()))
        assert (decode(answer.body) == Pong()) == (sender in senders)


def test_a_monitor_talks_with_the_controller_within_a_flight_s_allowance(wires):
    outs = [wires.send(M, "screen", "monitor/1", "atc") for _ in range(BURST + 1)]
    assert [to for [(to, _)] in outs[:BURST]] == [ATC] * BURST
    assert rejection(outs[BURST]) == (M, "flooding")
    assert [to for to, _ in wires.send(ATC, "tower", "atc", "monitor/1")] == [M]


def test_the_quietest_monitor_makes_way_so_that_monitors_never_crowd_flights_out(wires):
    for number in range(MAX_MONITORS + 1):
        wires.now += 1
        for monitor in ("steady", number):
            wires.send(M, "screen", f"monitor/{monitor}", "atc")
    assert rejection(wires.send(ATC, "tower", "atc", "monitor/0")) == (ATC, "unreachable")
    for address, connection in (("monitor/steady", M), (f"monitor/{MAX_MONITORS}", M), ("flight/A", A)):
        assert [to for to, _ in wires.send(ATC, "tower", "atc", address)] == [connection]


def test_nobody_can_pose_as_the_broker(wires):
    assert rejection(wires.send(ATC, "tower", "broker", "flight/A")) == (ATC, "malformed")


def test_a_broadcast_goes_to_subscribers_only(wires):
    [(_, answer)] = wires.send(C, "south", "flight/C", "broker", encode(Subscribe()))
    assert decode(answer.body) == Pong()
    assert [to for to, _ in wires.send(ATC, "tower", "atc", "all")] == [C]


def test_a_newer_process_takes_an_address_over_for_good(wires):
    newer = b"n" * 16
    wires.send(newer, "north", "flight/A", "atc")
    assert rejection(wires.send(A, "north", "flight/A", "atc")) == (A, "replaced")
    assert [to for to, _ in wires.send(ATC, "tower", "atc", "flight/A")] == [newer]


def test_a_dead_peer_is_unreachable_and_is_mentioned_once(wires):
    wires.dead.add(A)
    for _ in range(2):
        assert rejection(wires.send(ATC, "tower", "atc", "flight/A")) == (ATC, "unreachable")
    assert wires.log == ["flight/A has gone"]


def test_oversized_and_many_part_messages_get_typed_rejections(wires):
    assert rejection(wires.send(A, "north", "flight/A", "atc", bytes(2**20))) == (A, "too_large")
    assert rejection(wires.raw(A, "north", b"one", b"two")) == (A, "malformed")


def test_a_flood_is_cut_off_without_touching_other_flights(wires):
    outs = [wires.send(A, "north", "flight/A", "atc") for _ in range(10 * BURST)]
    assert sum(to == ATC for out in outs for to, _ in out) == BURST - 1
    assert rejection(outs[BURST]) == (A, "flooding")
    assert sum(map(len, outs)) <= BURST + RATE
    assert [to for to, _ in wires.send(C, "south", "flight/C", "atc")] == [ATC]
    wires.now += 1
    assert [to for to, _ in wires.send(A, "north", "flight/A", "atc")] == [ATC]


def test_answering_the_controller_is_never_flooding(wires):
    for _ in range(10 * BURST):
        wires.send(ATC, "tower", "atc", "flight/A")
        assert [to for to, _ in wires.send(A, "north", "flight/A", "atc")] == [ATC]


addresses = st.sampled_from(["atc", "broker", "all", "flight/A", "flight/C", "flight/"]) | st.text(max_size=3)


@given(st.binary(max_size=30) | st.builds(Envelope, addresses, addresses, bodies).map(Envelope.to_frame))
def test_whatever_a_flight_sends_reaches_only_the_controller_under_its_own_name(frame):
    for to, envelope in Wires().raw(C, "south", frame):
        assert (to, envelope.sender) in ((ATC, "flight/C"), (C, "broker"))
