"""One auction, as a fold over its rounds. A running controller, a resumed one and a replay all use it.

    close_round(answers) -> decide(solver) -> apply(decision) -> close_round(answers) -> ...

Only `decide` needs a solver or a clock, and it changes no bid and no slot. So the answers and decisions of
past rounds are enough to rebuild an auction exactly, which is how a journal resumes and replays one.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from atc_agent.auction import screening, thesis, xor
from atc_agent.auction.book import Book, Determination
from atc_agent.auction.payments import payments_for, statements
from atc_agent.auction.records import Answers, Change, Decision, Externality, Opening, Outcome, Refusal
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import require_safe
from protocol.bidding import Ask, Bid, Landing

MECHANISMS = {"xor": xor.determine, "thesis": thesis.determine}
ULTIMATE_SHARE = 0.2
"""Of the time that the auction has, the share that is kept for the ultimate round."""
SECONDS_A_FLIGHT, LARGEST_SHARE = 0.0005, 0.5
"""Many thousands of flights need more of it, or nothing would come of their bids."""
MAX_RETURNS = 2
"""A flight may come back from this many missed deadlines, so it can stall the others only so long."""
_MESSAGES_OUTSIDE_ROUNDS = 5  # join, welcome, award, accept, closing award


class Auction:
    """`asks` are those of the present `round`, and `allocation` is the provisional one."""

    def __init__(self, opening: Opening) -> None:
        self.opening, self.rules = opening, opening.rules
        self.payments = payments_for(opening.rules.terms)
        self.book = Book(opening, self.payments.trading)
        self.asks: Mapping[str, Ask] = {
            f: self.book.ask(f, 1) for f in self.book.times if f not in self.book.kept
        }
        self.allocation: dict[str, Landing] = {}
        self.changes: list[Change] = []
        self.last = Decision(())
        self.outcome: Outcome | None = None
        self._externalities: dict[str, Externality] = {}
        self._refused: dict[str, str] = {}
        self._lapses: Counter[str] = Counter()
        self._messages = _MESSAGES_OUTSIDE_ROUNDS * len(opening.declarations)
        self._last_call: Deadline | None = None

    @property
    def round(self) -> int:
        return len(self.changes) + (self.outcome is None)

    def screen(self, flight: str, bid: Bid) -> Refusal | None:
        step = self.asks[flight].step if flight in self.asks else 0
        return screening.screen(self.book, flight, bid, step)

    def may_return(self, flight: str) -> bool:
        """A flight that missed a deadline may. One whose bid was refused may not."""
        lapsed = flight in self.book.silent and flight not in self._refused
        return lapsed and self._lapses[flight] <= MAX_RETURNS

    def close_round(self, answers: Answers) -> None:
        """An asked flight with no bid falls silent, and is not asked again until it has `returned`."""
        book, missing = self.book, self.asks.keys() - answers.bids.keys()
        self._messages += len(self.asks) + len(answers.bids)
        self._lapses.update(missing)
        self._refused.update(answers.refused)
        book.changed = not book.silent.isdisjoint(answers.returned)
        book.silent = book.silent.difference(answers.returned) | missing
        for flight, bid in sorted(answers.bids.items()):
            book.enter(flight, bid)

    def decide(self, solver: Solver, deadline: Deadline = NO_DEADLINE) -> Decision:
        """`deadline` is for the whole auction."""
        if not self._last_call:
            needed = SECONDS_A_FLIGHT * len(self.book.flights) / max(deadline.left, SECONDS_A_FLIGHT)
            share = min(max(needed, ULTIMATE_SHARE), LARGEST_SHARE)
            self._last_call = deadline.within((1 - share) * deadline.left)
        work = Determination(self.rules, self.book, self.round, solver, self._last_call, deadline)
        decision = replace(self.last, steps=())
        if not decision.settled:
            decision = MECHANISMS[self.book.mechanism](work, decision)
        return self.payments.examine(work, decision, self._externalities) if decision.settled else decision

    def apply(self, decision: Decision) -> Change:
        """Raises UnsafeScheduleError rather than take an unsafe allocation."""
        require_safe(self.book.airport, self.book.flights, decision.landings)
        before, self.allocation = self.allocation, {landing.flight: landing for landing in decision.landings}
        placed = tuple(landing for landing in decision.landings if before.get(landing.flight) != landing)
        self.changes.append(Change(self.round, placed, tuple(sorted(before.keys() - self.allocation.keys()))))
        self.last = decision
        self._externalities.update((found.flight, found) for found in decision.externalities)
        self.asks = {flight: self.book.ask(flight, self.round, step) for flight, step in decision.steps}
        if not decision.steps:
            self.outcome = self._outcome()
        return self.changes[-1]

    def _outcome(self) -> Outcome:
        book, decision = self.book, self.last
        unscheduled = tuple(book.losers(decision.landings, book.flights))
        receipts = self.payments.receipts(book, self.rules.settle, decision, self._externalities)
        return Outcome(
            opening=self.opening,
            landings=decision.landings,
            unscheduled=unscheduled,
            receipts=receipts,
            excess=book.excess(decision.landings) if book.mechanism == "xor" and not unscheduled else None,
            lower_bound=decision.lower_bound,
            revealed={flight: book.revealed(flight) for flight in book.flights},
            placed=decision.placed,
            silent=tuple(sorted(book.silent)),
            refused=dict(sorted(self._refused.items())),
            timed_out=decision.timed_out,
            changes=tuple(self.changes),
            messages=self._messages,
            kept=tuple(sorted(book.kept)),
            statements=statements(book, self.rules.settle, receipts),
        )
