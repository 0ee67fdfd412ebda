"""A controller that holds a fresh auction at each piece of news, as a state machine with no I/O.

    idle --convene--> admitting --> bidding --an outcome--> choosing --adopt--> idle

News that comes meanwhile waits for the next rescheduling. Nothing waits for an award to be accepted,
since every ping is answered with the flight's present slot. Subclasses supply the clock: wall.py, cued.py.
Besides messages, it puts out journal entries, and an `Update` whenever the traffic changes.
"""

import math
from abc import abstractmethod
from collections import Counter
from functools import partial

from atc_agent.auction.records import Decision
from atc_agent.host import Host
from atc_agent.live.admission import admit, placed_too
from atc_agent.live.entries import Admission, Adoption, AirportNews, Convening, FlightNews, Release
from atc_agent.live.records import PLAIN, Agenda, Update
from atc_agent.live.service import Service, Sitting
from atc_agent.rounds import Rounds
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.timing import Timing
from protocol.envelope import flight_address
from protocol.live import Bulletin, Clock, Noted, Status
from protocol.messages import Accept, Award, BidMessage, Invite, Join, Message, Ping, Reject, type_name
from protocol.peer import Work

LEAST_SECONDS = 0.3
"""With less time than this, no auction is held: slots are kept, and newcomers take the first free ones."""

MOST_MISSES = 3
"""A flight that misses this many deadlines is not waited for again until it sends its status or joins."""


class LiveController(Host):
    def __init__(self, service: Service, timing: Timing, solver: Solver) -> None:
        super().__init__(timing)
        self.service, self.busy = service, False
        self._solver, self._limit = solver, math.inf
        self._rounds: Rounds | None = None
        self._quiet: set[str] = set()
        self._misses = Counter[str]()

    @abstractmethod
    def clock(self) -> Clock: ...

    @abstractmethod
    def on_status(self, status: Status) -> None:
        """A flight has appeared or changed, and the service has heard of it."""

    @abstractmethod
    def on_chosen(self, adoption: Adoption, agenda: Agenda) -> None:
        """A rescheduling has its schedule. Either `adopt` it, or `convene` another."""

    def convene(self, now: int, limit: float) -> None:
        """Reschedule as of `now` on the service's clock, by `limit` on the peer's."""
        entry = Convening(now, tuple(sorted(self._quiet)))
        self.emit(entry)
        self.busy, self._limit, self._rounds = True, limit, None
        self.emit(
            Work(
                partial(
                    _admission, self.service.convene(entry), self._solver, Deadline(limit, self.timing.clock)
                )
            )
        )

    def adopt(self, adoption: Adoption) -> None:
        update = self.service.adopt(adoption)
        self.emit(adoption)
        self.busy = False
        self._publish(update)

    def release(self, now: int) -> None:
        self.emit(Release(now))
        self._publish(self.service.release(Release(now)))

    def take_bulletin(self, bulletin: Bulletin) -> None:
        if bulletin.number not in self.service.bulletins:
            self.emit(AirportNews(bulletin))
            self.service.hear(AirportNews(bulletin))

    def on_event(self, event: object) -> None:
        super().on_event(event)
        match event:
            case Admission():
                self.emit(event)
                self._open_bidding(self.service.admit(event))
            case Decision() if self._rounds and self.service.sitting:
                self._rounds.decided(event)
                if self.service.sitting.proceedings.auction.outcome:
                    self._choose(self.service.sitting)
            case Adoption() if self.service.agenda:
                self.on_chosen(event, self.service.agenda)

    def on_calls_over(self, missing: list[str]) -> None:
        """If the holder of a slot has fallen silent, the auction starts again with that slot fixed."""
        assert self._rounds
        assert self.service.agenda
        lapsed = set(missing) - self._quiet if self.now < self._limit else set()
        for flight in lapsed:
            self._quiet.add(flight)
            self._misses[flight] += 1
            self.excuse(flight)
        if holders := sorted(lapsed.intersection(self.service.agenda.held)):
            self.say(f"no bid came from {', '.join(holders)}, so their slots stay as they are")
            self.convene(self.service.agenda.now, self._limit)
        else:
            self._rounds.close(missing)

    def on_flight(self, flight: str, message: Message) -> None:
        known = flight in self.service.statuses or flight in self.service.departed
        if flight in self._quiet and (
            self._misses[flight] < MOST_MISSES or isinstance(message, Join | Status)
        ):
            self._quiet.remove(flight)
            self.excuse(flight, excused=False)
        match message:
            case Join(live=True):
                self.reply(flight, self.clock())
            case Join(declaration):
                self._take_status(flight, Status(PLAIN, declaration))
            case Status():
                self._take_status(flight, message)
            case Ping():
                self.reply(flight, self.clock())
                if answer := self._award_for(flight) if known else Invite():
                    self.reply(flight, answer)
            case BidMessage() if known and self._rounds:
                self._rounds.take(flight, message)
            case BidMessage() if known:
                self.reply(flight, Reject("late", "the bidding is over", "bid"))
            case Accept() if known:
                pass
            case _:
                code = "out_of_turn" if known else "not_joined"
                self.reply(
                    flight, Reject(code, "the controller was not waiting for this", type_name(message))
                )

    def on_unreadable(self, flight: str, reject: Reject) -> None:
        if reject.about == "bid" and self._rounds and self.awaits(flight):
            self._rounds.refuse(flight, reject)
        else:
            self.reply(flight, reject)

    def _take_status(self, flight: str, status: Status) -> None:
        service, plain = self.service, status.revision == PLAIN
        if status.declaration.flight != flight:
            reason = "the declaration names a flight other than its sender"
            self.reply(flight, Reject("bad_declaration", reason, "join" if plain else "status"))
            return
        if objection := service.objection(status):
            self.reply(flight, objection)
            return
        if is_news := service.is_news(status):
            self.emit(FlightNews(status))
            service.hear(FlightNews(status))
        if flight in service.statuses:
            self.welcome(flight, len(service.statuses))
        if not plain:
            self.reply(flight, Noted(status.revision))
        if is_news:
            self.on_status(status)
        elif award := self._award_for(flight):
            self.reply(flight, award)

    def _open_bidding(self, sitting: Sitting) -> None:
        if not sitting.admitted or self._limit - self.now < LEAST_SECONDS:
            self.on_chosen(Adoption(sitting.admitted), sitting.agenda)
            return
        situations = {f: each for f, each in sitting.agenda.situations.items() if each.revision != PLAIN}
        self._rounds = Rounds(
            self, sitting.proceedings, self._solver, self._limit, situations, sitting.stand_in_bids
        )
        self._rounds.ask()

    def _choose(self, sitting: Sitting) -> None:
        self._rounds, choice = (
            None,
            partial(sitting.choice, self._solver, Deadline(self._limit, self.timing.clock)),
        )
        self.emit(Work(lambda: Adoption(choice())))

    def _award_for(self, flight: str) -> Award | None:
        """None while a flight that has just appeared waits for its first rescheduling."""
        service, auction = self.service, max(1, self.service.auction)
        if flight in service.departed:
            return Award(auction, service.departed[flight][1].landing, None, closing=True)
        slot = service.slot_of(flight)
        return Award(auction, slot, None) if slot or not service.is_unsettled else None

    def _publish(self, update: Update) -> None:
        auction = max(1, self.service.auction)
        for move in update.moves:
            self.send(flight_address(move.flight), Award(auction, move.after, None))
        for status, _, landing in update.departures:
            flight = status.declaration.flight
            self.send(flight_address(flight), Award(auction, landing, None, closing=True))
            self.dismiss(flight)
            self._quiet.discard(flight)
            del self._misses[flight]
        self.emit(update)


def _admission(agenda: Agenda, solver: Solver, limit: Deadline) -> Admission:
    admitted = admit(agenda, solver, limit)
    return Admission(admitted, placed_too(agenda, admitted))
