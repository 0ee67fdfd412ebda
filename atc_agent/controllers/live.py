"""A controller that holds a fresh auction at each piece of news, as a state machine with no I/O.

    idle --news--> admitting --> bidding --an outcome--> choosing --commit--> idle

News that comes meanwhile waits for the next rescheduling. Nothing waits for an award to be accepted,
since every ping is answered with the flight's present slot. Subclasses supply the clock: clocks.py.
Besides messages, it puts out journal entries, and an `Update` whenever the traffic changes.
"""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping
from functools import partial

from atc_agent.auction.records import Decision
from atc_agent.controllers.host import Gone, Host, Progress, Rounds, Timing, missing_features, runway_name
from atc_agent.controllers.monitoring import Waiting
from atc_agent.journal.entries import Entry
from atc_agent.rescheduling.admission import admit, placed_too
from atc_agent.rescheduling.records import (
    PLAIN,
    Admission,
    AirportNews,
    FlightNews,
    Release,
    ReplanProblem,
    ReplanStarted,
    ScheduleCommitted,
    Update,
)
from atc_agent.rescheduling.service import Replan, Service
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from protocol.bidding import Landing
from protocol.envelope import flight_address
from protocol.messages import (
    Accept,
    Award,
    Bulletin,
    Clock,
    Invite,
    Join,
    Message,
    Noted,
    Ping,
    Reject,
    Status,
)
from protocol.peer import Event, Reconnected, Tick, Work
from protocol.spans import contains

LEAST_SECONDS = 0.3
"""With less time than this, no auction is held: slots are kept, and newcomers take the first free ones."""

MOST_MISSES = 3
"""A flight that misses this many deadlines is not waited for again until it sends its status or joins."""

CHECKPOINT_EVERY = 200
"""In updates. Resuming replays no more than these; at 600 flights a day they take about four hours."""


LiveOutput = Entry | Progress | Update | Waiting
Worked = Admission | Decision | ScheduleCommitted
"""What comes back from the three slow steps of a rescheduling."""


class LiveController(Host[Worked | Event, LiveOutput]):
    """`needs` are the features that the agents of some flights must have. Nobody waits for the `quiet`."""

    def __init__(self, service: Service, timing: Timing, solver: Solver) -> None:
        super().__init__(timing)
        self.service, self.busy = service, False
        self._solver, self._limit = solver, math.inf
        self.needs: Mapping[str, Collection[str]] = {}
        self.checkpoint_every = CHECKPOINT_EVERY
        self.quiet: set[str] = set()
        self._misses = Counter[str]()

    @abstractmethod
    def clock(self) -> Clock: ...

    @abstractmethod
    def on_status(self, status: Status) -> None:
        """A flight has appeared or changed, and the service has heard of it."""

    @abstractmethod
    def on_chosen(self, schedule: ScheduleCommitted, problem: ReplanProblem) -> None:
        """A rescheduling has its schedule. Either `commit` it, or `start_replan` another."""

    def was_away_at(self, time: int) -> bool:
        return False

    def start_replan(self, now: int, limit: float) -> None:
        """Reschedule as of `now` on the service's clock, by `limit` on the peer's."""
        entry = ReplanStarted(now, tuple(sorted(self.quiet)))
        self.emit(entry)
        self.busy, self._limit, self.bidding = True, limit, None
        self.emit(
            Work(
                partial(
                    _admission,
                    self.service.start_replan(entry),
                    self._solver,
                    Deadline(limit, self.timing.clock),
                )
            )
        )

    def commit(self, schedule: ScheduleCommitted) -> None:
        update = self.service.commit(schedule)
        self.emit(schedule)
        self.busy = False
        self._publish(update)

    def release(self, now: int) -> None:
        self.emit(Release(now))
        self._publish(self.service.release(Release(now)))

    def take_bulletin(self, bulletin: Bulletin, due: int) -> None:
        if bulletin.number not in self.service.bulletins:
            self.emit(AirportNews(bulletin, due))
            self.service.hear(AirportNews(bulletin, due))

    def on_event(self, event: Tick | Reconnected | Gone | Worked | Event) -> None:
        super().on_event(event)
        match event:
            case Admission():
                self.emit(event)
                self._open_bidding(self.service.admit(event))
            case Decision() if self.bidding and self.service.replan:
                self.bidding.decided(event)
                if self.service.replan.auction.outcome:
                    self._choose(self.service.replan)
            case ScheduleCommitted() if self.service.problem:
                self.on_chosen(event, self.service.problem)

    def on_calls_over(self, missing: list[str]) -> None:
        """If the holder of a slot has fallen silent, the auction starts again with that slot fixed."""
        assert self.bidding
        assert self.service.problem
        lapsed = set(missing) - self.quiet if self.now < self._limit else set()
        for flight in lapsed:
            self.quiet.add(flight)
            self._misses[flight] += 1
            self.excuse(flight)
        if holders := sorted(lapsed.intersection(self.service.problem.held)):
            self.warn(f"no bid came from {', '.join(holders)}, so their slots stay as they are")
            self.start_replan(self.service.problem.now, self._limit)
        else:
            self.bidding.close(missing)

    def on_flight(self, flight: str, message: Message) -> None:
        known = flight in self.service.statuses or flight in self.service.removed
        if flight in self.quiet and (
            self._misses[flight] < MOST_MISSES or isinstance(message, Join | Status)
        ):
            self.quiet.remove(flight)
            self.excuse(flight, excused=False)
        match message:
            case Join() if objection := missing_features(message, self.needs.get(flight, ())):
                self.reply(flight, objection)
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
            case Accept() if known:
                pass
            case _:
                self.take_or_reject(flight, message, known)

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
            if award.closing and award.landing and _rules_out(status, award.landing):
                self.warn(f"{flight} is recorded in a slot that it gave up, as its word came too late")

    def _open_bidding(self, replan: Replan) -> None:
        if not replan.admitted or self._limit - self.now < LEAST_SECONDS:
            self.on_chosen(ScheduleCommitted(replan.admitted), replan.problem)
            return
        situations = {f: each for f, each in replan.problem.situations.items() if each.revision != PLAIN}
        self.bidding = Rounds(
            self, replan.auction, self._solver, self._limit, situations, replan.forecast_bids
        )
        self.bidding.ask()

    def _choose(self, replan: Replan) -> None:
        self.bidding, choice = (
            None,
            partial(replan.choice, self._solver, Deadline(self._limit, self.timing.clock)),
        )
        self.emit(Work(lambda: ScheduleCommitted(choice())))

    def _award_for(self, flight: str) -> Award | None:
        """None while a flight that has just appeared waits for its first rescheduling."""
        service = self.service
        if flight in service.removed:
            return self._award(service.removed[flight][1].landing, closing=True)
        slot = service.slot_of(flight)
        return self._award(slot) if slot or not service.is_unsettled else None

    def _award(self, landing: Landing | None, *, closing: bool = False) -> Award:
        name = runway_name(self.service.started.airport, landing)
        return Award(max(1, self.service.auction), landing, None, closing, runway_name=name)

    def _publish(self, update: Update) -> None:
        for move in update.moves:
            self.send(flight_address(move.flight), self._award(move.after))
        for status, _, landing in update.removals:
            flight = status.declaration.flight
            # Its answer to an invite shows whether it changed meanwhile, and earns the closing award.
            unheard = landing and self.was_away_at(landing.time)
            self.send(flight_address(flight), Invite() if unheard else self._award(landing, closing=True))
            self.dismiss(flight)
            self.quiet.discard(flight)
            del self._misses[flight]
        self.emit(update)
        if len(self.service.updates) >= self.checkpoint_every:
            self.emit(self.service.checkpoint())


def _rules_out(status: Status, landing: Landing) -> bool:
    return status.cancelled or not contains(status.declaration.times, landing.time)


def _admission(problem: ReplanProblem, solver: Solver, limit: Deadline) -> Admission:
    admitted = admit(problem, solver, limit)
    return Admission(admitted, placed_too(problem, admitted))
