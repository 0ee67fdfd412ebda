"""A live controller on the wall clock: the long-running service."""

import math
from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from atc_agent.live.controller import LiveController
from atc_agent.live.entries import Adoption
from atc_agent.live.records import Agenda
from atc_agent.live.service import Service
from atc_agent.scheduling.problem import Solver
from atc_agent.timing import Timing
from protocol.envelope import OPERATOR
from protocol.limits import MAX_TIME
from protocol.live import THOUSAND, Bulletin, Clock, Noted, Status
from protocol.messages import Message, Ping, Reject, type_name

NOTICE = 0.25
"""A rescheduling is made as of this many real seconds ahead, so that no slot has passed when it is told."""


@dataclass(frozen=True)
class Stop:
    """From the owner: finish now. A rescheduling that is under way is left to a resumed service."""


class WallController(LiveController):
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
        self._epoch = service.founding.epoch_ms / THOUSAND - unix_offset
        self._speed = service.founding.speed / THOUSAND
        self._planned = deque(sorted(planned, key=lambda each: each[0]))
        self._awaited = None if awaited is None else set(awaited)
        self._notice, self._wake, self._leave_at = NOTICE, -math.inf, math.inf

    @property
    def alarm(self) -> float:
        return min(super().alarm, self._leave_at, math.inf if self.busy else self._wake)

    def clock(self) -> Clock:
        return Clock(self._time(self.now), self.service.founding.speed)

    def on_event(self, event: object) -> None:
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

    def on_chosen(self, adoption: Adoption, agenda: Agenda) -> None:
        """If the clock has overtaken a slot that would change, it starts again with more notice."""
        changed = set(agenda.held.values()).symmetric_difference(adoption.landings).union(agenda.urgent)
        if any(landing.time < self._time(self.now) for landing in changed):
            self._notice *= 2
            self._reschedule()
        else:
            self._notice, self._wake = NOTICE, -math.inf
            self.adopt(adoption)

    def _answer_operator(self, message: Message) -> Message:
        if isinstance(message, Ping):
            return self.clock()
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
        if (leaving := traffic.next_departure()) is not None and leaving <= time:
            self.release(time)
        leaving = traffic.next_departure()
        self._wake = min(
            math.inf if leaving is None else self._moment(leaving),
            self._moment(self._planned[0][0]) - NOTICE if self._planned else math.inf,
        )
        if self._awaited is not None:
            self._awaited.difference_update(self.service.departed)
            if not (self._awaited or traffic.flights):
                self._leave_at = min(self._leave_at, self.now + self.timing.linger)

    def _reschedule(self) -> None:
        self.convene(self._time(self.now + self._notice) + 1, self.now + self.timing.time_limit)

    def _time(self, moment: float) -> int:
        """The service's time at a moment of the peer's clock."""
        time = self.service.founding.start + math.floor((moment - self._epoch) * self._speed)
        return max(-MAX_TIME, min(time, MAX_TIME - 1))

    def _moment(self, time: int) -> float:
        """Just after the service's clock comes to `time`."""
        return self._epoch + (time - self.service.founding.start) / self._speed + 1 / THOUSAND
