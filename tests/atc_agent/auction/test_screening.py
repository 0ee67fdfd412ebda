import pytest

from atc_agent.auction.book import Book
from atc_agent.auction.records import Opening, Rules
from atc_agent.auction.screening import screen
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Bid, Declaration, Terms
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY

STEP = 10


def bid(*pieces, final=False):
    return Bid(Curve(tuple(Piece(*piece) for piece in pieces)), final)


def outcome(mechanism, earlier, new):
    book = Book(
        Opening(
            1,
            Airport(1, {"a": {"a": 60}}),
            Rules(Terms(mechanism)),
            (Declaration("A", "a", ((0, 100), (200, 300)), 0),),
        )
    )
    for old in earlier:
        book.enter("A", old)
    refusal = screen(book, "A", new, STEP)
    return refusal and refusal.code


@pytest.mark.parametrize(
    ("new", "code"),
    [
        (bid((0, 30, 30, -1)), None),
        (bid((0, 25, 25, -1), final=True), None),
        (bid((0, 20, 20, -1), final=True), None),
        (bid((0, 29, 29, -1)), "small_raise"),
        (bid((0, 0, 99), (1, 20, 19, -1)), "small_raise"),
        (bid((0, 10, 50), (11, 20, 0)), "lowered_price"),
        (bid((0, 19, 50)), "lowered_price"),
        (bid((0, 101, 200, -1)), "undeclared_time"),
        (bid((0, 40, 30, -1)), "bad_bid"),
        (bid((0, 20, MAX_MONEY + 1)), "bad_bid"),
        (bid(), "bad_bid"),
    ],
)
def test_an_xor_bid_must_raise_every_price_by_the_step(new, code):
    assert outcome("xor", [bid((0, 20, 20, -1))], new) == code


@pytest.mark.parametrize(
    ("new", "code"),
    [
        (bid((0, 50, 30)), None),
        (bid((200, 300, 0)), None),
        (bid((51, 100, 0)), None),
        (bid((0, 50, 19)), "lowered_price"),
        (bid((0, 50, 20)), "small_raise"),
        (bid((51, 100, 9)), "small_raise"),
        (bid((100, 200, 0)), "undeclared_time"),
        (bid((0, 50, 90, -1)), "bad_bid"),
        (bid((0, 50, 90), (200, 300, 0)), "bad_bid"),
    ],
)
def test_a_thesis_bid_may_not_fall_below_the_highest_for_its_window(new, code):
    assert outcome("thesis", [bid((0, 50, 20)), bid((51, 100, 0))], new) == code


@pytest.mark.parametrize("mechanism", ["xor", "thesis"])
def test_a_final_bid_can_be_repeated_but_not_raised(mechanism):
    final = bid((0, 50, 20), final=True)
    assert outcome(mechanism, [final], final) is None
    assert outcome(mechanism, [final], bid((0, 50, 40), final=True)) == "raise_after_final"
