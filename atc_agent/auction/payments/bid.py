"""Each flight pays its own price for its slot, as in the thesis, or nothing for a time it did not bid on."""

from collections.abc import Mapping, Sequence

from atc_agent.auction.book import Book
from atc_agent.auction.payments.rule import Payments
from atc_agent.auction.records import Externality, Party
from protocol.bidding import Landing, Receipt


class PayAsBid(Payments):
    mechanisms = ("xor", "thesis")

    def receipts(
        self, book: Book, settle: Party, landings: Sequence[Landing], externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        prices = {landing.flight: book.price(landing) or 0 for landing in landings}
        return {flight: Receipt(price, price) for flight, price in prices.items()}
