"""What a payment rule must do, and who the parties to it are."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.records import Decision, Externality, Party
from protocol.bidding import Mechanism, Receipt, Statement
from protocol.money import Money


class Payments(ABC):
    """A rule sees the auction once its schedule is settled, and may keep the bidding going after that.

    `parties` are those that it can settle with, its default first. Under a `trading` rule, flights start from
    their entitlements and quote for them.
    """

    mechanisms: tuple[Mechanism, ...] = ("xor",)
    parties: tuple[Party, ...] = ("flight",)
    trading = False

    def examine(self, work: Determination, decision: Decision, known: Collection[str]) -> Decision:
        """Adds the externalities that are not yet `known`, or the steps that it takes to find them."""
        return decision

    @abstractmethod
    def receipts(
        self, book: Book, settle: Party, decision: Decision, externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        """One for each flight that lands."""

    def audit(self, work: Determination, decision: Decision) -> list[str]:
        """The decision's claims about payments that the bids do not bear out."""
        return []


def parties_among(book: Book, settle: Party, flights: Iterable[str]) -> dict[str, list[str]]:
    """Each party's flights, under the name of its first. A flight with no airline is a party by itself."""
    parties: dict[tuple[bool, str], list[str]] = {}
    for flight in sorted(flights):
        airline = book.airlines.get(flight) if settle == "airline" else None
        parties.setdefault((airline is None, airline or flight), []).append(flight)
    return {members[0]: members for members in parties.values()}


def apportioned(total: Money, weights: Mapping[str, int]) -> dict[str, Money]:
    """Whole millionths that add up to `total`. Those left over go to the largest remainders, then by name."""
    whole = sum(weights.values())
    parts = {name: divmod(total * weight, whole) for name, weight in weights.items()}
    spare = total - sum(part for part, _ in parts.values())
    lucky = set(sorted(parts, key=lambda name: (-parts[name][1], name))[:spare])
    return {name: part + (name in lucky) for name, (part, _) in parts.items()}


def statements(book: Book, settle: Party, receipts: Mapping[str, Receipt]) -> dict[str, Statement]:
    """One for each airline, where the auction knows of airlines."""
    accounts = {}
    for first, flights in parties_among(book, "airline", book.airlines.keys() & receipts.keys()).items():
        own, airline = [receipts[flight] for flight in flights], book.airlines[first]
        statement = Statement(airline, len(own), sum(r.payment for r in own), all(r.exact for r in own))
        if book.trading:
            contributions = [r.contribution or 0 for r in own]
            statement = replace(
                statement,
                saving=sum(r.saving or 0 for r in own),
                share=sum(r.share or 0 for r in own),
                contribution=max(contributions) if settle == "airline" else sum(contributions),
            )
        accounts[airline] = statement
    return accounts
