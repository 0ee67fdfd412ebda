"""One auction as a fold over its rounds. A running controller, a resumed one and a replay all use it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from atc_agent.auction import Auction
from atc_agent.auction.records import Decision, Outcome
from atc_agent.entries import Answers, Opening
from protocol.bidding import Declaration, Landing

MAX_RETURNS = 2
"""A flight may come back from this many missed deadlines, so it can stall the others only so long."""

_MESSAGES_OUTSIDE_ROUNDS = 5  # join, welcome, award, accept, closing award


class Change(NamedTuple):
    """How round `at` changed the provisional allocation."""

    at: int
    placed: tuple[Landing, ...]
    removed: tuple[str, ...]


@dataclass(frozen=True)
class Verdict:
    """All that the controller can say of a finished auction. `messages` leaves out repeats and pings."""

    opening: Opening
    outcome: Outcome
    silent: tuple[str, ...]
    refused: dict[str, str]
    changes: tuple[Change, ...]
    messages: int


class Proceedings:
    def __init__(self, opening: Opening) -> None:
        self.opening = opening
        self.auction = Auction(opening.rules, opening.airport, among_themselves(opening.declarations))
        self.changes: list[Change] = []
        self.allocation: dict[str, Landing] = {}
        self._refused: dict[str, str] = {}
        self._lapsed: set[str] = set()
        self._lapses: Counter[str] = Counter()
        self._messages = _MESSAGES_OUTSIDE_ROUNDS * len(opening.declarations)

    def may_return(self, flight: str) -> bool:
        """A flight that missed a deadline may. One whose bid was refused may not."""
        return flight in self._lapsed and self._lapses[flight] <= MAX_RETURNS

    def close_round(self, answers: Answers) -> None:
        lapsed = self.auction.asks.keys() - answers.bids.keys() - answers.refused.keys()
        self._messages += len(self.auction.asks) + len(answers.bids)
        self._lapsed = self._lapsed.difference(answers.returned) | lapsed
        self._lapses.update(lapsed)
        self._refused.update(answers.refused)
        self.auction.close_round(dict(sorted(answers.bids.items())), answers.returned)

    def apply(self, decision: Decision) -> Change:
        """Raises UnsafeScheduleError rather than take an unsafe allocation."""
        number, before = self.auction.round, self.allocation
        self.auction.apply(decision)
        landings = (self.auction.outcome or self.auction).landings
        self.allocation = {landing.flight: landing for landing in landings}
        placed = tuple(landing for landing in landings if before.get(landing.flight) != landing)
        self.changes.append(Change(number, placed, tuple(sorted(before.keys() - self.allocation.keys()))))
        return self.changes[-1]

    def verdict(self, silent: Iterable[str]) -> Verdict:
        outcome = self.auction.outcome
        assert outcome is not None
        refused = dict(sorted(self._refused.items()))
        return Verdict(
            self.opening, outcome, tuple(sorted(silent)), refused, tuple(self.changes), self._messages
        )


def among_themselves(declarations: tuple[Declaration, ...]) -> list[Declaration]:
    """A flight that never joined does not land, so nobody has to land after it."""
    present = {declaration.flight for declaration in declarations}
    return [replace(d, after=tuple(filter(present.__contains__, d.after))) for d in declarations]
