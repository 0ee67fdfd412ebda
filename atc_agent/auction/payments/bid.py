"""Each flight pays its own price for its slot, as in the thesis, or nothing for a time it did not bid on."""

from collections.abc import Mapping

from atc_agent.auction.book import Book
from atc_agent.auction.payments.rule import Payments
from atc_agent.auction.records import Decision, Externality, Party
from protocol.bidding import Receipt


class PayAsBid(Payments):
    mechanisms = ("xor", "thesis")

    def receipts(
        self, book: Book, settle: Party, decision: Decision, externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        """An auction that was cut short charges nobody for the slot that it would have had anyway."""
        prices = {landing.flight: book.price(landing) or 0 for landing in decision.landings}
        unmoved = {slot.flight for slot in decision.held}
        return {flight: Receipt(0 if flight in unmoved else price, price) for flight, price in prices.items()}
