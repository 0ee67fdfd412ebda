"""The traffic and its auctions, as a fold over entries. Running, resuming and replaying all use it."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

from atc_agent.auction.auction import Auction
from atc_agent.auction.records import Opening
from atc_agent.auction.screening import Roster
from atc_agent.rescheduling.admission import lineup
from atc_agent.rescheduling.records import (
    PLAIN,
    Admission,
    AirportNews,
    FlightNews,
    Release,
    Removal,
    ReplanProblem,
    ReplanStarted,
    ScheduleCommitted,
    ServiceStarted,
    Update,
)
from atc_agent.rescheduling.ties import on_runways, steadiest
from atc_agent.rescheduling.traffic import Traffic, TrafficState
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import Bid, Landing
from protocol.curve import Curve
from protocol.limits import MAX_FLIGHTS, MAX_TIME
from protocol.live import FIRST_ANNOUNCED
from protocol.messages import Bulletin, Reject, Status

NAME_HELD = 12 * 3600
"""For this long after a flight has left, its id is still its own. Tomorrow's flight may then use it."""

NUMBERS_HELD = 1_000
"""A checkpoint keeps the numbers of this many of the operator's bulletins, to know their repeats by."""

MOST_UPDATES = 5 * MAX_FLIGHTS
"""Only a journal from before there were checkpoints can come to this many between two."""


@dataclass(frozen=True)
class Replan:
    """The auction of one rescheduling, among the whole of `problem`: those `admitted`, and forecasts."""

    problem: ReplanProblem
    admitted: tuple[Landing, ...]
    auction: Auction

    @property
    def is_exact(self) -> bool:
        outcome = self.auction.outcome
        return not self.admitted or bool(outcome and outcome.proven)

    @property
    def forecast_bids(self) -> dict[str, Bid]:
        """Each covers all its times, so a forecast flight always lands, and is never asked to raise."""
        return {name: Bid(costs.negated().raised(costs.highest)) for name, _, costs in self.problem.forecasts}

    def costs(self) -> dict[str, Curve]:
        """As far as the bids show them, and each less a constant."""
        return {flight: bid.prices.negated() for flight, bid in self.auction.book.bids.items()}

    def choice(self, solver: Solver, deadline: Deadline) -> tuple[Landing, ...]:
        """The auction's schedule with its ties broken, or the admitted one if time left that fuller."""
        auction = self.auction
        if not auction.outcome or auction.outcome.unscheduled:
            return self.admitted
        if auction.book.excess(auction.last.landings) is None:
            return on_runways(self.problem, auction.last.landings)
        return steadiest(self.problem, self.costs(), auction.last.landings, solver, deadline)


@dataclass(frozen=True)
class Checkpoint:
    """All that a service holds between two reschedulings, so that nothing earlier is needed to carry on.

    `updates` are those since the checkpoint before. A result can be made from them without any auction.
    """

    started: ServiceStarted
    traffic: TrafficState
    auction: int
    pending: tuple[FlightNews | AirportNews, ...]
    removed: tuple[tuple[int, Removal], ...]
    bulletins: tuple[int, ...]
    totals: Mapping[str, int]
    updates: tuple[Update, ...]


class Service:
    """`statuses` are the latest of each flight that has not left, the `pending` news included.

    `updates` are those since the last checkpoint, and `earlier` those within it. `totals` count from the
    start, under the names that docs/protocol-live.md lists.
    """

    def __init__(self, started: ServiceStarted) -> None:
        self.started = started
        self.traffic = Traffic(started.airport, started.rescheduling)
        self.auction = 0
        self.problem: ReplanProblem | None = None
        self.replan: Replan | None = None
        self.pending: list[FlightNews | AirportNews] = []
        self.statuses: dict[str, Status] = {}
        self.removed: dict[str, tuple[int, Removal]] = {}
        self.bulletins: dict[int, None] = {}
        self.totals = Counter[str]()
        self.updates: deque[Update] = deque(maxlen=MOST_UPDATES)
        self.earlier: tuple[Update, ...] = ()
        self._roster = Roster(started.airport)

    @staticmethod
    def restored(checkpoint: Checkpoint) -> "Service":
        service = Service(checkpoint.started)
        service.traffic.restore(checkpoint.traffic)
        service.auction, service.earlier = checkpoint.auction, checkpoint.updates
        service.removed = {x.status.declaration.flight: (left, x) for left, x in checkpoint.removed}
        service.bulletins, service.totals = dict.fromkeys(checkpoint.bulletins), Counter(checkpoint.totals)
        for tracked in checkpoint.traffic.flights:
            service._enrol(tracked.status)
        for entry in checkpoint.pending:
            service.hear(entry)
        return service

    def checkpoint(self) -> Checkpoint:
        """Only between two reschedulings. It begins the next stretch of `updates`."""
        assert not self.problem
        for number in [n for n in self.bulletins if n >= FIRST_ANNOUNCED][:-NUMBERS_HELD]:
            del self.bulletins[number]
        self.earlier = tuple(self.updates)
        self.updates.clear()
        return Checkpoint(
            self.started,
            self.traffic.state(),
            self.auction,
            tuple(self.pending),
            tuple(self.removed.values()),
            tuple(self.bulletins),
            dict(self.totals),
            self.earlier,
        )

    @property
    def is_unsettled(self) -> bool:
        return bool(self.pending or self.problem)

    def objection(self, status: Status) -> Reject | None:
        about = "join" if status.revision == PLAIN else "status"
        known = self.statuses.get(status.declaration.flight)
        if known and known.revision == status.revision and known != status:
            return Reject("changed_declaration", "this flight has declared otherwise already", about)
        objection = self._roster.objection(status.declaration)
        return objection and replace(objection, about=about)

    def objection_to(self, bulletin: Bulletin) -> Reject | None:
        airport = self.started.airport
        rules = bulletin.closure, bulletin.reopening, bulletin.rate
        if any(each and (each.runway or 1) > airport.runways for each in rules):
            return Reject("unknown_runway", f"the airport's runways are 1 to {airport.runways}", "bulletin")
        if bulletin.weather and not bulletin.weather.categories() <= airport.separation.keys():
            known = ", ".join(airport.separation)[:500]
            return Reject("unknown_category", f"the airport's categories are {known}", "bulletin")
        return None

    def is_news(self, status: Status) -> bool:
        flight = status.declaration.flight
        known = self.statuses.get(flight)
        return flight not in self.removed and (not known or (known.revision < status.revision))

    def hear(self, entry: FlightNews | AirportNews) -> None:
        if isinstance(entry, FlightNews):
            self._enrol(entry.status)
        else:
            self.bulletins[entry.bulletin.number] = None
        self.pending.append(entry)

    def release(self, entry: Release) -> Update:
        return self._closed(self.traffic.release(entry.now))

    def start_replan(self, entry: ReplanStarted) -> ReplanProblem:
        pending, self.pending = self.pending, []
        news = [each.status if isinstance(each, FlightNews) else each.bulletin for each in pending]
        told = [(_due(each), each.bulletin) for each in pending if isinstance(each, AirportNews)]
        overdue = sorted((each for each in told if each[0] < entry.now), key=lambda each: each[0])
        self.auction += 1
        self.problem, self.replan = self.traffic.open(entry.now, news, set(entry.pinned), overdue), None
        return self.problem

    def admit(self, entry: Admission) -> Replan:
        assert self.problem
        problem = lineup(self.problem, entry.landings, entry.forecasts)
        opening = Opening(self.auction, problem.airport, self.started.rules, tuple(problem.flights.values()))
        self.replan = Replan(problem, entry.landings, Auction(opening))
        return self.replan

    def commit(self, entry: ScheduleCommitted) -> Update:
        """Raises UnsafeScheduleError rather than take an unsafe schedule."""
        assert self.problem
        assert self.replan
        replan, landings = self.replan, self.replan.problem.real(entry.landings)
        update = self.traffic.settle(self.problem, landings)
        self.traffic.forecast.learn(self.problem, replan.costs(), landings)
        self.problem = self.replan = None
        return self._closed(replace(update, rounds=len(replan.auction.changes), exact=replan.is_exact))

    def slot_of(self, flight: str) -> Landing | None:
        """As last committed."""
        tracked = self.traffic.flights.get(flight)
        return tracked.slot if tracked else None

    def _enrol(self, status: Status) -> None:
        self.statuses[status.declaration.flight] = status
        self._roster.add(status.declaration)

    def _closed(self, update: Update) -> Update:
        for removal in update.removals:
            flight = removal.status.declaration.flight
            self.statuses.pop(flight, None)
            self._roster.remove(flight)
            self.removed[flight] = update.now, removal
        self.pending = [
            news
            for news in self.pending
            if isinstance(news, AirportNews) or news.status.declaration.flight not in self.removed
        ]
        while self.removed:
            flight, (left, _) = next(iter(self.removed.items()))
            if left >= update.now - NAME_HELD and len(self.removed) <= MAX_FLIGHTS:
                break
            del self.removed[flight]
        self.updates.append(update)
        self.totals.update(removal.fate for removal in update.removals)
        self.totals.update(
            reschedulings=int(bool(update.news)),
            rounds=update.rounds,
            inexact=int(not update.exact),
            frozen_moved=sum(move.frozen for move in update.moves),
            conflicts=len(update.conflicts),
        )
        return update


def _due(news: AirportNews) -> int:
    """Where a journal does not say, the start of a closure or a rate shows it. That of weather is unknown."""
    rule = news.bulletin.closure or news.bulletin.rate
    return news.due if news.due is not None else rule.start if rule else MAX_TIME
