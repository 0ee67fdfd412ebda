"""The controller of one auction, as a state machine with no I/O.

    JOINING  --all joined, or the deadline-->  BIDDING  --an outcome-->  AWARDING
    AWARDING --all accepted, or the deadline-> CLOSING  --after lingering--> finished

Where there are entitlements, it works them out in ENTITLING before it bids. In each of the first three it
calls flights and waits: `invite` for `join`, `ask` for `bid`, `award` for `accept`. Besides messages, it puts
out journal entries, `Progress` and, on closing, the `Outcome`.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

from atc_agent.auction.auction import Auction
from atc_agent.auction.entitlements import entitlements
from atc_agent.auction.payments import payments_for
from atc_agent.auction.records import Closing, Decision, Opening, Outcome, Round, Rules
from atc_agent.auction.screening import Roster
from atc_agent.controllers.host import (
    Gone,
    Host,
    Interrupted,
    Progress,
    Rounds,
    Timing,
    missing_features,
    runway_name,
)
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import replay
from atc_agent.journal.store import JournalError
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.solvers import within_gap
from protocol.bidding import Declaration
from protocol.envelope import BROKER, flight_address
from protocol.messages import Accept, Award, BidMessage, Invite, Join, Message, Ping, Pong, Reject
from protocol.peer import Reconnected, Tick, Work

AUCTION = 1


class Phase(Enum):
    STARTING = auto()
    JOINING = auto()
    ENTITLING = auto()
    BIDDING = auto()
    AWARDING = auto()
    CLOSING = auto()


@dataclass(frozen=True)
class Setup:
    """The auction to be held.

    `flights` are those expected. One whose declaration is filed gets a slot even if it never joins.
    Their order breaks ties in the queue. No flight can overrule its `airlines` or `scheduled` entry,
    and its agent must have the features that it `needs`. The search may stop within `gap` per cent of the
    optimum.
    """

    airport: Airport
    rules: Rules
    flights: Mapping[str, Declaration | None]
    airlines: Mapping[str, str] = field(default_factory=dict)
    scheduled: Mapping[str, int] = field(default_factory=dict)
    needs: Mapping[str, Collection[str]] = field(default_factory=dict)
    gap: float = 0.0

    def opening(self, joined: Mapping[str, Declaration], outsiders: Iterable[str] = ()) -> Opening:
        """All but the entitlements. `outsiders` are the flights whose software cannot trade."""
        known = {
            flight: each for flight, filed in self.flights.items() if (each := joined.get(flight, filed))
        }
        rules, trading = self.rules, payments_for(self.rules.terms).trading
        entitled = trading or rules.max_slip is not None or any(each.keeps_slot for each in known.values())
        queue = [(flight, self.scheduled.get(flight, each.scheduled)) for flight, each in known.items()]
        return Opening(
            AUCTION,
            self.airport,
            rules,
            tuple(known.values()),
            tuple(sorted(self.flights.keys() - known.keys())),
            {f: self.airlines[f] for f in known if f in self.airlines}
            if trading or rules.settle == "airline"
            else {},
            tuple(sorted(queue, key=lambda turn: turn[1])) if entitled else (),
            outsiders=tuple(sorted(outsiders)) if trading else (),
        )

    def require_same(self, opening: Opening) -> None:
        """Raises JournalError unless `opening` is of the auction that this setup describes."""
        declared = {declaration.flight: declaration for declaration in opening.declarations}
        same_flights = self.flights.keys() == declared.keys() | set(opening.absent) and all(
            filed in (None, declared.get(flight)) for flight, filed in self.flights.items()
        )
        expected = self.opening(declared)
        for same, other in (
            (opening.airport == self.airport, "another airport"),
            (same_flights, "other flights"),
            (opening.rules == self.rules, "another mechanism, epsilon, growth, seed, slip or payment rule"),
            (
                (opening.airlines, opening.queue) == (expected.airlines, expected.queue),
                "other airlines or times",
            ),
        ):
            if not same:
                raise JournalError(f"it records an auction with {other}")


ControllerOutput = Opening | Round | Closing | Progress | Outcome


class Controller(Host[Opening | Decision | Interrupted, ControllerOutput]):
    """`past` holds the entries of an earlier run to carry on from."""

    def __init__(self, setup: Setup, timing: Timing, solver: Solver, past: Sequence[Entry] = ()) -> None:
        super().__init__(timing)
        self.phase = Phase.STARTING
        self._setup, self._solver = setup, within_gap(solver, setup.gap)
        self._roster = Roster(setup.airport)
        self._resumed = replay(past) if past else None
        if self._resumed:
            setup.require_same(self._resumed[0].opening)
        self._auction: Auction | None = None
        self._limit = self._stopped_at = self._closed_at = self._leave_at = math.inf
        self._silent: set[str] = set()
        self._unstarted: set[str] = set()
        self._features: dict[str, tuple[str, ...]] = {}
        self._turned_away: set[str] = set()

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._leave_at)

    def on_event(self, event: Tick | Reconnected | Gone | Opening | Decision | Interrupted) -> None:
        super().on_event(event)
        match event, self.phase:
            case Tick(), Phase.STARTING:
                self._start()
            case Interrupted(), Phase.STARTING | Phase.JOINING | Phase.ENTITLING | Phase.BIDDING:
                self._stopped_at = self.now
                self.interrupt()
            case Opening() as opening, _:
                self.emit(opening)
                self._conduct(Auction(opening))
            case Decision() as decision, _ if self.bidding:
                self.bidding.decided(decision)
                if self.bidding.auction.outcome:
                    self._award(self.bidding.cut_off)
            case Reconnected(), Phase.CLOSING:
                self._send_closing_awards()
            case Tick(), Phase.CLOSING if self.now >= self._leave_at:
                self._leave()

    def on_calls_over(self, missing: list[str]) -> None:
        if self.phase is Phase.JOINING:
            if self.now >= self._limit_from(math.inf):
                self._unstarted = set(missing)
            self._open_auction()
        elif self.bidding:
            self.bidding.close(missing)
        elif self.phase is Phase.AWARDING:
            self.say_of(missing, "did not accept an award")
            closing = Closing(tuple(sorted(self._silent.union(missing))))
            self.emit(closing)
            self._close(closing)

    def on_flight(self, flight: str, message: Message) -> None:
        joined = flight in self._roster.declarations
        if joined and self.bidding:
            self.bidding.note_return(flight)
        match message:
            case Join():
                self._join(flight, message)
            case Ping():
                self.reply(flight, self._greeting(flight) or (Pong() if joined else Invite()))
            case Accept(auction) if joined and auction == AUCTION and self.phase is Phase.AWARDING:
                self.answered(flight)
            case Accept() if joined and self.phase is Phase.CLOSING:
                pass  # a repeat
            case BidMessage() if joined and not self._auction:
                self.reply(flight, Reject("out_of_turn", "the bidding has not begun", "bid"))
            case _:
                self.take_or_reject(flight, message, joined)

    def _limit_from(self, first_round: float) -> float:
        return min(self.timing.limit(first_round), self._stopped_at)

    def _start(self) -> None:
        if self._resumed is None:
            self.phase = Phase.JOINING
            latest = self._limit_from(math.inf)
            self.call(dict.fromkeys(self._setup.flights, Invite()), self.timing.join_deadline, latest)
            return
        auction, closing = self._resumed
        ended = ", which was its last: this is the result that it records" if closing else ""
        self.say(f"resumed from the journal after round {len(auction.changes)}{ended}")
        self._conduct(auction, closing)

    def _join(self, flight: str, join: Join) -> None:
        declaration = join.declaration
        needs = self._setup.needs.get(flight, ())
        if objection := missing_features(join, needs) or self._objection(flight, declaration):
            self.reply(flight, objection)
            if flight in self._setup.flights and flight not in self._turned_away:
                self._turned_away.add(flight)
                self.say(f"refused the join of flight {flight} ({objection.code}): {objection.reason}")
            return
        if flight not in self._roster.declarations:
            self.restart_deadline()  # so long as flights keep coming, there is no hurry
        self._roster.add(declaration)
        self._features[flight] = join.features
        self.welcome(flight, len(self._setup.flights))
        if self.phase is Phase.JOINING:
            self.answered(flight)
        elif award := self._greeting(flight):
            self.reply(flight, award)

    def _objection(self, flight: str, declaration: Declaration) -> Reject | None:
        if declaration.flight != flight:
            return Reject("bad_declaration", "the declaration names a flight other than its sender", "join")
        if flight not in self._setup.flights:
            return Reject("unknown_flight", "the controller does not expect this flight", "join")
        if known := self._roster.declarations.get(flight) or self._setup.flights[flight]:
            changed = Reject("changed_declaration", "this flight has declared otherwise already", "join")
            return None if declaration == known else changed
        if self.phase not in (Phase.STARTING, Phase.JOINING):
            return Reject("closed", "the auction began without this flight", "join")
        return self._roster.objection(declaration)

    def _greeting(self, flight: str) -> Award | None:
        """Once there is an award, a flight that turns up again gets it, since it may have restarted."""
        awarded = self.phase in (Phase.AWARDING, Phase.CLOSING) and flight in self._roster.declarations
        return self._award_for(flight) if awarded else None

    def _open_auction(self) -> None:
        outsiders = (flight for flight, features in self._features.items() if "exchange" not in features)
        opening = self._setup.opening(self._roster.declarations, outsiders)
        if not opening.declarations:
            self.fail(f"no flight joined within {self.timing.join_deadline:g} s")
        elif opening.queue:
            self.phase, deadline = Phase.ENTITLING, self.deadline(self._limit_from(self.now))
            work = partial(entitlements, opening.airport, opening.flights(), self._solver, deadline)
            self.emit(Work(lambda: replace(opening, entitlements=work())))
        else:
            self.on_event(opening)

    def _conduct(self, auction: Auction, closing: Closing | None = None) -> None:
        for declaration in auction.opening.declarations:
            self._roster.add(declaration)
        self._auction, self._limit = auction, self._limit_from(self.now)
        if closing:
            self._close(closing)
        elif auction.outcome:
            self._award()
        else:
            self.phase, self.bidding = Phase.BIDDING, Rounds(self, auction, self._solver, self._limit)
            self.bidding.ask()

    @property
    def _outcome(self) -> Outcome:
        assert self._auction
        assert self._auction.outcome
        return self._auction.outcome

    def _award(self, cut_off: Sequence[str] = ()) -> None:
        """A flight that the time limit cut off is not silent, if it accepts or was not even started yet."""
        self.phase, self.bidding = Phase.AWARDING, None
        self._silent = set(self._outcome.silent).difference(cut_off)
        unasked = self._silent | self._unstarted
        awards = {f: self._award_for(f) for f in self._roster.declarations if f not in unasked}
        self.call(
            awards,
            self.timing.deadline,
            max(self.now, min(self._limit, self._stopped_at)) + self.timing.grace,
        )

    def _award_for(self, flight: str) -> Award:
        assert self._auction
        landing = self._auction.allocation.get(flight)
        statement = self._outcome.statements.get(self._auction.opening.airlines.get(flight, ""))
        return Award(
            AUCTION,
            landing,
            self._outcome.receipts.get(flight),
            self.phase is Phase.CLOSING,
            statement,
            runway_name(self._setup.airport, landing),
        )

    def _close(self, closing: Closing) -> None:
        self.phase = Phase.CLOSING
        self.emit(replace(self._outcome, silent=closing.silent))
        self._send_closing_awards()

    def _send_closing_awards(self) -> None:
        for flight in self._roster.declarations:
            self.send(flight_address(flight), self._award_for(flight))
        self.send(BROKER, Ping())
        self._closed_at, self._leave_at = self.now, self.now + self.timing.linger

    def _leave(self) -> None:
        """A broker that has just gone may have lost the closing awards, so it gets a deadline to return."""
        waited = self.now - self._closed_at
        lost_meanwhile = -math.inf < self.broker_heard_at <= self._closed_at
        self.finished = not lost_meanwhile or waited >= self.timing.deadline
        self._leave_at = self.now + self.timing.linger
