"""A month of a live service on the simulated network, with a real journal, events, and kills of every part.

python -m benchmarks.soak [--days 30] [--flights 600] [--seed 1]
"""

import gc
import random
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import NamedTuple

import click
import psutil

from atc_agent.controllers.clocks import WallController
from atc_agent.controllers.live import CHECKPOINT_EVERY
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import replay_service
from atc_agent.journal.store import Journal
from atc_agent.rescheduling.records import Update
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel import solve_kernel
from benchmarks.faults import LIVE_PAGE
from benchmarks.network import AnyPeer, Faults, Network
from benchmarks.page import table, write_section
from benchmarks.rehearsals import Rehearsal
from benchmarks.traffic import MIX, TABLE
from flight_agent.profile import Change, Profile, appearance
from launch.files.deployment.split import Label
from launch.model.clock import DAY, HOUR
from launch.model.events import AirportEvent, Event
from launch.model.scenario import Scenario
from launch.runs.deployment.announce import Operator
from launch.runs.deployment.monitor import Monitor
from launch.runs.replay import recorded_history
from protocol.curve import Curve
from protocol.envelope import BROKER, CONTROLLER, flight_address, flight_at
from protocol.live import Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin, Clock
from protocol.money import UNIT
from protocol.picture import Picture

SPEED = 120
"""The service's seconds in one of the network's. Heartbeats cost the most, and this thins them out."""
KILLS_A_DAY = 24
ROUGH_DAYS = 5
"""The controller is killed only in so many days at each end, so that a leak has the rest in which to show."""
MEGABYTE = 2**20


def traffic(days: int, flights: int, rng: random.Random) -> Scenario:
    """Random arrivals around the clock on two runways. One flight in 25 changes, and so does the airport."""
    profiles, events = [], list[Event]()
    for number, appears in enumerate(sorted(rng.randrange(days * DAY) for _ in range(days * flights))):
        name, target = f"F{number}", appears + rng.randint(900, 1_200)
        costs = Curve.early_late(target - 120, target, target + HOUR, UNIT, rng.randint(1, 4) * UNIT)
        [category] = rng.choices(list(MIX), list(MIX.values()))
        profiles.append(Profile(name, category, costs, target, appears=appears))
        at = appears + rng.randint(60, 800)
        changes = [Change(at, "cancel", name), Change(at, "emergency", name), Change(at, "retime", name, 400)]
        events += [rng.choice(changes)] * (rng.random() < 1 / 25)
    for midnight in range(0, days * DAY, DAY):
        closed, storm, cut = (midnight + rng.randrange(20 * HOUR) for _ in range(3))
        events += [
            AirportEvent(closed, RunwayClosure(closed + 300, closed + 2 * HOUR, 1)),
            AirportEvent(closed + HOUR // 2, reopening=Reopening(closed + HOUR // 2)),
            AirportEvent(storm, weather=Weather(stretch=1_300)),
            AirportEvent(storm + 2 * HOUR, weather=Weather()),
            AirportEvent(cut, rate=Rate(cut + 600, cut + 1_800, 20, 2, slots=rng.random() < 0.5)),
        ]
    events.sort(key=lambda event: event.at or 0)
    return Scenario(Airport(2, TABLE), tuple(profiles), freeze=720, events=tuple(events))


class Day(NamedTuple):
    """Sizes at its end, in megabytes, and its last restart from as far behind a checkpoint as can be."""

    controller: float
    broker: float
    process: float
    journal: float
    archive: float
    restart_ms: float


class Soak(Rehearsal):
    solver = staticmethod(solve_kernel)  # a solver that remembered would grow

    def __init__(
        self, scenario: Scenario, path: Path, seed: int, checkpoint_every: int = CHECKPOINT_EVERY
    ) -> None:
        self.path, self.journal = path, Journal(path, "kernel")
        super().__init__(scenario, Faults(0.01, 0.01, 0.004), seed, SPEED, checkpoint_every)
        self._restart_ms, self._time_restart = 0.0, False
        self._to_come = iter(scenario.flights)
        self.at(0, self._start_a_flight)

    def commit(self, entry: Entry) -> None:
        self.journal.append(entry)

    def since_checkpoint(self) -> Sequence[Entry]:
        self.journal.close()
        self.journal = Journal(self.path, "kernel")
        return self.journal.entries()

    def whole_journal(self) -> Iterable[Entry]:
        return self.journal.all_entries()

    def make(self, address: str) -> AnyPeer:
        return super().make(address) if address == CONTROLLER or flight_at(address) else Monitor()

    def hear(self, peer: AnyPeer, output: object) -> None:
        super().hear(peer, output)
        if isinstance(output, Picture):
            self.crash(peer.address, None)
        elif isinstance(output, Update) and self._time_restart:
            assert isinstance(peer, WallController)
            if len(peer.service.updates) == peer.checkpoint_every - 1:
                began = time.process_time()
                replay_service(self.since_checkpoint())
                self._restart_ms, self._time_restart = 1_000 * (time.process_time() - began), False

    def fly(self, day: int, days: int) -> Day:
        length = DAY / SPEED
        parts = ["broker", "flight", "operator"] + ["controller"] * (min(day, days - 1 - day) < ROUGH_DAYS)
        for _ in range(KILLS_A_DAY):
            self.at((day + self.rng.random()) * length, self._kill, self.rng.choice(parts))
        for hour in range(0, 24, 2):
            self.at((day + hour / 24) * length, self.start, "a monitor")
        self.run_until((day + 0.7) * length)
        self._time_restart = True
        self.run_until((day + 1) * length)
        self.run_until((day + 1.1) * length, lambda: CONTROLLER in self.peers and self.router is not None)
        archive = sum(file.stat().st_size for file in Path(f"{self.path}.archive").glob("*"))
        journal = sum(file.stat().st_size for file in self.path.parent.iterdir() if file.is_file())
        gc.collect()
        sizes = (
            _size(self.peers[CONTROLLER]),
            _size(self.router),
            psutil.Process().memory_info().rss,
            journal,
            archive,
        )
        return Day(*(size / MEGABYTE for size in sizes), self._restart_ms)  # type: ignore[call-arg]

    def _start_a_flight(self) -> None:
        if flight := next(self._to_come, None):
            self.at(max(self.now, appearance(flight) / SPEED - 1), self._start_a_flight)
            self.at(max(self.now, appearance(flight) / SPEED - 1), self.start, flight_address(flight.id))

    def _kill(self, part: str) -> None:
        """An operator is killed some time after it sets out to close a runway, whether or not it is done."""
        outage = self.rng.uniform(0.1, 5)
        if part == "operator":
            self.connect(operator := Operator(_closure, give_up=60))
            self.at(self.now + self.rng.uniform(0, 4 * self.faults.delay), self.crash, operator.address, None)
        elif part != "flight":
            self.crash(CONTROLLER if part == "controller" else BROKER, outage)
        elif flights := [address for address in self.peers if flight_at(address)]:
            self.crash(self.rng.choice(flights), outage)


def _closure(number: int, clock: Clock) -> Bulletin:
    return Bulletin(number, RunwayClosure(clock.now, clock.now + 600, 2))


def _size(root: object) -> int:
    """The bytes of all that it holds, short of code and of the simulation around it."""
    seen, unvisited, total = {id(root)}, [root], 0
    while unvisited:
        total += sys.getsizeof(each := unvisited.pop())
        for part in gc.get_referents(each):
            if id(part) not in seen and not isinstance(
                part, type | ModuleType | FunctionType | MethodType | Network
            ):
                seen.add(id(part))
                unvisited.append(part)
    return total


def _final_flaws(soak: Soak) -> Iterator[str]:
    """Also that the result which the controller prints on stopping has the slots that were told."""
    yield from soak.flaws()
    soak.journal.close()
    history = recorded_history(soak.path)
    _, result = history.so_far(soak.scenario.airport, Label("soak"))
    yield from (
        f"the result has {x.flight} elsewhere" for x in result.schedule() if soak.told.get(x.flight) != x
    )


def run_soak(soak: Soak, days: int) -> tuple[list[Day], list[str]]:
    measured = []
    for day in range(days):
        measured.append(soak.fly(day, days))
        click.echo(f"day {day + 1}: {measured[-1]}, {time.process_time():.0f} s", err=True)
    soak.run_until(soak.now + DAY / SPEED, soak.is_over)
    return measured, list(_final_flaws(soak))


@click.command()
@click.option("--days", default=30, type=click.IntRange(1))
@click.option("--flights", default=600, type=click.IntRange(1), help="In a day.")
@click.option("--seed", default=1)
def main(days: int, flights: int, seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        soak = Soak(traffic(days, flights, random.Random(seed)), Path(folder) / "live.db", seed)
        measured, flaws = run_soak(soak, days)
    click.echo("\n".join(flaws))
    header = (
        "day",
        "controller's state, MB",
        "broker's, MB",
        "whole process, MB",
        "journal, MB",
        "archive, MB",
        "restart, ms",
    )
    shown = sorted({1, 2, *range(5, days, 5), days} & set(range(1, days + 1)))
    rows = [[day, *(f"{x:.2f}" if x < 10 else f"{x:.0f}" for x in measured[day - 1])] for day in shown]
    landed = sum(map(bool, soak.told.values()))
    kills = ", ".join(f"{part} {number}" for part, number in sorted(soak.kills.items()))
    words = (
        f"Of {len(soak.profiles):,} flights, {landed:,} landed and the rest were cancelled or left out. "
        f"There were {len(soak.scenario.events):,} planned events, and these kills: {kills}. "
        f"Conflicts named: {soak.conflicts}. Flaws: {len(flaws)}. "
        f"It took {time.process_time() / 60:.0f} minutes of one core."
    )
    write_section(LIVE_PAGE, "soak", f"{table(header, rows)}\n\n{words}")
    if flaws:
        raise click.ClickException("the soak had flaws")


if __name__ == "__main__":
    main()
