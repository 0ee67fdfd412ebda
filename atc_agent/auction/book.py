"""The bids that stand, and what the controller can read from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from atc_agent.auction.records import Opening, Rules
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Problem, Request, Solver
from protocol.bidding import Ask, Bid, Landing
from protocol.curve import Piece
from protocol.limits import MAX_MONEY
from protocol.money import Money
from protocol.spans import Span, seconds, union


class Book:
    """Each flight's declaration and standing bid.

    Flights are kept in order of name, so that nothing depends on the order in which they joined.
    """

    def __init__(self, opening: Opening) -> None:
        self.mechanism, self.airport = opening.rules.terms.mechanism, opening.airport
        self.flights = {d.flight: d for d in sorted(opening.flights(), key=lambda declared: declared.flight)}
        self.bids: dict[str, Bid] = {}
        self.windows: dict[str, dict[Span, Piece]] = {flight: {} for flight in self.flights}
        self.silent: set[str] = set()
        self.changed = False
        """Whether any price changed in the last round."""
        self._requests: dict[str, Request] = {}

    def enter(self, flight: str, bid: Bid) -> None:
        self.changed |= flight not in self.bids or self.bids[flight].prices != bid.prices
        self.bids[flight] = bid
        if self.mechanism == "thesis":
            (window,) = bid.prices.pieces
            self.windows[flight][window.start, window.end] = window
        declared, complete = self.flights[flight], self.is_complete(flight)
        prices = bid.prices.raised(-bid.prices.highest) if complete else bid.prices
        self._requests[flight] = Request(flight, declared.category, prices, complete, declared.after)

    def ask(self, flight: str, round_number: int, step: Money) -> Ask:
        return Ask(round_number, step, self.bids.get(flight), tuple(self.windows[flight].values()))

    def is_complete(self, flight: str) -> bool:
        """Whether an `xor` bid covers every time that the flight declared.

        Raising it could reveal nothing more, and would only go on until it won. So it is treated as
        raised without limit: the flight is required, and only the differences in its prices count.
        """
        return self.mechanism == "xor" and self.bids[flight].prices.spans == self.flights[flight].times

    def can_raise(self, flight: str) -> bool:
        if flight in self.silent:
            return False
        if flight not in self.bids:
            return True
        bid = self.bids[flight]
        return not (bid.final or self._requests[flight].required or bid.prices.highest >= MAX_MONEY)

    def concession(self, flight: str) -> Money:
        return self.bids[flight].prices.highest if flight in self.bids else 0

    def price(self, landing: Landing) -> Money | None:
        """What the flight offers for that slot, if it bid on it."""
        return self.bids[landing.flight].prices.get(landing.time) if landing.flight in self.bids else None

    def excess(self, landings: Iterable[Landing]) -> Money | None:
        """Under `xor`, what the slots cost above each flight's cheapest, if all of them were bid on."""
        total = 0
        for landing in landings:
            if (price := self.price(landing)) is None:
                return None
            total += self.concession(landing.flight) - price
        return total

    def problem(self, flights: Iterable[str] | None = None) -> Problem:
        """Winner determination for the bids of `flights`, or for all."""
        chosen = self.flights if flights is None else flights
        return Problem(self.airport, tuple(self._requests[f] for f in chosen if f in self._requests))

    def losers(self, landings: Sequence[Landing], among: Iterable[str] | None = None) -> list[str]:
        winners = {landing.flight for landing in landings}
        return [flight for flight in (self.flights if among is None else among) if flight not in winners]

    def revealed(self, flight: str) -> float:
        """The share of its declared seconds that the flight has bid on."""
        bid_on = union(self.windows[flight]) or (
            self.bids[flight].prices.spans if flight in self.bids else ()
        )
        return seconds(bid_on) / seconds(self.flights[flight].times)


@dataclass(frozen=True)
class Determination:
    """What one round's winner determination has to work with.

    Bidding stops at `last_call` if some flight still has no slot, to leave the ultimate round its time.
    """

    rules: Rules
    book: Book
    round: int
    solver: Solver
    last_call: Deadline
    deadline: Deadline
