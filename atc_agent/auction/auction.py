"""One auction, as a fold over its rounds.

    close_round(bids) -> decide(solver) -> apply(decision) -> close_round(bids) -> ...

Only `decide` needs a solver or a clock, and it changes nothing. So the bids and decisions of past
rounds are enough to rebuild an auction exactly, which is how a journal resumes and replays one.
"""

from collections.abc import Iterable, Mapping

from atc_agent.auction import screening
from atc_agent.auction.book import Book
from atc_agent.auction.determination import Determination
from atc_agent.auction.records import Decision, Externality, Outcome, Refusal, Rules
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import require_safe
from protocol.bidding import Ask, Bid, Declaration, Landing, Receipt

ULTIMATE_SHARE = 0.2
"""Of the time that the auction has, the share that is kept for the ultimate round."""


class Auction:
    def __init__(self, rules: Rules, airport: Airport, declarations: Iterable[Declaration]) -> None:
        if rules.terms.payments == "vcg" and rules.terms.mechanism != "xor":
            raise ValueError("vcg payments need the xor mechanism")
        self.rules = rules
        self.book = Book(rules.terms.mechanism, airport, declarations)
        self.round = 1
        self.asks: Mapping[str, Ask] = {flight: Ask(1) for flight in self.book.flights}
        self.outcome: Outcome | None = None
        self.last = Decision(())
        self._externalities: dict[str, Externality] = {}
        self._last_call: Deadline | None = None

    @property
    def landings(self) -> tuple[Landing, ...]:
        """The provisional allocation."""
        return self.last.landings

    def screen(self, flight: str, bid: Bid) -> Refusal | None:
        step = self.asks[flight].step if flight in self.asks else 0
        return screening.screen(self.book, flight, bid, step)

    def close_round(self, bids: Mapping[str, Bid], returned: Iterable[str] = ()) -> None:
        """An asked flight with no bid falls silent, and is not asked again until it has `returned`."""
        self.book.silent |= self.asks.keys() - bids.keys()
        back = self.book.silent.intersection(returned)
        self.book.silent -= back
        self.book.changed = bool(back)
        for flight, bid in bids.items():
            self.book.enter(flight, bid)

    def decide(self, solver: Solver, deadline: Deadline = NO_DEADLINE) -> Decision:
        """`deadline` is for the whole auction."""
        unpriced = self.book.flights.keys() - self._externalities.keys()
        last_call = self._last_call = self._last_call or deadline.within((1 - ULTIMATE_SHARE) * deadline.left)
        work = Determination(self.rules, self.book, self.round, self.last, solver, last_call, deadline)
        return work.decide(unpriced)

    def apply(self, decision: Decision) -> None:
        require_safe(self.book.airport, self.book.flights, decision.landings)
        self.last = decision
        self._externalities.update((found.flight, found) for found in decision.externalities)
        if decision.steps:
            self.round += 1
        else:
            self.outcome = self._outcome()
        self.asks = {
            flight: Ask(
                self.round, step, self.book.bids.get(flight), tuple(self.book.windows[flight].values())
            )
            for flight, step in decision.steps
        }

    def _outcome(self) -> Outcome:
        book, decision = self.book, self.last
        unscheduled = tuple(book.losers(decision.landings))
        excess = book.excess(decision.landings) if book.mechanism == "xor" and not unscheduled else None
        gap = None if excess is None else max(0, excess - decision.floor)
        return Outcome(
            status="incomplete" if unscheduled else "optimal" if gap == 0 and not book.silent else "feasible",
            landings=decision.landings,
            unscheduled=unscheduled,
            receipts=self._receipts(),
            rounds=self.round,
            gap=gap,
            floor=decision.floor,
            revealed={flight: book.revealed(flight) for flight in book.flights},
            placed=decision.placed,
            silent=tuple(sorted(book.silent)),
            timed_out=decision.timed_out,
        )

    def _receipts(self) -> dict[str, Receipt]:
        prices = {landing.flight: self.book.price(landing) or 0 for landing in self.landings}
        if self.rules.terms.payments == "bid":
            return {flight: Receipt(price, price) for flight, price in prices.items()}
        earnings, receipts = sum(prices.values()), {}
        for flight, price in prices.items():
            _, amount, exact = self._externalities[flight]
            receipts[flight] = Receipt(amount, price, exact, earnings - price + amount, earnings - price)
        return receipts
