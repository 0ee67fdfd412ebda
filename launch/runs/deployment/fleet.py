"""Flights by themselves, for a controller that runs elsewhere: one in this process, or one process each."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import Pipe
from pathlib import Path

from atc_agent.scheduling.deadline import NO_DEADLINE
from flight_agent.flight import Awarded, Cancelled, FlightSettings, Heeded, Provisional, Replanned
from flight_agent.live import LiveFlight
from flight_agent.strategies import Strategy, straightforward
from launch.files.deployment.split import FlightFile
from launch.model.clock import Clock
from launch.model.errors import SlotbidError
from launch.model.notes import tell
from launch.processes import jobs
from launch.processes.strategies import packed
from launch.processes.supervisor import (
    MAX_RESTARTS,
    Died,
    Job,
    Supervisor,
    allow_descriptors,
    require_room,
    stop_requests,
)
from launch.runs.deployment.connection import run_connected
from launch.runs.deployment.flight_watch import POLL_SECONDS, FlightWatch
from launch.runs.history import slot_in_words
from protocol.limits import MAX_LOCAL_PROCESSES
from protocol.link import Credentials, Source
from protocol.peer import Notice

_ECHO = 10.0
"""A fleet's flights all notice the same things. For this many seconds, one speaks for the rest."""

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 60.0
"""Before a flight that failed is started again. It doubles with each failure."""


@dataclass(frozen=True)
class FleetSettings:
    """What every flight of a fleet has in common."""

    endpoint: str
    credentials: Credentials | None
    flight: FlightSettings
    strategy: Strategy | None = None


@dataclass
class FleetResults:
    """What has become of each flight."""

    clock: Clock = field(default_factory=Clock)
    awards: dict[str, Awarded] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    cancelled: list[str] = field(default_factory=list)
    _told: dict[str, float] = field(default_factory=dict)

    def hear(self, flight: str, output: object) -> None:
        match output:
            case Awarded():
                self.awards[flight] = output
            case Provisional(landing, name):
                tell(f"{flight}: for now, {slot_in_words(landing, self.clock, name)}", flight=flight)
            case Cancelled():
                self.cancelled.append(flight)
            case jobs.Finished(failure) if failure and flight not in self.awards:
                self.failures[flight] = failure
            case Notice(text, level) if time.monotonic() >= self._told.get(text, 0.0):
                now = time.monotonic()
                self._told = {said: end for said, end in self._told.items() if end > now} | {
                    text: now + _ECHO
                }
                tell(f"{flight}: {text}", level, flight=flight)


def fly(file: FlightFile, settings: FleetSettings) -> FleetResults:
    results, watch, name = FleetResults(file.clock), FlightWatch([file]), file.profile.id
    flight = _maker(file, settings)()

    def report(output: object) -> None:
        results.hear(name, output)
        watch.hear(name, output)

    with redirect_stdout(sys.stderr), _changes_from(watch) as changes:  # a strategy may print
        run_connected(flight, settings.endpoint, settings.credentials, report, [changes])
    results.hear(name, jobs.Finished(flight.failure))
    watch.ended(name, flight.failure)
    return results


def fly_all(files: Sequence[FlightFile], settings: FleetSettings, follow: Path | None = None) -> FleetResults:
    """With a folder to `follow`, it starts each flight whose file is put there, until Ctrl-C or SIGTERM."""
    require_room(len(files), "split the fleet")
    if follow:
        allow_descriptors(2 * MAX_LOCAL_PROCESSES)
    with stop_requests() if follow else nullcontext(lambda: False) as stopped, Supervisor() as supervisor:
        fleet = _Fleet(supervisor, files, settings, follow)
        try:
            while not stopped() and (follow or fleet.is_flying):
                fleet.attend()
        except SlotbidError:
            if not stopped():  # a signal to the whole group ends the fork server too
                raise
    return fleet.results


class _Fleet:
    """Starts each flight when it is due. If it follows a folder, one that fails falls due again."""

    def __init__(
        self,
        supervisor: Supervisor,
        files: Sequence[FlightFile],
        settings: FleetSettings,
        follow: Path | None,
    ) -> None:
        self.results = FleetResults(files[0].clock if files else Clock())
        self._supervisor, self._settings, self._retries = supervisor, settings, follow is not None
        self._watch = FlightWatch(files, follow)
        self._due = dict.fromkeys(self._watch.known, 0.0)
        self._pauses: dict[str, float] = {}

    @property
    def is_flying(self) -> bool:
        return bool(self._supervisor.running or self._due)

    def attend(self) -> None:
        """Looks at the files once, and hears the flights until it is time to look again."""
        for file in self._watch.news():
            if file.profile.id in self._supervisor.running:
                self._supervisor.send(file.profile.id, Replanned(file.changes), self._job(file))
            else:
                self._due[file.profile.id] = 0.0
        for flight, due in list(self._due.items()):
            if due <= time.monotonic() and len(self._supervisor.running) < MAX_LOCAL_PROCESSES:
                del self._due[flight]
                self._start(flight)
        next_look = NO_DEADLINE.within(POLL_SECONDS)
        while (self._retries or self.is_flying) and not next_look.passed:
            for flight, output in self._supervisor.listen(next_look.left):
                self._hear(flight, output)

    def _job(self, file: FlightFile) -> Job:
        make = packed(_maker(file, self._settings))
        return partial(jobs.flight_job, self._settings.endpoint, self._settings.credentials, make)

    def _start(self, flight: str) -> None:
        file = self._watch.known[flight]
        if flight in self._pauses and not file.path.exists():
            self._watch.ended(flight, "its file was taken away")
            tell(f"{flight}: its file has gone, so it is not tried again", flight=flight)
            return
        self._watch.started(flight)
        self._supervisor.start(flight, jobs.FLIGHT_TITLE, self._job(file), MAX_RESTARTS)
        self._supervisor.send(flight, Replanned(file.changes))  # it answers once it is in touch

    def _hear(self, flight: str, output: object) -> None:
        if isinstance(output, Died):
            output = jobs.Finished(f"its process died {output.times} times")
        self.results.hear(flight, output)
        self._watch.hear(flight, output)
        match output:
            case Heeded() | Provisional() | Awarded() | Cancelled() if flight in self.results.failures:
                del self.results.failures[flight]
                tell(f"{flight}: it is back in touch", flight=flight)
            case jobs.Finished(str(failure), replaced):
                # To take a flight back from another process would set the two taking turns for ever.
                self._fail(flight, failure, again=self._retries and not replaced)
            case jobs.Finished():
                self._pauses.pop(flight, None)
                self._watch.ended(flight, None)

    def _fail(self, flight: str, failure: str, again: bool) -> None:
        self._watch.ended(flight, failure, for_good=not again)
        if again:
            pause = self._pauses[flight] = min(
                2 * self._pauses.get(flight, 0) or _FIRST_PAUSE, _LONGEST_PAUSE
            )
            self._due[flight] = time.monotonic() + pause
            failure += f"; trying again in {pause:g} s"
        if self._retries or self.is_flying:  # or else the command's own error is next
            tell(f"{flight}: {failure}", logging.ERROR, flight=flight)


def _maker(file: FlightFile, settings: FleetSettings) -> Callable[[], LiveFlight]:
    return partial(
        LiveFlight, file.profile, file.changes, settings.strategy or straightforward, settings.flight
    )


@contextmanager
def _changes_from(watch: FlightWatch) -> Iterator[Source]:
    """A source of `Replanned` events, for a flight in this process."""
    (receiver, sender), over = Pipe(duplex=False), threading.Event()

    def keep_watch() -> None:
        with sender, suppress(OSError):
            while not over.wait(POLL_SECONDS):
                for changed in watch.news():
                    sender.send(Replanned(changed.changes))

    threading.Thread(target=keep_watch, daemon=True).start()
    with receiver:
        try:
            yield receiver
        finally:
            over.set()
