"""A controller by itself, for flights that run elsewhere: for one auction, or as a live service."""

import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from multiprocessing import Pipe
from pathlib import Path
from typing import Literal

from atc_agent.auction.records import Outcome, Rules
from atc_agent.controllers.clocks import Stop, WallController
from atc_agent.controllers.host import Progress, Timing
from atc_agent.controllers.live import LiveOutput
from atc_agent.controllers.startup import ControllerSettings, journalled, ready_solver, single_controller
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import replay_service
from atc_agent.journal.store import JournalError
from atc_agent.rescheduling.records import ReschedulingSettings, ServiceStarted, Update
from atc_agent.rescheduling.service import Service
from atc_agent.scheduling.solvers import SolverName
from launch.files.deployment.split import AirportFile, Label
from launch.model.clock import DAY, Clock
from launch.model.errors import SlotbidError
from launch.model.events import bulletins
from launch.model.notes import count, tell
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.deployment.connection import run_connected
from launch.runs.history import History, update_in_words
from launch.runs.outcome import auction_report, public_scenario, result_of
from launch.runs.replay import explained
from launch.runs.settings import DEFAULT_FREEZE, prepare_kernel
from protocol.link import Credentials, Source
from protocol.live import THOUSAND, WHOLE_WEIGHT
from protocol.peer import Notice


@dataclass(frozen=True)
class ServiceSettings:
    """`start` is what the clock reads at first: with None, the airport's file says, or else the real time."""

    public: AirportFile
    rules: Rules
    timing: Timing
    solver: SolverName
    journal: Path | None
    freeze: int | None
    displacement_weight: float
    look_ahead: bool | None
    start: int | Literal["now"] | None
    speed: float
    until_done: bool


def serve(
    settings: ServiceSettings, endpoint: str, credentials: Credentials | None
) -> tuple[Scenario, Result]:
    """Runs until Ctrl-C or SIGTERM, and returns the schedule so far."""
    public, history = settings.public, History()
    if settings.solver == "kernel":
        prepare_kernel()

    def report(output: Notice | LiveOutput) -> None:
        if isinstance(output, Notice):
            tell(output.text)
        elif isinstance(output, Update):
            history.record(output)
            for line in update_in_words(output, public.label.clock, public.airport):
                tell(line)

    with (
        explained(settings.journal),
        journalled(settings.journal, settings.solver, public.label.to_bytes(), report) as (past, commit),
        _stop_on_signal() as stop,
    ):
        solver, service = ready_solver(settings.solver), _service(settings, past, history, commit)
        awaited = set(public.flights) - history.removed() if settings.until_done else None
        offset = time.time() - time.monotonic()
        planned = bulletins(public.events)
        controller = WallController(service, settings.timing, solver, offset, planned, awaited)
        controller.now, controller.needs = time.monotonic(), public.needs
        tell(f"serving through {endpoint}; the clock reads {public.label.clock.show(controller.clock().now)}")
        run_connected(controller, endpoint, credentials, commit, [stop])
    if controller.failure:
        raise SlotbidError(controller.failure)
    return history.so_far(public.airport, public.label)


def _service(
    settings: ServiceSettings,
    past: Sequence[Entry],
    history: History,
    commit: Callable[[ServiceStarted], None],
) -> Service:
    """A resumed service keeps its own clock, which has run on meanwhile."""
    public, epoch = settings.public, time.time()
    start = public.start if settings.start is None else settings.start
    if not isinstance(start, int):
        start, epoch = real_time(public.label.clock, int(epoch)), int(epoch)
    freeze = next(each for each in (settings.freeze, public.freeze, DEFAULT_FREEZE) if each is not None)
    weight, speed = round(settings.displacement_weight * WHOLE_WEIGHT), round(settings.speed * THOUSAND)
    rescheduling = ReschedulingSettings(freeze, weight, settings.look_ahead is not False)
    started = ServiceStarted(
        public.airport, settings.rules, rescheduling, start, int(epoch * THOUSAND), speed
    )
    if not past:
        commit(started)
        return Service(started)
    service = replay_service(past, history.record)
    if replace(service.started, start=started.start, epoch_ms=started.epoch_ms) != started:
        raise JournalError("it records a service with another airport, speed or rules")
    tell(f"resumed from the journal after {count(history.reschedulings, 'rescheduling')}")
    return service


def real_time(clock: Clock, unix: int) -> int:
    """Plain numbers count from 1970. Times of day count from the clock's own day, or else from today."""
    if clock.unit:
        return unix
    local = datetime.fromtimestamp(unix).astimezone().utcoffset()
    wall = unix + (int(local.total_seconds()) if clock.offset is None and local else clock.offset or 0)
    if clock.day is None:
        return wall % DAY
    return wall - int(datetime.combine(clock.day, datetime.min.time(), UTC).timestamp())


@contextmanager
def _stop_on_signal() -> Iterator[Source]:
    """The signal becomes an event, so that it cannot cut a step of the controller in two."""
    receiver, sender = Pipe(duplex=False)
    endings = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(ending, lambda *_: sender.send(Stop())) for ending in endings]
    with receiver, sender:
        try:
            yield receiver
        finally:
            for ending, handler in zip(endings, before, strict=True):
                signal.signal(ending, handler)


def control(
    settings: ControllerSettings,
    label: Label,
    endpoint: str,
    credentials: Credentials | None,
    progress: Callable[[Progress], None],
    notify: Callable[[str], None],
) -> tuple[Scenario, Result]:
    if settings.solver == "kernel":
        prepare_kernel()
    outcomes: list[Outcome] = []
    report = auction_report(outcomes, progress, notify)
    with explained(settings.journal), single_controller(settings, report) as (controller, committing):
        notify(f"expecting {count(len(settings.setup.flights), 'flight')} through {endpoint}")
        run_connected(controller, endpoint, credentials, committing)
    if not outcomes:
        raise SlotbidError(str(controller.failure))
    scenario = public_scenario(outcomes[0].opening, label)
    return scenario, result_of(outcomes[0], scenario)
