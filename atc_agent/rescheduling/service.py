"""The traffic and its auctions, as a fold over entries. Running, resuming and replaying all use it."""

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
    News,
    Release,
    Removal,
    ReplanProblem,
    ReplanStarted,
    ScheduleCommitted,
    ServiceStarted,
    Update,
)
from atc_agent.rescheduling.ties import on_runways, steadiest
from atc_agent.rescheduling.traffic import Traffic
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import Bid, Landing
from protocol.curve import Curve
from protocol.limits import MAX_FLIGHTS
from protocol.messages import Bulletin, Reject, Status

NAME_HELD = 12 * 3600
"""For this long after a flight has left, its id is still its own. Tomorrow's flight may then use it."""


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


class Service:
    """`statuses` are the latest of each flight that has not left, the `pending` news included."""

    def __init__(self, started: ServiceStarted) -> None:
        self.started = started
        self.traffic = Traffic(started.airport, started.rescheduling)
        self.auction = 0
        self.problem: ReplanProblem | None = None
        self.replan: Replan | None = None
        self.pending: list[News] = []
        self.statuses: dict[str, Status] = {}
        self.removed: dict[str, tuple[int, Removal]] = {}
        self.bulletins: set[int] = set()
        self._roster = Roster(started.airport)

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
        if any(each and (each.runway or 1) > airport.runways for each in (bulletin.closure, bulletin.rate)):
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
            self.statuses[entry.status.declaration.flight] = entry.status
            self._roster.add(entry.status.declaration)
            self.pending.append(entry.status)
        else:
            self.bulletins.add(entry.bulletin.number)
            self.pending.append(entry.bulletin)

    def release(self, entry: Release) -> Update:
        return self._closed(self.traffic.release(entry.now))

    def start_replan(self, entry: ReplanStarted) -> ReplanProblem:
        news, self.pending = self.pending, []
        self.auction += 1
        self.problem, self.replan = self.traffic.open(entry.now, news, set(entry.pinned)), None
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

    def _closed(self, update: Update) -> Update:
        for removal in update.removals:
            flight = removal.status.declaration.flight
            self.statuses.pop(flight, None)
            self._roster.remove(flight)
            self.removed[flight] = update.now, removal
        self.pending = [
            news
            for news in self.pending
            if isinstance(news, Bulletin) or news.declaration.flight not in self.removed
        ]
        while self.removed:
            flight, (left, _) = next(iter(self.removed.items()))
            if left >= update.now - NAME_HELD and len(self.removed) <= MAX_FLIGHTS:
                break
            del self.removed[flight]
        return update
