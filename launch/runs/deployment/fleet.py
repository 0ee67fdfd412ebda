"""Flights by themselves, for a controller that runs elsewhere: one in this process, or one process each."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import Pipe
from pathlib import Path

from atc_agent.scheduling.deadline import NO_DEADLINE
from flight_agent.flight import Awarded, Cancelled, FlightSettings, Provisional, Replanned
from flight_agent.live import LiveFlight
from flight_agent.strategies import Strategy, straightforward
from launch.files.deployment.split import FlightFile, flight_files_in, read_flight_file
from launch.model.clock import Clock
from launch.model.errors import InputError
from launch.model.notes import show_notes, tell
from launch.processes import jobs
from launch.processes.strategies import packed
from launch.processes.supervisor import MAX_RESTARTS, Died, Supervisor, allow_descriptors, require_room
from launch.runs.deployment.connection import run_connected
from launch.runs.history import slot_in_words
from protocol.limits import MAX_LOCAL_PROCESSES
from protocol.link import Credentials, Source
from protocol.peer import Notice

POLL_SECONDS = 0.5

_ECHO = 10.0
"""A fleet's flights all notice the same things. For this many seconds, one speaks for the rest."""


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
            case Died(times) if flight not in self.awards:
                self.failures[flight] = f"its process died {times} times"
            case Notice(text, level) if time.monotonic() >= self._told.get(text, 0.0):
                self._told[text] = time.monotonic() + _ECHO
                tell(f"{flight}: {text}", level, flight=flight)


def fly(file: FlightFile, settings: FleetSettings) -> FleetResults:
    results = FleetResults(file.clock)
    flight = _maker(file, settings)()
    with redirect_stdout(sys.stderr), watched(file) as changes:  # a strategy may print
        report = partial(results.hear, file.profile.id)
        run_connected(flight, settings.endpoint, settings.credentials, report, [changes])
    results.hear(file.profile.id, jobs.Finished(flight.failure))
    return results


def fly_all(files: Sequence[FlightFile], settings: FleetSettings, follow: Path | None = None) -> FleetResults:
    """With a folder to `follow`, it starts each flight whose file is put there, until Ctrl-C or SIGTERM."""
    require_room(len(files), "split the fleet")
    if follow:
        allow_descriptors(2 * MAX_LOCAL_PROCESSES)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    watch, results = FlightWatch(files, follow), FleetResults(files[0].clock if files else Clock())
    started: set[str] = set()
    with Supervisor() as supervisor, suppress(KeyboardInterrupt) if follow else nullcontext():
        news: Iterable[FlightFile] = files
        while True:
            for file in news:
                flight = file.profile.id
                job = partial(
                    jobs.flight_job, settings.endpoint, settings.credentials, packed(_maker(file, settings))
                )
                if flight in started:
                    supervisor.send(flight, Replanned(file.changes), job)
                else:
                    supervisor.start(flight, jobs.FLIGHT_TITLE, job, MAX_RESTARTS)
                started.add(flight)
            next_look = NO_DEADLINE.within(POLL_SECONDS)
            while (supervisor.running or follow) and not next_look.passed:
                for flight, output in supervisor.listen(next_look.left):
                    results.hear(flight, output)
            if not (supervisor.running or follow):
                break
            news = watch.news()
    return results


def _maker(file: FlightFile, settings: FleetSettings) -> Callable[[], LiveFlight]:
    return partial(
        LiveFlight, file.profile, file.changes, settings.strategy or straightforward, settings.flight
    )


class FlightWatch:
    """Notices new flight files, and new events in those that there are. That is how a running flight is told.

    `known` holds each flight's file as last read. New files count only if there is a `folder`.
    """

    def __init__(self, files: Sequence[FlightFile], folder: Path | None = None) -> None:
        self.known = {file.profile.id: file for file in files}
        self._folder = folder
        self._stamps: dict[Path, tuple[int, int, int] | None] = {file.path: None for file in files}

    def news(self) -> Iterator[FlightFile]:
        """Files that are new, or have gained events. One that cannot be used earns a warning."""
        for path in flight_files_in(self._folder) if self._folder else list(self._stamps):
            if self._has_changed(path):
                try:
                    yield from self._taken(read_flight_file(path))
                except InputError as error:
                    show_notes(f"warning: {problem}" for problem in error.problems)

    def _has_changed(self, path: Path) -> bool:
        before = self._stamps.setdefault(path, None)
        with suppress(OSError):
            if path.is_file():  # a pipe can be read only once
                found = path.stat()
                self._stamps[path] = found.st_ino, found.st_mtime_ns, found.st_size
        return self._stamps[path] != before

    def _taken(self, file: FlightFile) -> Iterator[FlightFile]:
        before = self.known.get(file.profile.id)
        if before is None and not self._folder:
            raise InputError(f"{file.path}: it now holds another flight, which is not started")
        if before and (before.profile, before.changes) != (file.profile, file.changes[: len(before.changes)]):
            raise InputError(f"{file.path}: {file.profile.id} is under way, so only added events can count")
        if not before or len(file.changes) > len(before.changes):
            self.known[file.profile.id] = file
            yield file


@contextmanager
def watched(file: FlightFile) -> Iterator[Source]:
    """A source of `Replanned` events, for a flight in this process."""
    (receiver, sender), over, watch = Pipe(duplex=False), threading.Event(), FlightWatch([file])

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
