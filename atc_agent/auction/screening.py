"""Which declarations and which bids are valid.

For bids these are the two rules of thesis §5.7.3, and what it takes to stop a flight stalling.
"""

from atc_agent.auction.book import Book
from atc_agent.auction.records import Refusal
from atc_agent.scheduling.airport import Airport
from protocol.bidding import DEPARTING, Bid, Declaration
from protocol.limits import MAX_FLIGHTS, MAX_MONEY, MAX_PIECES, MAX_SPAN
from protocol.messages import Reject
from protocol.money import Money, from_money
from protocol.spans import difference


class Roster:
    """The flights that have joined."""

    def __init__(self, airport: Airport) -> None:
        self.airport = airport
        self.declarations: dict[str, Declaration] = {}
        self._leaders: set[str] = set()

    def objection(self, declaration: Declaration) -> Reject | None:
        """Why this declaration cannot be added, or take the place of the flight's last one."""
        times, scheduled = declaration.times, declaration.scheduled
        if declaration.category not in self.airport.separation:
            known = ", ".join(self.airport.separation)[:500]
            return Reject("unknown_category", f"the airport's categories are {known}", "join")
        if any(self.airport.number(name) is None for name, _ in declaration.runways):
            known = ", ".join(self.airport.name(runway + 1) for runway in range(self.airport.runways))[:500]
            return Reject("unknown_runway", f"the airport's runways are {known}", "join")
        if (declaration.operation == "departure") > declaration.category.endswith(DEPARTING):
            return Reject("bad_declaration", f"a departure's category must end in '{DEPARTING}'", "join")
        if max(times[-1][1], scheduled) - min(times[0][0], scheduled) > MAX_SPAN:
            return Reject("over_limit", f"a flight's times span at most {MAX_SPAN} s", "join")
        if len(self.declarations) >= MAX_FLIGHTS and declaration.flight not in self.declarations:
            return Reject("over_limit", f"the controller takes at most {MAX_FLIGHTS} flights", "join")
        if declaration.ultimate and difference((declaration.ultimate,), times):
            return Reject("bad_declaration", "the ultimate window must lie within the times", "join")
        if self._closes_cycle(declaration):
            return Reject("precedence_cycle", "the flight would have to land after itself", "join")
        return None

    def add(self, declaration: Declaration) -> None:
        self.declarations[declaration.flight] = declaration
        self._leaders.update(declaration.after)

    def remove(self, flight: str) -> None:
        self.declarations.pop(flight, None)
        self._leaders = {leader for declared in self.declarations.values() for leader in declared.after}

    def _closes_cycle(self, declaration: Declaration) -> bool:
        seen = set(declaration.after)
        unvisited = list(seen) if declaration.flight in self._leaders else []
        while unvisited and declaration.flight not in seen:
            if leader := self.declarations.get(unvisited.pop()):
                unvisited += set(leader.after) - seen
                seen.update(leader.after)
        return declaration.flight in seen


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
    refusal = _screen_raise(standing, bid, step) if standing else None
    return refusal or (_screen_trade(book, flight, bid) if book.trading else None)


def _screen_trade(book: Book, flight: str, bid: Bid) -> Refusal | None:
    """Savings are read from the bids, so a cost that a flight has once shown must stand."""
    prices, standing, quote = bid.prices, book.bids.get(flight), book.quotes.get(flight, bid.quote)
    if quote is None:
        return None
    if quote > MAX_MONEY:
        return Refusal("bad_bid", f"a quote must lie between 0 and {from_money(MAX_MONEY):g}")
    due = prices.highest - quote
    if bid.quote not in (None, quote) or prices.get(book.entitlements[flight].time) != (
        due if due >= 0 else None
    ):
        return Refusal(
            "inconsistent_bid", "the entitlement's price must be the highest price less the first quote"
        )
    if standing:
        raised = standing.prices.raised(prices.highest - standing.prices.highest)
        if not prices.within(raised.spans).has_values_of(raised):
            return Refusal(
                "inconsistent_bid", "in an exchange, every price must rise by as much as the highest"
            )
    return None


def _screen_raise(standing: Bid, bid: Bid, step: Money) -> Refusal | None:
    if withdrawn := difference(standing.prices.spans, bid.prices.spans):
        return Refusal("lowered_price", f"the bid for time {withdrawn[0][0]} was withdrawn")
    rise, time = bid.prices.least_above(standing.prices)
    if rise < 0:
        return Refusal("lowered_price", f"the price for time {time} was lowered")
    if rise < step and not bid.final:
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
