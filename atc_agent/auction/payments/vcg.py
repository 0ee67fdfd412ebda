"""Vickrey, Clarke and Groves: each party pays what its being there costs the others.

A flight that stops bidding is held in the slot that it then gets, and the rest bid on around it. So the
others' schedule is the best that its slot leaves them, it pays all that this costs them, and stopping is no
better than any other misreport.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from atc_agent.auction import xor
from atc_agent.auction.book import Book, Determination
from atc_agent.auction.payments.economies import unconfirmed, with_externalities
from atc_agent.auction.payments.rule import Payments, apportioned, parties_among
from atc_agent.auction.records import Decision, Externality, Party
from protocol.bidding import Landing, Receipt
from protocol.money import from_money


class Vcg(Payments):
    parties = ("flight", "airline")

    def examine(self, work: Determination, decision: Decision, known: Collection[str]) -> Decision:
        book, landings = work.book, decision.landings
        whole, held = len(landings) == len(book.times), {slot.flight for slot in decision.held}
        stopped = tuple(x for x in landings if whole and book.has_stopped(x.flight) and x.flight not in held)
        proven = decision.proven or (whole and book.excess(landings) == decision.lower_bound)
        decision = replace(decision, held=decision.held + stopped, proven=proven)
        if stopped and not (proven or decision.timed_out):
            decision = xor.determine(work, replace(decision, incumbent=landings, settled=False))
            return self.examine(work, decision, known) if decision.settled else decision
        parties = _payers(book, work.rules.settle, landings)
        return with_externalities(
            work, decision, {name: parties[name] for name in parties if name not in known}
        )

    def receipts(
        self, book: Book, settle: Party, decision: Decision, externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        """What the others would gain is added up from the final bids, and must be the amount proven."""
        prices = {landing.flight: book.price(landing) or 0 for landing in decision.landings}
        earnings, receipts = sum(prices.values()), {flight: Receipt(0, 0) for flight in book.kept}
        for name, members in _payers(book, settle, decision.landings).items():
            _, amount, exact, moves = externalities[name]
            gains = (book.bids[other].prices.at(time) - prices[other] for other, time in moves or ())
            payment = max(0, sum(gains)) if exact and moves is not None else amount
            for flight, part in apportioned(payment, dict.fromkeys(members, 1)).items():
                receipts[flight] = Receipt(part, prices[flight], exact and payment == amount)
            if len(members) == 1:
                others = earnings - prices[name]
                receipts[name] = replace(receipts[name], others_without=others + payment, others_with=others)
        return receipts

    def audit(self, work: Determination, decision: Decision) -> list[str]:
        claims = unconfirmed(work, decision, _payers(work.book, work.rules.settle, decision.landings))
        return [
            f"the bids do not show that {c.flight} costs the others {from_money(c.amount):g}" for c in claims
        ]


def _payers(book: Book, settle: Party, landings: Sequence[Landing]) -> dict[str, list[str]]:
    return parties_among(book, settle, (x.flight for x in landings if x.flight not in book.kept))
