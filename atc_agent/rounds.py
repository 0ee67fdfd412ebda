"""The bidding rounds of one auction, over the network: ask, collect, decide, commit, broadcast."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from atc_agent.auction.records import Decision
from atc_agent.entries import Answers, Round
from atc_agent.host import Host
from atc_agent.proceedings import Change, Proceedings
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import Bid
from protocol.envelope import SUBSCRIBERS
from protocol.messages import MAX_CHANGES, MAX_REASON_LENGTH, Allocation, AskMessage, BidMessage, Reject
from protocol.peer import Work
from protocol.situation import Situation


@dataclass(frozen=True)
class Progress:
    """After `round`, `placed` of the `flights` hold a provisional slot."""

    round: int
    placed: int
    flights: int


class Rounds:
    """Its host passes on bids, the end of each round's calls, and each Decision that comes back as an event.

    `cut_off` names the flights that were still being waited for when the time limit came.
    `situations` go with the asks of a live service, and `own_bids` are its stand-ins', which no flight
    hears of.
    """

    def __init__(
        self,
        host: Host,
        proceedings: Proceedings,
        solver: Solver,
        limit: float,
        situations: Mapping[str, Situation] | None = None,
        own_bids: Mapping[str, Bid] | None = None,
    ) -> None:
        self._situations, self._own_bids = situations or {}, own_bids or {}
        self.proceedings = proceedings
        self.cut_off: list[str] = []
        self._host, self._solver, self._limit = host, solver, limit
        self._auction = proceedings.auction
        self._bids: dict[str, Bid] = {}
        self._refused: dict[str, str] = {}
        self._returned: set[str] = set()
        self._answers = Answers({})

    def ask(self) -> None:
        opening = self.proceedings.opening
        self._bids = {name: bid for name, bid in self._own_bids.items() if name in self._auction.asks}
        self._refused = {}
        asks = {
            flight: AskMessage.of(opening.auction, opening.rules.terms, ask, self._situations.get(flight))
            for flight, ask in self._auction.asks.items()
            if flight not in self._own_bids
        }
        self._host.call(asks, self._host.timing.deadline, self._limit)

    def note_return(self, flight: str) -> None:
        """Any word from a flight that missed a deadline brings it back for the next round."""
        if self.proceedings.may_return(flight):
            self._returned.add(flight)

    def take(self, flight: str, message: BidMessage) -> None:
        turn, now = (message.auction, message.round), (self.proceedings.opening.auction, self._auction.round)
        if turn == now and self._host.awaits(flight):
            self._screen(flight, message.bid)
        elif turn < now or (turn == now and flight in self._auction.asks):
            self._host.reply(
                flight, Reject("late", "that round has had this flight's answer, or is over", "bid")
            )
        else:
            self._host.reply(flight, Reject("out_of_turn", "this flight was not asked in that round", "bid"))

    def refuse(self, flight: str, reject: Reject) -> None:
        """A bad bid is the flight's last, so nobody waits for a better one."""
        self._refused[flight] = reject.code
        self._host.reply(flight, reject)
        self._host.say(f"refused the bid of flight {flight} ({reject.code}): {reject.reason}")
        self._host.answered(flight)

    def close(self, missing: list[str]) -> None:
        if self._host.now >= self._limit:
            self.cut_off += missing
        else:
            self._host.say_of(missing, f"did not answer round {self._auction.round}")
        self._answers = Answers(self._bids, self._refused, tuple(sorted(self._returned)))
        self._returned = set()
        self.proceedings.close_round(self._answers)
        self._host.emit(
            Work(partial(self._auction.decide, self._solver, Deadline(self._limit, self._host.timing.clock)))
        )

    def decided(self, decision: Decision) -> None:
        """Opens the next round, unless the auction now has its outcome."""
        if self.cut_off:
            decision = replace(decision, timed_out=True)
        change = self.proceedings.apply(decision)
        self._host.emit(Round(change.at, self._answers, decision))
        self._broadcast(change)
        flights = len(self.proceedings.opening.declarations)
        self._host.emit(Progress(change.at, len(self.proceedings.allocation), flights))
        if self._auction.outcome is None:
            self.ask()

    def _screen(self, flight: str, bid: Bid) -> None:
        if refusal := self._auction.screen(flight, bid):
            self.refuse(flight, Reject(refusal.code, refusal.reason[:MAX_REASON_LENGTH], "bid"))
        else:
            self._bids[flight] = bid
            self._host.answered(flight)

    def _broadcast(self, change: Change) -> None:
        change = change._replace(
            placed=tuple(landing for landing in change.placed if landing.flight not in self._own_bids),
            removed=tuple(flight for flight in change.removed if flight not in self._own_bids),
        )
        auction, longest = self.proceedings.opening.auction, max(len(change.placed), len(change.removed), 1)
        for start in range(0, longest, MAX_CHANGES):
            part = slice(start, start + MAX_CHANGES)
            message = Allocation(
                auction, change.at, change.placed[part], change.removed[part], part.stop < longest
            )
            self._host.send(SUBSCRIBERS, message)
