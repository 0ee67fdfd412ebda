"""The exchange: flights trade from their entitlements, and share what that saves.

A flight pays its saving less its share. The shares are never negative and add up to the whole saving, so
nobody ends worse off and the payments sum to zero. Neither depends on how well a contribution is known.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.payments.economies import unconfirmed, with_externalities
from atc_agent.auction.payments.rule import Payments, apportioned, parties_among
from atc_agent.auction.records import Decision, Externality, Party
from protocol.bidding import Receipt
from protocol.money import from_money


class Exchange(Payments):
    parties = ("airline", "flight")
    trading = True

    def examine(self, work: Determination, decision: Decision, known: Collection[str]) -> Decision:
        parties = parties_among(work.book, work.rules.settle, work.book.quotes)
        return with_externalities(
            work, decision, {name: parties[name] for name in parties if name not in known}
        )

    def receipts(
        self, book: Book, settle: Party, decision: Decision, externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        slots = {landing.flight: landing for landing in decision.landings}
        savings = {
            flight: quote - book.least_excess([slots[flight]]) for flight, quote in book.quotes.items()
        }
        moved = {flight for flight in savings if slots[flight].time != book.entitlements[flight].time}
        parties = parties_among(book, settle, savings)
        weights = {name: externalities[name].amount for name in parties}
        if not any(weights.values()):
            weights = {name: int(not moved or not moved.isdisjoint(own)) for name, own in parties.items()}
        receipts = {flight: Receipt(0, 0, saving=0, share=0) for flight in slots}
        for name, whole in apportioned(sum(savings.values()), weights).items():
            _, contribution, exact, _ = externalities[name]
            shares = apportioned(whole, dict.fromkeys(moved.intersection(parties[name]) or parties[name], 1))
            for flight in parties[name]:
                saving, share = savings[flight], shares.get(flight, 0)
                price = book.price(slots[flight]) or 0
                receipts[flight] = Receipt(
                    saving - share, price, exact, saving=saving, share=share, contribution=contribution
                )
        # Every share rests on the sum of all the contributions.
        if not all(found.exact for found in externalities.values()):
            receipts |= {flight: replace(receipts[flight], exact=False) for flight in savings}
        return receipts

    def audit(self, work: Determination, decision: Decision) -> list[str]:
        book = work.book
        if decision.settled and book.least_excess(decision.landings) > book.least_excess(
            book.entitlements.values()
        ):
            return ["the schedule costs more, by the bids, than the entitlements"]
        if decision.settled and book.losers(decision.landings):
            return ["a flight with an entitlement does not land"]
        claims = unconfirmed(work, decision, parties_among(book, work.rules.settle, book.quotes))
        return [
            f"the bids do not show that {c.flight}'s party contributes {from_money(c.amount):g}"
            for c in claims
        ]
