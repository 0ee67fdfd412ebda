"""What a payment rule must do."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.records import Decision, Externality
from protocol.bidding import Landing, Mechanism, Receipt


class Payments(ABC):
    """A rule sees the auction once its schedule is settled, and may keep the bidding going after that."""

    mechanisms: tuple[Mechanism, ...] = ("xor",)

    def examine(self, work: Determination, decision: Decision, known: Collection[str]) -> Decision:
        """Adds the externalities that are not yet `known`, or the steps that it takes to find them."""
        return decision

    @abstractmethod
    def receipts(
        self, book: Book, landings: Sequence[Landing], externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        """One for each flight that lands."""

    def audit(self, work: Determination, decision: Decision) -> list[str]:
        """The decision's claims about payments that the bids do not bear out."""
        return []
