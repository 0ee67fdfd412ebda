"""The traffic and its auctions, as a fold over entries. Running, resuming and replaying all use it."""

from dataclasses import dataclass, replace

from atc_agent.entries import Opening
from atc_agent.live.admission import lineup
from atc_agent.live.entries import Admission, Adoption, AirportNews, Convening, FlightNews, Founding, Release
from atc_agent.live.records import PLAIN, Agenda, Departure, News, Update
from atc_agent.live.ties import on_runways, steadiest
from atc_agent.live.traffic import Traffic
from atc_agent.proceedings import Proceedings
from atc_agent.roster import Roster
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import Bid, Landing
from protocol.curve import Curve
from protocol.limits import MAX_FLIGHTS
from protocol.live import Bulletin, Status
from protocol.messages import Reject

NAME_HELD = 12 * 3600
"""For this long after a flight has left, its id is still its own. Tomorrow's flight may then use it."""


@dataclass(frozen=True)
class Sitting:
    """The auction of one rescheduling, among the whole of `agenda`: those `admitted`, and stand-ins."""

    agenda: Agenda
    admitted: tuple[Landing, ...]
    proceedings: Proceedings

    @property
    def is_exact(self) -> bool:
        outcome = self.proceedings.auction.outcome
        return not self.admitted or bool(outcome and outcome.status == "optimal")

    @property
    def stand_in_bids(self) -> dict[str, Bid]:
        """Each covers all its times, so a stand-in always lands, and is never asked to raise."""
        return {name: Bid(costs.negated().raised(costs.highest)) for name, _, costs in self.agenda.stand_ins}

    def costs(self) -> dict[str, Curve]:
        """As far as the bids show them, and each less a constant."""
        return {flight: bid.prices.negated() for flight, bid in self.proceedings.auction.book.bids.items()}

    def choice(self, solver: Solver, deadline: Deadline) -> tuple[Landing, ...]:
        """The auction's schedule with its ties broken, or the admitted one if time left that fuller."""
        auction = self.proceedings.auction
        if not auction.outcome or auction.outcome.unscheduled:
            return self.admitted
        if auction.book.excess(auction.landings) is None:
            return on_runways(self.agenda, auction.landings)
        return steadiest(self.agenda, self.costs(), auction.landings, solver, deadline)


class Service:
    """`statuses` are the latest of each flight that has not left, the `pending` news included."""

    def __init__(self, founding: Founding) -> None:
        self.founding = founding
        self.traffic = Traffic(founding.airport, founding.discipline)
        self.auction = 0
        self.agenda: Agenda | None = None
        self.sitting: Sitting | None = None
        self.pending: list[News] = []
        self.statuses: dict[str, Status] = {}
        self.departed: dict[str, tuple[int, Departure]] = {}
        self.bulletins: set[int] = set()
        self._roster = Roster(founding.airport)

    @property
    def is_unsettled(self) -> bool:
        return bool(self.pending or self.agenda)

    def objection(self, status: Status) -> Reject | None:
        about = "join" if status.revision == PLAIN else "status"
        known = self.statuses.get(status.declaration.flight)
        if known and known.revision == status.revision and known != status:
            return Reject("changed_declaration", "this flight has declared otherwise already", about)
        objection = self._roster.objection(status.declaration)
        return objection and replace(objection, about=about)

    def objection_to(self, bulletin: Bulletin) -> Reject | None:
        airport = self.founding.airport
        if bulletin.closure and (bulletin.closure.runway or 1) > airport.runways:
            return Reject("unknown_runway", f"the airport's runways are 1 to {airport.runways}", "bulletin")
        if bulletin.weather and not bulletin.weather.categories() <= airport.separation.keys():
            known = ", ".join(airport.separation)[:500]
            return Reject("unknown_category", f"the airport's categories are {known}", "bulletin")
        return None

    def is_news(self, status: Status) -> bool:
        flight = status.declaration.flight
        known = self.statuses.get(flight)
        return flight not in self.departed and (not known or (known.revision < status.revision))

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

    def convene(self, entry: Convening) -> Agenda:
        news, self.pending = self.pending, []
        self.auction += 1
        self.agenda, self.sitting = self.traffic.open(entry.now, news, set(entry.pinned)), None
        return self.agenda

    def admit(self, entry: Admission) -> Sitting:
        assert self.agenda
        agenda = lineup(self.agenda, entry.landings, entry.stand_ins)
        opening = Opening(self.auction, agenda.airport, self.founding.rules, tuple(agenda.flights.values()))
        self.sitting = Sitting(agenda, entry.landings, Proceedings(opening))
        return self.sitting

    def adopt(self, entry: Adoption) -> Update:
        """Raises UnsafeScheduleError rather than take an unsafe schedule."""
        assert self.agenda
        assert self.sitting
        sitting, landings = self.sitting, self.sitting.agenda.real(entry.landings)
        update = self.traffic.settle(self.agenda, landings)
        self.traffic.forecast.learn(self.agenda, sitting.costs(), landings)
        self.agenda = self.sitting = None
        return self._closed(replace(update, rounds=len(sitting.proceedings.changes), exact=sitting.is_exact))

    def slot_of(self, flight: str) -> Landing | None:
        """As last adopted."""
        tracked = self.traffic.flights.get(flight)
        return tracked.slot if tracked else None

    def _closed(self, update: Update) -> Update:
        for departure in update.departures:
            flight = departure.status.declaration.flight
            self.statuses.pop(flight, None)
            self._roster.remove(flight)
            self.departed[flight] = update.now, departure
        self.pending = [
            news
            for news in self.pending
            if isinstance(news, Bulletin) or news.declaration.flight not in self.departed
        ]
        while self.departed:
            flight, (left, _) = next(iter(self.departed.items()))
            if left >= update.now - NAME_HELD and len(self.departed) <= MAX_FLIGHTS:
                break
            del self.departed[flight]
        return update
