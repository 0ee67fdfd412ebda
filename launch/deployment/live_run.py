"""The live service as a command runs it: its clock, its journal, its log and its result."""

import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from multiprocessing import Pipe
from pathlib import Path
from typing import Literal

from atc_agent.auction import audit
from atc_agent.auction.records import Rules
from atc_agent.entries import Entry
from atc_agent.journal import JournalError
from atc_agent.live.entries import Founding
from atc_agent.live.records import Discipline, Update
from atc_agent.live.replay import replay_service
from atc_agent.live.service import Service
from atc_agent.live.wall import Stop, WallController
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.solvers import SolverName
from atc_agent.startup import journalled, ready_solver
from atc_agent.timing import Timing
from launch.clock import DAY, Clock
from launch.compiling import prepare_kernel
from launch.deployment.serving import run_connected
from launch.deployment.split_files import AirportFile, Label
from launch.discipline import DEFAULT_FREEZE
from launch.errors import SlotbidError
from launch.events import bulletins
from launch.flown import with_bulletins
from launch.journals import explained
from launch.result import Result, build_result
from launch.scenario import Scenario
from launch.simulation.chronicle import Chronicle
from launch.simulation.wording import update_in_words
from launch.terminal import count, tell
from protocol.link import Credentials
from protocol.live import THOUSAND
from protocol.peer import Notice
from protocol.shell import Report, Source
from protocol.situation import WHOLE_WEIGHT


@dataclass(frozen=True)
class Pace:
    """`start` is what the clock reads at first; with None it is the real time. `speed` is in thousandths."""

    discipline: Discipline
    start: int | None
    speed: int
    until_done: bool


@dataclass(frozen=True)
class Commission:
    public: AirportFile
    rules: Rules
    timing: Timing
    solver: SolverName
    journal: Path | None
    pace: Pace


def pace_of(
    public: AirportFile,
    freeze: int | None,
    displacement_weight: float,
    look_ahead: bool | None,
    start: int | Literal["now"] | None,
    speed: float,
    until_done: bool,
) -> Pace:
    """From the options of live_options.py, and from the airport's file where they are not given."""
    freeze = next(each for each in (freeze, public.freeze, DEFAULT_FREEZE) if each is not None)
    discipline = Discipline(freeze, round(displacement_weight * WHOLE_WEIGHT), look_ahead is not False)
    first = None if start == "now" else public.start if start is None else start
    return Pace(discipline, first, round(speed * THOUSAND), until_done)


def serve(commission: Commission, endpoint: str, credentials: Credentials | None) -> tuple[Scenario, Result]:
    """Runs until Ctrl-C or SIGTERM, and returns the schedule so far."""
    public, chronicle = commission.public, Chronicle()
    if commission.solver == "kernel":
        prepare_kernel()

    def report(output: object) -> None:
        if isinstance(output, Notice):
            tell(output.text)
        elif isinstance(output, Update):
            chronicle.record(output)
            for line in update_in_words(output, public.label.clock):
                tell(line)

    with (
        explained(commission.journal),
        journalled(commission.journal, commission.solver, public.label.to_bytes(), report) as (past, commit),
        _stop_on_signal() as stop,
    ):
        solver, service = ready_solver(commission.solver), _service(commission, past, chronicle, commit)
        awaited = set(public.flights) - chronicle.departed() if commission.pace.until_done else None
        offset = time.time() - time.monotonic()
        planned = bulletins(public.events)
        controller = WallController(service, commission.timing, solver, offset, planned, awaited)
        controller.now = time.monotonic()
        tell(f"serving through {endpoint}; the clock reads {public.label.clock.show(controller.clock().now)}")
        run_connected(controller, endpoint, credentials, commit, [stop])
    if controller.failure:
        raise SlotbidError(controller.failure)
    return _outcome(service, chronicle, public.label)


def audited_service(
    entries: Sequence[Entry], label: Label, solver: Solver, deadline: Deadline
) -> tuple[Scenario, Result]:
    """The schedule that a live journal records, once every rescheduling in it is checked."""
    chronicle = Chronicle()
    service = replay_service(
        entries, chronicle.record, lambda auction, entry: audit(auction, entry.decision, solver, deadline)
    )
    return _outcome(service, chronicle, label)


def _service(commission: Commission, past: Sequence[Entry], chronicle: Chronicle, commit: Report) -> Service:
    """A resumed service keeps its own clock, which has run on meanwhile."""
    now, public, pace = time.time(), commission.public, commission.pace
    start, epoch = pace.start, now
    if start is None:
        start, epoch = real_time(public.label.clock, int(now)), int(now)
    founding = Founding(
        public.airport, commission.rules, pace.discipline, start, int(epoch * THOUSAND), pace.speed
    )
    if not past:
        commit(founding)
        return Service(founding)
    service = replay_service(past, chronicle.record)
    if replace(service.founding, start=founding.start, epoch_ms=founding.epoch_ms) != founding:
        raise JournalError("it records a service with another airport, speed or rules")
    tell(f"resumed from the journal after {count(chronicle.reschedulings, 'rescheduling')}")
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


def _outcome(service: Service, chronicle: Chronicle, label: Label) -> tuple[Scenario, Result]:
    flights = [each for flight, each in chronicle.declarations.items() if flight not in chronicle.cancelled]
    public = Scenario.public(service.founding.airport, flights, label.name)
    scenario = with_bulletins(
        replace(public, clock=label.clock, airlines=label.airlines), chronicle.bulletins
    )
    airborne = len(chronicle.declarations) - len(chronicle.departed())
    pending = [f"{count(airborne, 'flight')} had not landed, and any slot shown may yet change"] * bool(
        airborne
    )
    result = build_result(
        scenario,
        chronicle.slots.values(),
        rounds=chronicle.rounds,
        method="negotiate",
        details=chronicle.details(),
        notes=(*chronicle.notes(label.clock), *pending),
        frames=chronicle.frames(),
        simulated=True,
        baseline=(),
    )
    return scenario, result
