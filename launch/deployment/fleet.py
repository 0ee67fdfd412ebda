"""Flights by themselves, for a controller that runs elsewhere: one in this process, or one process each."""

import signal
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from flight_agent.flight import Awarded
from flight_agent.live import Cancelled, LiveFlight, Provisional, Replanned
from flight_agent.member import Habits
from flight_agent.strategies import Strategy, straightforward
from launch.clock import Clock
from launch.deployment.flight_watch import POLL_SECONDS, FlightWatch, watched
from launch.deployment.serving import run_connected
from launch.deployment.split_files import FlightFile
from launch.processes import jobs
from launch.processes.supervisor import Ended, Supervisor, allow_descriptors, require_room
from launch.simulation.wording import slot_in_words
from launch.strategy_files import packed
from launch.terminal import tell
from protocol.limits import MAX_LOCAL_PROCESSES
from protocol.link import Credentials
from protocol.peer import Notice

MAX_RESTARTS = 3
_ECHO = 10.0
"""A fleet's flights all notice the same things. For this many seconds, one speaks for the rest."""


@dataclass(frozen=True)
class Orders:
    """What every flight of a fleet has in common."""

    endpoint: str
    credentials: Credentials | None
    habits: Habits
    strategy: Strategy | None = None


@dataclass
class Tidings:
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
            case Provisional(landing):
                tell(f"{flight}: for now, {slot_in_words(landing, self.clock)}")
            case Cancelled():
                self.cancelled.append(flight)
            case jobs.Finished(failure) if failure and flight not in self.awards:
                self.failures[flight] = failure
            case Notice(text) if time.monotonic() >= self._told.get(text, 0.0):
                self._told[text] = time.monotonic() + _ECHO
                tell(f"{flight}: {text}")


def fly(file: FlightFile, orders: Orders) -> Tidings:
    tidings = Tidings(file.clock)
    flight = LiveFlight(file.profile, file.changes, orders.strategy or straightforward, orders.habits)
    with redirect_stdout(sys.stderr), watched(file) as changes:  # a strategy may print
        report = partial(tidings.hear, file.profile.id)
        run_connected(flight, orders.endpoint, orders.credentials, report, [changes])
    tidings.hear(file.profile.id, jobs.Finished(flight.failure))
    return tidings


def fly_all(files: Sequence[FlightFile], orders: Orders, follow: Path | None = None) -> Tidings:
    """With a folder to `follow`, it starts each flight whose file is put there, until Ctrl-C or SIGTERM."""
    require_room(len(files), "split the fleet")
    if follow:
        allow_descriptors(2 * MAX_LOCAL_PROCESSES)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Supervisor(preload=[jobs.__name__]) as supervisor:
        fleet = _Fleet(
            supervisor, orders, FlightWatch(files, follow), Tidings(files[0].clock if files else Clock())
        )
        with suppress(KeyboardInterrupt) if follow else nullcontext():
            for file in files:
                fleet.start(file.profile.id)
            while fleet.running or follow:
                fleet.attend()
    return fleet.tidings


class _Fleet:
    """A flight whose process is killed is started again, and rejoins where it was."""

    def __init__(self, supervisor: Supervisor, orders: Orders, watch: FlightWatch, tidings: Tidings) -> None:
        self.tidings = tidings
        self.running: set[str] = set()
        self._supervisor, self._watch = supervisor, watch
        self._job = partial(
            jobs.flight_job, orders.endpoint, orders.credentials, packed(orders.strategy), orders.habits
        )
        self._starts = Counter[str]()
        self._next_look = time.monotonic() + POLL_SECONDS

    def start(self, flight: str) -> None:
        file = self._watch.known[flight]
        self.running.add(flight)
        self._starts[flight] += 1
        self._supervisor.start(
            flight, jobs.FLIGHT_TITLE, partial(self._job, file.profile, changes=file.changes)
        )

    def attend(self) -> None:
        for flight, output in self._supervisor.listen(POLL_SECONDS):
            self._hear(flight, output)
        if time.monotonic() >= self._next_look:
            for file in self._watch.news():
                if file.profile.id in self._starts:
                    self._supervisor.send(file.profile.id, Replanned(file.changes))
                else:
                    self.start(file.profile.id)
            self._next_look = time.monotonic() + POLL_SECONDS

    def _hear(self, flight: str, output: object) -> None:
        if isinstance(output, Ended) and flight in self.running:
            if self._starts[flight] <= MAX_RESTARTS:
                tell(f"{flight}: its process died, and is started again")
                self.start(flight)
                return
            output = jobs.Finished(f"its process died {MAX_RESTARTS + 1} times")
        self.tidings.hear(flight, output)
        if isinstance(output, jobs.Finished):
            self.running.remove(flight)
