"""Flights by themselves, for a controller that runs elsewhere: one in this process, or one process each."""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import partial

from flight_agent.flight import Awarded, Flight
from flight_agent.member import Habits
from flight_agent.strategies import Strategy, straightforward
from launch.deployment import run_connected
from launch.processes import jobs
from launch.processes.supervisor import Ended, Supervisor, require_room
from launch.split_files import FlightFile
from launch.strategy_files import packed
from launch.terminal import tell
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

    awards: dict[str, Awarded] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    _told: dict[str, float] = field(default_factory=dict)

    def hear(self, flight: str, output: object) -> None:
        match output:
            case Awarded():
                self.awards[flight] = output
            case jobs.Finished(failure) if failure and flight not in self.awards:
                self.failures[flight] = failure
            case Notice(text) if time.monotonic() >= self._told.get(text, 0.0):
                self._told[text] = time.monotonic() + _ECHO
                tell(f"{flight}: {text}")


def fly(file: FlightFile, orders: Orders) -> Tidings:
    tidings, flight = Tidings(), Flight(file.profile, orders.strategy or straightforward, orders.habits)
    with redirect_stdout(sys.stderr):  # a strategy may print
        run_connected(flight, orders.endpoint, orders.credentials, partial(tidings.hear, file.profile.id))
    tidings.hear(file.profile.id, jobs.Finished(flight.failure))
    return tidings


def fly_all(files: Sequence[FlightFile], orders: Orders) -> Tidings:
    """A flight whose process is killed is started again, and rejoins where it was."""
    require_room(len(files), "split the fleet")
    job = partial(
        jobs.flight_job, orders.endpoint, orders.credentials, packed(orders.strategy), orders.habits
    )
    running = {file.profile.id: partial(job, file.profile) for file in files}
    tidings, restarts = Tidings(), Counter[str]()
    with Supervisor(preload=[jobs.__name__]) as supervisor:
        for flight in running:
            supervisor.start(flight, jobs.FLIGHT_TITLE, running[flight])
        while running:
            for flight, output in supervisor.listen():
                if isinstance(output, Ended) and flight in running:
                    if restarts[flight] < MAX_RESTARTS:
                        restarts[flight] += 1
                        tell(f"{flight}: its process died, and is started again")
                        supervisor.start(flight, jobs.FLIGHT_TITLE, running[flight])
                        continue
                    output = jobs.Finished(f"its process died {MAX_RESTARTS + 1} times")
                tidings.hear(flight, output)
                if isinstance(output, jobs.Finished):
                    del running[flight]
    return tidings
