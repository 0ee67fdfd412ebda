"""A controller by itself, for flights that run elsewhere: for one auction, or as a live service."""

import logging
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from multiprocessing import Pipe
from pathlib import Path
from typing import Literal

from atc_agent.auction.records import Outcome, Rules
from atc_agent.controllers.clocks import Stop, WallController
from atc_agent.controllers.host import Progress, Timing
from atc_agent.controllers.live import LiveOutput
from atc_agent.controllers.monitoring import Listing, Waiting
from atc_agent.controllers.single import ControllerOutput
from atc_agent.controllers.startup import ControllerSettings, journalled, ready_solver, single_controller
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import replay_service
from atc_agent.journal.store import JournalError
from atc_agent.rescheduling.records import ReschedulingSettings, ServiceStarted, Update
from atc_agent.rescheduling.service import Service
from atc_agent.scheduling.solvers import SolverName
from launch.files.deployment.split import AirportFile, Label
from launch.files.scenario.writer import clock_to_json
from launch.model.clock import DAY, Clock
from launch.model.errors import SlotbidError
from launch.model.events import bulletins
from launch.model.notes import count, listing, tell
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.deployment.connection import run_connected
from launch.runs.history import WARNING, History, changes_in_words, update_in_words
from launch.runs.outcome import auction_report, public_scenario, result_of
from launch.runs.replay import explained, recorded_history
from launch.runs.settings import DEFAULT_FREEZE, prepare_kernel
from protocol.limits import MAX_NAME_LENGTH
from protocol.link import Credentials, Source
from protocol.live import THOUSAND, WHOLE_WEIGHT
from protocol.peer import Notice
from protocol.picture import Heading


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
    public, path, clock = settings.public, settings.journal, settings.public.label.clock
    history = History()
    if not path:
        tell("warning: with no --journal, a restart forgets every slot and all that was announced")
    if settings.solver == "kernel":
        prepare_kernel()

    def report(output: Notice | LiveOutput) -> None:
        if isinstance(output, Notice):
            tell(output.text, output.level)
        elif isinstance(output, Waiting):
            tell(_waiting_in_words(output))
        elif isinstance(output, Update):
            if not path:
                history.record(output)
            for line in update_in_words(output, clock, public.airport):
                tell(line)

    with explained(path), _stop_on_signal() as stop:
        awaited = None
        if settings.until_done:
            left = recorded_history(path).removed() if path and path.exists() else set()
            awaited = [flight for flight in public.flights if flight not in left]
        with journalled(path, settings.solver, public.label.to_bytes(), report) as (past, commit):
            solver, service = ready_solver(settings.solver), _service(settings, past, commit)
            offset, planned = time.time() - time.monotonic(), bulletins(public.events)
            controller = WallController(
                service, settings.timing, solver, offset, planned, awaited, _listing(settings)
            )
            controller.now, controller.needs = time.monotonic(), public.needs
            tell(f"serving through {endpoint}; the clock reads {clock.show(controller.clock().now)}")
            run_connected(controller, endpoint, credentials, commit, [stop])
        if controller.failure:
            raise SlotbidError(controller.failure)
        return (recorded_history(path) if path else history).so_far(public.airport, public.label)


def _listing(settings: ServiceSettings) -> Listing:
    public, label = settings.public, settings.public.label
    return Listing(
        Heading(label.name[:MAX_NAME_LENGTH], **clock_to_json(label.clock) or {}),
        {flight: public.scheduled.get(flight) for flight in public.flights},
        label.airlines,
        bool(settings.journal),
        partial(changes_in_words, clock=label.clock, airport=public.airport),
    )


def _waiting_in_words(waiting: Waiting) -> str:
    groups = zip(waiting, ("not joined", "joined, but yet to appear"), strict=True)
    return "--until-done waits for " + "; ".join(
        f"{listing(names)} ({why})" for names, why in groups if names
    )


def _service(
    settings: ServiceSettings,
    past: Sequence[Entry],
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
    service = replay_service(past)
    if replace(service.started, start=started.start, epoch_ms=started.epoch_ms) != started:
        raise JournalError("it records a service with another airport, speed or rules")
    tell(f"resumed from the journal after {count(service.totals['reschedulings'], 'rescheduling')}")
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
    passing_on = auction_report(outcomes, progress, notify)

    def report(output: Notice | ControllerOutput) -> None:
        if isinstance(output, Notice) and output.level == logging.WARNING:
            notify(WARNING + output.text)
        else:
            passing_on(output)

    with explained(settings.journal), single_controller(settings, report) as (controller, committing):
        notify(f"expecting {count(len(settings.setup.flights), 'flight')} through {endpoint}")
        run_connected(controller, endpoint, credentials, committing)
    if not outcomes:
        raise SlotbidError(str(controller.failure))
    scenario = public_scenario(outcomes[0].opening, label)
    return scenario, result_of(outcomes[0], scenario)
