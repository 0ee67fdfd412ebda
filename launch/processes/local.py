"""A controller and its flights on this machine: each in a process of its own, or all in this one."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

from atc_agent.controllers.host import Gone, Interrupted, Timing
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from flight_agent.flight import FlightSettings
from launch.model.errors import SlotbidError
from launch.processes import jobs
from launch.processes.jobs import MakeFlight, OpenController
from launch.processes.strategies import packed
from launch.processes.supervisor import Died, Job, Supervisor
from launch.processes.switchboard import Switchboard
from protocol.envelope import BROKER, CONTROLLER, flight_address, flight_at
from protocol.link import Report
from protocol.peer import Notice, Output

LOCAL_HEARTBEAT = 60.0
LOCAL_FLIGHTS = FlightSettings(give_up=math.inf, heartbeat=LOCAL_HEARTBEAT)
"""Nothing is lost on one machine, and a death is seen at once, so heartbeats have little to add."""
_OVERDUE = 120.0
_POLL_SECONDS = 0.1


class Agents(Protocol):
    """What the controller has to say goes to the report that these were made with."""

    def add(self, flight: str, make: MakeFlight, restarts: int = 0) -> None: ...

    def post(self, address: str, event: object, make: MakeFlight | None = None) -> None:
        """Hand an agent an event. `make` gives a flight as it stands after that."""

    def run_until(self, done: Callable[[], object], deadline: Deadline) -> None:
        """Raises SlotbidError if an agent fails, or if there is no word long after `deadline`.

        If that is interrupted, the controller is told.
        """


def local_timing(flights: int, time_limit: float, began: float | None, in_process: bool) -> Timing:
    """A deadline only catches a flight that hangs, so it is long enough for a busy machine."""
    deadline = math.inf if in_process else 15 + flights / 50
    return Timing(deadline, deadline, time_limit, began, deadline / 8, LOCAL_HEARTBEAT, give_up=math.inf)


@contextmanager
def local_agents(
    controller: OpenController[Output], report: Report[Output], in_process: bool
) -> Iterator[Agents]:
    if in_process:
        with controller(report) as opened:
            yield Switchboard(*opened)
    else:
        with Supervisor() as supervisor:
            yield _Processes(supervisor, controller, report)


class _Processes:
    def __init__(self, supervisor: Supervisor, controller: OpenController[Any], report: Report[Any]) -> None:
        self._supervisor, self._report, self._listening = supervisor, report, False
        endpoint = supervisor.endpoint
        supervisor.start(
            CONTROLLER, jobs.CONTROLLER_TITLE, partial(jobs.controller_job, endpoint, controller)
        )
        supervisor.start(BROKER, jobs.BROKER_TITLE, partial(jobs.broker_job, endpoint))
        self.run_until(lambda: self._listening, Deadline(0))

    def add(self, flight: str, make: MakeFlight, restarts: int = 0) -> None:
        self._supervisor.start(flight_address(flight), jobs.FLIGHT_TITLE, self._job(make), restarts)
        self._attend(0)

    def post(self, address: str, event: object, make: MakeFlight | None = None) -> None:
        self._supervisor.send(address, event, make and self._job(make))

    def run_until(self, done: Callable[[], object], deadline: Deadline) -> None:
        overdue, told = NO_DEADLINE.within(deadline.left + _OVERDUE), False
        while not done():
            if deadline.interrupt.is_set() and not told:
                told = True
                self.post(CONTROLLER, Interrupted())
            if self._attend(_POLL_SECONDS):
                overdue = NO_DEADLINE.within(deadline.left + _OVERDUE)
            elif overdue.passed:
                raise SlotbidError(f"no word from the controller for {_OVERDUE:.0f} s past its time")

    def _job(self, make: MakeFlight) -> Job:
        return partial(jobs.flight_job, self._supervisor.endpoint, None, packed(make), quiet=True)

    def _attend(self, seconds: float) -> bool:
        """A run goes on without a flight that was not to be restarted, but needs every other part."""
        news: list[tuple[str, Any]] = self._supervisor.listen(seconds)
        for name, output in news:
            flight = flight_at(name)
            part = f"flight {flight}" if flight else "the controller" if name == CONTROLLER else "the broker"
            match output:
                case jobs.Listening():
                    self._listening = True
                case jobs.Finished(failure) if failure:
                    raise SlotbidError(f"{part}: {failure}")
                case jobs.Finished():
                    pass
                case Died(1) if flight:
                    self.post(CONTROLLER, Gone(flight))
                case Died():
                    raise SlotbidError(f"{part}'s process ended before the run did")
                case Notice(text) if flight:
                    self._report(Notice(f"{flight}: {text}"))
                case _:
                    self._report(output)
        return bool(news)
