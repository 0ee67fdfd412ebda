import json
import re

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.bidding import Landing
from protocol.envelope import Envelope
from protocol.limits import MAX_FLIGHT_MESSAGE_BYTES, MAX_NAME_LENGTH, MAX_TIME
from protocol.messages import MAX_CHANGES, MESSAGES, Allocation, MessageError, decode, encode, to_data
from tests.conftest import ROOT
from tests.message_strategies import bodies, messages

VECTORS = json.loads((ROOT / "docs" / "protocol-vectors.json").read_text())
SPEC = "".join((ROOT / "docs" / page).read_text() for page in ("protocol.md", "protocol-live.md"))


def vectors(kind):
    return pytest.mark.parametrize("vector", VECTORS[kind], ids=lambda vector: vector["name"])


def opened(vector):
    return decode(Envelope.from_frame(bytes.fromhex(vector["frame"])).body)


@vectors("exact")
def test_a_vector_decodes_to_its_message_and_encodes_to_the_same_bytes(vector):
    message = opened(vector)
    assert json.loads(json.dumps(to_data(message), default=bytes.hex)) == vector["message"]
    assert (
        Envelope(vector["sender"], vector["recipient"], encode(message)).to_frame().hex() == vector["frame"]
    )


@vectors("accepted")
def test_other_spellings_of_a_message_are_understood(vector):
    assert to_data(opened(vector)) == vector["message"]


@vectors("rejected")
def test_a_bad_frame_earns_the_code_in_its_vector(vector):
    with pytest.raises(MessageError) as caught:
        opened(vector)
    assert caught.value.reject.code == vector["code"]


def test_every_message_has_a_vector_and_the_spec_names_its_fields():
    assert MESSAGES.shapes.keys() == {vector["message"]["type"] for vector in VECTORS["exact"]}
    for vector in VECTORS["exact"]:
        for key in re.findall(r'"(\w+)":', json.dumps(vector["message"])):
            assert f"`{key}`" in SPEC


def test_the_frame_shown_in_the_spec_is_the_ping_vector():
    shown = re.findall(r"^    ((?:[0-9a-f]{2} )+) ", SPEC, re.MULTILINE)
    assert "".join(shown).replace(" ", "") == VECTORS["exact"][0]["frame"]


@given(messages)
def test_a_message_survives_the_wire(message):
    assert decode(encode(message)) == message


@settings(max_examples=600)
@given(bodies | st.binary(max_size=200))
def test_any_bytes_are_a_message_or_earn_a_rejection_that_can_be_sent(data):
    for read in (decode, Envelope.from_frame):
        try:
            read(data)
        except MessageError as error:
            reject = error.reject
        else:
            continue
        assert decode(encode(reject)) == reject


@pytest.mark.parametrize(
    "body",
    [b"\x91" * 100_000, b"\xdd\xff\xff\xff\xff", b"\xdf\xff\xff\xff\xff", b"\x81\x90\x00", b"\xc7\x00\x05"],
    ids=["deep nesting", "a huge array", "a huge map", "an array as a key", "an empty extension"],
)
def test_bytes_that_are_hard_on_a_decoder_are_malformed(body):
    with pytest.raises(MessageError) as caught:
        decode(body)
    assert caught.value.reject.code == "malformed"


def test_a_rejection_names_the_place_in_the_message():
    bid = {"prices": [[1, 2, 0, 0], [3, "4", 0, 0]], "final": False}
    with pytest.raises(MessageError, match=r"bid\.prices\[1\]\[1\] must be an integer"):
        decode(msgpack.packb({"type": "bid", "auction": 1, "round": 1, "bid": bid}))


def test_the_largest_allocation_fits_in_a_frame():
    name = "\N{AIRPLANE ARRIVING}" * MAX_NAME_LENGTH
    largest = Allocation(1, 1, (Landing(name, 8, MAX_TIME),) * MAX_CHANGES, (name,) * MAX_CHANGES)
    assert len(Envelope("atc", "all", encode(largest)).to_frame()) <= MAX_FLIGHT_MESSAGE_BYTES
