"""Which bids are valid: the two rules of thesis §5.7.3, and what it takes to stop a flight stalling."""

from atc_agent.auction.book import Book
from atc_agent.auction.records import Refusal
from protocol.bidding import Bid
from protocol.limits import MAX_MONEY, MAX_PIECES
from protocol.money import Money, from_money
from protocol.spans import difference


def screen(book: Book, flight: str, bid: Bid, step: Money) -> Refusal | None:
    prices, standing = bid.prices, book.bids.get(flight)
    if not prices:
        return Refusal("bad_bid", "a bid needs at least one time")
    if prices.lowest < 0 or prices.highest > MAX_MONEY:
        return Refusal("bad_bid", f"prices must lie between 0 and {from_money(MAX_MONEY):g}")
    if undeclared := difference(prices.spans, book.flights[flight].times):
        return Refusal("undeclared_time", f"time {undeclared[0][0]} was not declared on joining")
    if standing and standing.final and prices != standing.prices:
        return Refusal("raise_after_final", "a final bid can only be repeated")
    if book.mechanism == "thesis":
        return _screen_window(book, flight, bid, step)
    return _screen_raise(standing, bid, step) if standing else None


def _screen_raise(standing: Bid, bid: Bid, step: Money) -> Refusal | None:
    if withdrawn := difference(standing.prices.spans, bid.prices.spans):
        return Refusal("lowered_price", f"the bid for time {withdrawn[0][0]} was withdrawn")
    rise = bid.prices.plus(standing.prices.negated())
    if rise.lowest < 0:
        return Refusal("lowered_price", f"the price for time {rise.lowest_time} was lowered")
    if rise.lowest < step and not bid.final:
        return _too_small(step)
    return None


def _screen_window(book: Book, flight: str, bid: Bid, step: Money) -> Refusal | None:
    window, *others = bid.prices.pieces
    if others or window.slope:
        return Refusal("bad_bid", "under the thesis mechanism a bid is one window at one price")
    before = book.windows[flight].get((window.start, window.end))
    if before is None:
        too_many = len(book.windows[flight]) >= MAX_PIECES
        return Refusal("bad_bid", f"a flight may bid on at most {MAX_PIECES} windows") if too_many else None
    if window.value < before.value:
        return Refusal("lowered_price", f"the price for {window.start} to {window.end} was lowered")
    repeated = bid.prices == book.bids[flight].prices
    return _too_small(step) if window.value < before.value + step and not (repeated or bid.final) else None


def _too_small(step: Money) -> Refusal:
    return Refusal("small_raise", f"prices must rise by at least {from_money(step):g}, or the bid be final")
