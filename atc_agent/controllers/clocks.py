"""The two clocks of a live controller: the wall clock of a service, and the cued one of a simulation."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from atc_agent.controllers.host import Gone, Timing
from atc_agent.controllers.live import LiveController, Worked
from atc_agent.controllers.monitoring import Listing, Pages, RollCall, Waiting, picture_of
from atc_agent.rescheduling.records import (
    AirportNews,
    FlightNews,
    Release,
    ReplanProblem,
    ScheduleCommitted,
    ServiceStarted,
)
from atc_agent.rescheduling.service import Service
from atc_agent.scheduling.problem import Solver
from protocol.bidding import FEATURES
from protocol.envelope import OPERATOR, is_monitor
from protocol.limits import MAX_TIME, MISSED_HEARTBEATS
from protocol.live import THOUSAND
from protocol.messages import Bulletin, Clock, Invite, Look, Message, Noted, Ping, Reject, Status, type_name
from protocol.peer import Reconnected, Tick
from protocol.picture import Picture

NOTICE = 0.25
"""A rescheduling is made as of this many real seconds ahead, so that no slot has passed when it is told."""

REMINDER = 30.0
"""The real seconds between two words on which awaited flights are missing."""


@dataclass(frozen=True)
class Stop:
    """From the owner: finish now. A rescheduling that is under way is left to a resumed service."""


class WallController(LiveController[Stop]):
    """`unix_offset` turns the peer's clock into Unix time. `planned` bulletins are taken at their times.

    If there are `awaited` flights, it finishes once all of them have left, and meanwhile says who is missing.
    """

    def __init__(
        self,
        service: Service,
        timing: Timing,
        solver: Solver,
        unix_offset: float,
        planned: Iterable[tuple[int, Bulletin]] = (),
        awaited: Collection[str] | None = None,
        listing: Listing | None = None,
    ) -> None:
        super().__init__(service, timing, solver)
        self._listing, self._pages = listing or Listing(), Pages()
        self._until_done = awaited is not None
        self._roll = RollCall(self._listing, service, awaited)
        self._began = self._remind_at = math.inf
        self._reminded = Waiting((), ())
        self._epoch = service.started.epoch_ms / THOUSAND - unix_offset
        self._speed = service.started.speed / THOUSAND
        to_come = (each for each in planned if each[1].number not in service.bulletins)
        self._planned = deque(sorted(to_come, key=lambda each: each[0]))
        self._notice, self._wake, self._leave_at = NOTICE, -math.inf, math.inf

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._leave_at, math.inf if self.busy else self._wake)

    def clock(self) -> Clock:
        return Clock(self._time(self.now), self.service.started.speed)

    def on_event(self, event: Tick | Reconnected | Gone | Worked | Stop) -> None:
        self._began = min(self._began, self.now)
        super().on_event(event)
        self.finished |= isinstance(event, Stop) or self.now >= self._leave_at
        if not (self.busy or self.finished) and self.now >= self._wake:
            self._carry_on()
        if self._until_done:
            self._remind()

    def on_flight(self, flight: str, message: Message) -> None:
        super().on_flight(flight, message)
        self._roll.heard(flight, self.now, flight in self.service.statuses)

    def dismiss(self, flight: str) -> None:
        super().dismiss(flight)
        self._roll.forget(flight)

    def on_staff(self, sender: str, message: Message) -> None:
        answer: Message | None
        match message:
            case Ping():
                answer = replace(self.clock(), features=FEATURES, runways=self.service.started.airport.names)
            case Look() if is_monitor(sender):
                answer = self._pages.answer(message, self.now, self.picture)
            case Bulletin() if sender == OPERATOR:
                answer = self.service.objection_to(message) or self._note(message)
            case _:
                rule = "an operator sends only ping and bulletin, and a monitor only ping and look"
                answer = Reject("out_of_turn", rule, type_name(message))
        if answer:
            self.send(sender, answer)

    def on_malformed(self, sender: str, reject: Reject) -> None:
        super().on_malformed(sender, reject)
        if (sender == OPERATOR or is_monitor(sender)) and reject.about != "reject":
            self.send(sender, reject)

    def picture(self) -> Picture:
        beat, flights = self._heartbeat(), self.service.statuses
        silent = {
            f for f in flights if f in self.quiet or self._roll.is_silent(f, self.now, beat, self._began)
        }
        waiting = self._roll.waiting(self.now, beat)
        return picture_of(self.service, self._listing, self._time(self.now), waiting, silent)

    def was_away_at(self, time: int) -> bool:
        return time < self._time(min(self._began, self.now))

    def on_status(self, status: Status) -> None:
        self._wake = -math.inf  # by a Tick, so that news which has come together is taken together

    def on_chosen(self, schedule: ScheduleCommitted, problem: ReplanProblem) -> None:
        """If the clock has overtaken a slot that would change, it starts again with more notice."""
        changed = set(problem.held.values()).symmetric_difference(schedule.landings).union(problem.urgent)
        if any(landing.time < self._time(self.now) for landing in changed):
            self._notice *= 2
            self._reschedule()
        else:
            self._notice, self._wake = NOTICE, -math.inf
            self.commit(schedule)

    def _note(self, bulletin: Bulletin) -> Noted:
        self.take_bulletin(bulletin, self._soonest(NOTICE))
        self._wake = -math.inf
        return Noted(bulletin.number)

    def _heartbeat(self) -> float:
        return self.timing.flight_heartbeat(len(self.service.statuses))

    def _remind(self) -> None:
        """Once flights have had time to join. Those in touch matter only when nothing else is in the air."""
        if self._remind_at == math.inf:
            self._remind_at = self.now + MISSED_HEARTBEATS * self.timing.heartbeat
        if self.now >= self._remind_at:
            waiting = self._roll.waiting(self.now, self._heartbeat())
            waiting = waiting._replace(to_appear=()) if self.service.statuses else waiting
            is_news = any(waiting) and waiting != self._reminded
            self._reminded = waiting
            self._remind_at = self.now + (REMINDER if is_news else self.timing.heartbeat)
            if is_news:
                self.emit(waiting)

    def _carry_on(self) -> None:
        time, traffic = self._time(self.now), self.service.traffic
        if self.service.is_unsettled or self._next_planned() is not None:
            self._reschedule()
            return
        if (leaving := traffic.next_removal()) is not None and leaving <= time:
            self.release(time)
        leaving = traffic.next_removal()
        self._wake = min(
            math.inf if leaving is None else self._moment(leaving),
            self._moment(self._planned[0][0] - 1) - 2 * NOTICE if self._planned else math.inf,
        )
        if self._until_done and not (self._roll.unseen or traffic.flights):
            self._leave_at = min(self._leave_at, self.now + self.timing.linger)

    def _reschedule(self) -> None:
        """A planned bulletin is taken in good time, but as of its own, so that it binds from that second."""
        now, planned = self._soonest(self._notice), self._next_planned()
        now = now if planned is None else max(now, planned)
        while self._planned and self._planned[0][0] <= now:
            due, bulletin = self._planned.popleft()
            self.take_bulletin(bulletin, due)
        self.start_replan(now, self.now + self.timing.time_limit)

    def _next_planned(self) -> int | None:
        """The time of the next planned bulletin, once that is near."""
        near = self._planned and self._planned[0][0] <= self._soonest(2 * NOTICE)
        return self._planned[0][0] if near else None

    def _soonest(self, notice: float) -> int:
        """The first of the service's seconds that lies wholly beyond `notice` real ones."""
        return self._time(self.now + notice) + 1

    def _time(self, moment: float) -> int:
        """The service's time at a moment of the peer's clock."""
        time = self.service.started.start + math.floor((moment - self._epoch) * self._speed)
        return max(-MAX_TIME, min(time, MAX_TIME - 1))

    def _moment(self, time: int) -> float:
        """Just after the service's clock comes to `time`."""
        return self._epoch + (time - self.service.started.start) / self._speed + 1 / THOUSAND


@dataclass(frozen=True)
class Cue:
    """At `now`, these flights will send these revisions. Reschedule then, by `limit` on the peer's clock."""

    now: int
    revisions: Mapping[str, int]
    bulletins: tuple[Bulletin, ...]
    limit: float


class CuedController(LiveController[Cue | Release]):
    """Its clock stands still between cues. It answers each `Cue` and each `Release` with one `Update`."""

    def __init__(self, started: ServiceStarted, timing: Timing, solver: Solver) -> None:
        super().__init__(Service(started), timing, solver)
        self._cue: Cue | None = None

    def clock(self) -> Clock:
        return Clock(self.service.traffic.now, speed=0)

    def on_event(self, event: Tick | Reconnected | Gone | Worked | Cue | Release) -> None:
        super().on_event(event)
        match event:
            case Release(now):
                self.release(now)
            case Cue():
                self._cue = event
                self.call({f: Invite() for f in event.revisions if self._is_due(f)}, self.timing.deadline)

    def on_status(self, status: Status) -> None:
        if self._cue and not self._is_due(status.declaration.flight):
            self.answered(status.declaration.flight)

    def on_calls_over(self, missing: list[str]) -> None:
        if self._cue is None:
            super().on_calls_over(missing)
            return
        cue, self._cue = self._cue, None
        for flight in missing:
            self.say(f"flight {flight} did not send its status")
        for bulletin in cue.bulletins:
            self.take_bulletin(bulletin, cue.now)
        places = {flight: place for place, flight in enumerate(cue.revisions)}

        def place(news: FlightNews | AirportNews) -> int:
            own = isinstance(news, FlightNews) and news.status.declaration.flight
            return places.get(own, -1) if own else len(places)

        self.service.pending.sort(key=place)  # so that nothing depends on whose message came first
        self.start_replan(cue.now, cue.limit)

    def on_chosen(self, schedule: ScheduleCommitted, problem: ReplanProblem) -> None:
        self.commit(schedule)

    def _is_due(self, flight: str) -> bool:
        known = self.service.statuses.get(flight)
        wanted = self._cue.revisions.get(flight, 0) if self._cue else 0
        return (known.revision if known else 0) < wanted
