"""Hypothesis strategies for well-formed messages, whose values often fit a `rush`."""

from hypothesis import strategies as st

from protocol import messages as m
from protocol.bidding import Bid, Declaration, Landing, Receipt, Terms
from protocol.curve import Curve, Piece
from protocol.fields import MAX_EXACT
from protocol.limits import MAX_MONEY, MAX_TIME
from protocol.spans import union

names = st.sampled_from("ABC") | st.text(min_size=1, max_size=4)
numbers = st.integers(1, 3) | st.integers(1, MAX_EXACT)
times = st.integers(100, 400) | st.integers(-MAX_TIME, MAX_TIME)
amounts = st.sampled_from([0, 10**7, MAX_MONEY]) | st.integers(0, MAX_EXACT)
signed = amounts | st.integers(-MAX_EXACT, MAX_EXACT)
span = st.tuples(times, times).map(lambda ends: tuple(sorted(ends)))
spans = st.just(((100, 2_000),)) | st.lists(span, min_size=1, max_size=3).map(union)
landings = st.builds(Landing, names, st.integers(1, 8), times)


@st.composite
def pieces(draw):
    return tuple(Piece(*ends, draw(signed), draw(st.just(0) | signed)) for ends in draw(spans))


def _tuples(items):
    return st.lists(items, max_size=3).map(tuple)


bids = st.builds(Bid, pieces().map(Curve), st.booleans(), st.none() | amounts)
categories = st.just("medium") | names
declarations = st.builds(Declaration, names, categories, spans, times, _tuples(names), st.none() | span)
terms = st.builds(
    Terms,
    st.sampled_from(["xor", "thesis"]),
    st.integers(1, MAX_MONEY),
    signed,
    st.sampled_from(["bid", "vcg", "exchange"]),
)
receipts = st.builds(Receipt, signed, amounts, st.booleans(), st.none() | signed, st.none() | signed)
codes = st.sampled_from(["late", "unreachable", "small_raise"]) | names

messages = st.one_of(
    st.sampled_from([m.Ping(), m.Pong(), m.Subscribe(), m.Invite()]),
    st.builds(m.Reject, codes, st.text(max_size=5), st.none() | names | st.sampled_from(["bid", "join"])),
    st.builds(m.Join, declarations, features=_tuples(names | st.just("exchange"))),
    st.builds(m.Welcome, st.integers(100, 3_600_000)),
    st.builds(
        m.AskMessage,
        numbers,
        numbers,
        terms,
        amounts,
        st.none() | bids,
        st.just(()) | pieces(),
        entitlement=st.none() | landings,
    ),
    st.builds(m.BidMessage, numbers, numbers, bids),
    st.builds(m.Allocation, numbers, numbers, _tuples(landings), _tuples(names), st.booleans()),
    st.builds(m.Award, numbers, st.none() | landings, st.none() | receipts, st.booleans()),
    st.builds(m.Accept, numbers),
    st.builds(m.Look, st.none() | numbers, st.integers(1, m.MAX_PAGES)),
)


@st.composite
def damaged(draw):
    """A message's bytes with a few changed, which gets further into a decoder than noise does."""
    data = bytearray(m.encode(draw(messages)))
    for _ in range(draw(st.integers(1, 3))):
        data[draw(st.integers(0, len(data) - 1))] = draw(st.integers(0, 255))
    return bytes(data)


bodies = messages.map(m.encode) | damaged() | st.binary(max_size=40)
