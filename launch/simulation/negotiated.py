"""The policy of auctions: the live controller and the live flights, on a clock that the launcher cues."""

import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection

from atc_agent.live.cued import Cue, CuedController
from atc_agent.live.entries import Founding, Release
from atc_agent.live.records import Update
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.safety import UnsafeScheduleError
from atc_agent.startup import ready_solver
from atc_agent.timing import Timing
from flight_agent.live import LiveFlight, Replanned
from flight_agent.member import Habits
from launch.deployment.fleet import MAX_RESTARTS
from launch.errors import SlotbidError
from launch.in_process import Switchboard
from launch.negotiation import local_timing
from launch.processes import jobs
from launch.processes.supervisor import Ended, Supervisor
from launch.simulation.timeline import Word
from protocol.envelope import BROKER, CONTROLLER, flight_address, flight_at
from protocol.live import Bulletin
from protocol.peer import Notice
from protocol.shell import Report

_OVERDUE = 120.0
_LONGEST_SELECT = 20 * 24 * 3600.0


class Negotiated(ABC):
    """A flight is started when it appears, with what it knows by then, and ends when it has landed."""

    def __init__(self, timing: Timing, report: Report) -> None:
        self._habits = Habits(give_up=math.inf, heartbeat=timing.heartbeat)
        self._report = report
        self._flying: dict[str, Word] = {}
        self._updates: list[Update] = []

    @abstractmethod
    def _start(self, word: Word) -> None: ...

    @abstractmethod
    def _post(self, address: str, event: object) -> None: ...

    @abstractmethod
    def _await_update(self, limit: float) -> None: ...

    def release(self, now: int) -> Update:
        return self._cued(Release(now), limit=0)

    def reschedule(
        self, now: int, words: Sequence[Word], told: Sequence[Bulletin], limit: Deadline
    ) -> Update:
        for word in words:
            if word.profile.id in self._flying:
                self._post(flight_address(word.profile.id), Replanned(word.changes))
            else:
                self._start(word)
            self._flying[word.profile.id] = word
        revisions = {word.profile.id: word.revision.number for word in words}
        return self._cued(Cue(now, revisions, tuple(told), limit.at), limit.at)

    def _cued(self, cue: Cue | Release, limit: float) -> Update:
        self._post(CONTROLLER, cue)
        self._await_update(limit)
        update = self._updates.pop()
        for departure in update.departures:
            self._flying.pop(departure.status.declaration.flight, None)
        return update

    def _hear(self, output: object) -> None:
        if isinstance(output, Update):
            self._updates.append(output)
        elif isinstance(output, Notice):
            self._report(output)


class _InProcess(Negotiated):
    def __init__(self, founding: Founding, timing: Timing, report: Report) -> None:
        super().__init__(timing, report)
        self._switchboard = Switchboard(CuedController(founding, timing, ready_solver("kernel")), self._hear)

    def _start(self, word: Word) -> None:
        self._switchboard.add(LiveFlight(word.profile, word.changes, habits=self._habits, simulated=True))

    def _post(self, address: str, event: object) -> None:
        self._switchboard.post(address, event)

    def _await_update(self, limit: float) -> None:
        self._switchboard.settle()


class _InProcesses(Negotiated):
    def __init__(self, founding: Founding, timing: Timing, report: Report, supervisor: Supervisor) -> None:
        super().__init__(timing, report)
        self._supervisor, self._listening = supervisor, False
        self._restarts = Counter[str]()
        job = partial(_controller_job, supervisor.endpoint, founding, timing)
        supervisor.start(CONTROLLER, jobs.CONTROLLER_TITLE, job)
        supervisor.start(BROKER, jobs.BROKER_TITLE, partial(jobs.broker_job, supervisor.endpoint))
        while not self._listening:
            self._listen(_OVERDUE)

    def _start(self, word: Word) -> None:
        job = partial(jobs.simulated_flight_job, self._supervisor.endpoint, self._habits, *word[:2])
        self._supervisor.start(flight_address(word.profile.id), jobs.FLIGHT_TITLE, job)

    def _post(self, address: str, event: object) -> None:
        self._supervisor.send(address, event)

    def _await_update(self, limit: float) -> None:
        while not self._updates:
            self._listen(min(max(0, limit - time.monotonic()) + _OVERDUE, _LONGEST_SELECT))

    def _listen(self, patience: float) -> None:
        """A flight whose process dies is started again. The broker and the controller are not."""
        if not (news := self._supervisor.listen(patience)):
            raise SlotbidError(f"no word from the controller for {patience:.0f} s")
        for name, output in news:
            flight = flight_at(name)
            part = f"flight {flight}" if flight else "the controller" if name == CONTROLLER else "the broker"
            match output:
                case Exception():
                    raise output
                case jobs.Listening():
                    self._listening = True
                case jobs.Finished(failure) if failure:
                    raise SlotbidError(f"{part}: {failure}")
                case jobs.Finished() if flight:
                    self._flying.pop(flight, None)
                case Ended() if flight and flight not in self._flying:
                    pass
                case Ended() if flight and self._restarts[flight] < MAX_RESTARTS:
                    self._restarts[flight] += 1
                    self._report(Notice(f"{flight}: its process died, and is started again"))
                    self._start(self._flying[flight])
                case Ended():
                    raise SlotbidError(f"{part}'s process ended before the simulation did")
                case _ if name == CONTROLLER:
                    self._hear(output)


def _controller_job(endpoint: str, founding: Founding, timing: Timing, channel: Connection) -> None:
    def report(output: object) -> None:
        if isinstance(output, Update | Notice):
            channel.send(output)

    try:
        jobs.run_peer(
            CuedController(founding, timing, ready_solver("kernel")), endpoint, None, channel, report
        )
    except UnsafeScheduleError as error:
        channel.send(error)


@contextmanager
def negotiated(founding: Founding, flights: int, in_process: bool, report: Report) -> Iterator[Negotiated]:
    """`flights` is the most that are in the air at once."""
    timing = local_timing(flights, math.inf, None, in_process)
    if in_process:
        yield _InProcess(founding, timing, report)
    else:
        with Supervisor(preload=[jobs.__name__]) as supervisor:
            yield _InProcesses(founding, timing, report, supervisor)
