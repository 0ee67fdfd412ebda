"""The two clocks of a live controller: the wall clock of a service, and the cued one of a simulation."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from atc_agent.controllers.host import Gone, Timing
from atc_agent.controllers.live import LiveController, Worked
from atc_agent.rescheduling.records import News, Release, ReplanProblem, ScheduleCommitted, ServiceStarted
from atc_agent.rescheduling.service import Service
from atc_agent.scheduling.problem import Solver
from protocol.bidding import FEATURES
from protocol.envelope import OPERATOR
from protocol.limits import MAX_TIME
from protocol.live import THOUSAND
from protocol.messages import Bulletin, Clock, Invite, Message, Noted, Ping, Reject, Status, type_name
from protocol.peer import Reconnected, Tick

NOTICE = 0.25
"""A rescheduling is made as of this many real seconds ahead, so that no slot has passed when it is told."""


@dataclass(frozen=True)
class Stop:
    """From the owner: finish now. A rescheduling that is under way is left to a resumed service."""


class WallController(LiveController[Stop]):
    """`unix_offset` turns the peer's clock into Unix time. `planned` bulletins are taken at their times.

    If there are `awaited` flights, it finishes once all of them have left.
    """

    def __init__(
        self,
        service: Service,
        timing: Timing,
        solver: Solver,
        unix_offset: float,
        planned: Iterable[tuple[int, Bulletin]] = (),
        awaited: Collection[str] | None = None,
    ) -> None:
        super().__init__(service, timing, solver)
        self._epoch = service.started.epoch_ms / THOUSAND - unix_offset
        self._speed = service.started.speed / THOUSAND
        self._planned = deque(sorted(planned, key=lambda each: each[0]))
        self._awaited = None if awaited is None else set(awaited)
        self._notice, self._wake, self._leave_at = NOTICE, -math.inf, math.inf

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._leave_at, math.inf if self.busy else self._wake)

    def clock(self) -> Clock:
        return Clock(self._time(self.now), self.service.started.speed)

    def on_event(self, event: Tick | Reconnected | Gone | Worked | Stop) -> None:
        super().on_event(event)
        self.finished |= isinstance(event, Stop) or self.now >= self._leave_at
        if not (self.busy or self.finished) and self.now >= self._wake:
            self._carry_on()

    def on_message(self, sender: str, message: Message) -> None:
        super().on_message(sender, message)
        if sender == OPERATOR and not isinstance(message, Reject):
            self.send(OPERATOR, self._answer_operator(message))

    def on_malformed(self, sender: str, reject: Reject) -> None:
        super().on_malformed(sender, reject)
        if sender == OPERATOR and reject.about != "reject":
            self.send(OPERATOR, reject)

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

    def _answer_operator(self, message: Message) -> Message:
        if isinstance(message, Ping):
            return replace(self.clock(), features=FEATURES, runways=self.service.started.airport.names)
        if not isinstance(message, Bulletin):
            return Reject("out_of_turn", "an operator sends only ping and bulletin", type_name(message))
        if objection := self.service.objection_to(message):
            return objection
        self.take_bulletin(message)
        self._wake = -math.inf
        return Noted(message.number)

    def _carry_on(self) -> None:
        time, traffic = self._time(self.now), self.service.traffic
        while self._planned and self._planned[0][0] <= self._time(self.now + NOTICE):
            self.take_bulletin(self._planned.popleft()[1])
        if self.service.is_unsettled:
            self._reschedule()
            return
        if (leaving := traffic.next_removal()) is not None and leaving <= time:
            self.release(time)
        leaving = traffic.next_removal()
        self._wake = min(
            math.inf if leaving is None else self._moment(leaving),
            self._moment(self._planned[0][0]) - NOTICE if self._planned else math.inf,
        )
        if self._awaited is not None:
            self._awaited.difference_update(self.service.removed)
            if not (self._awaited or traffic.flights):
                self._leave_at = min(self._leave_at, self.now + self.timing.linger)

    def _reschedule(self) -> None:
        self.start_replan(self._time(self.now + self._notice) + 1, self.now + self.timing.time_limit)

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
            self.take_bulletin(bulletin)
        places = {flight: place for place, flight in enumerate(cue.revisions)}

        def place(news: News) -> int:
            return places.get(news.declaration.flight, -1) if isinstance(news, Status) else len(places)

        self.service.pending.sort(key=place)  # so that nothing depends on whose message came first
        self.start_replan(cue.now, cue.limit)

    def on_chosen(self, schedule: ScheduleCommitted, problem: ReplanProblem) -> None:
        self.commit(schedule)

    def _is_due(self, flight: str) -> bool:
        known = self.service.statuses.get(flight)
        wanted = self._cue.revisions.get(flight, 0) if self._cue else 0
        return (known.revision if known else 0) < wanted
