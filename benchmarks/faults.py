"""Seeded runs of the state machines under loss, repeats, reordering and crashes.

python -m benchmarks.faults [--runs 100000] [--first 0] [--jobs 1]
"""

import gc
import random
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from multiprocessing import Pool

import click

from atc_agent.auction.records import Outcome
from atc_agent.scheduling.airport import Airport
from benchmarks.network import Faults
from benchmarks.page import PAGE, table, write_section
from benchmarks.rehearsals import Rehearsal, Simulation
from flight_agent.profile import Change, Profile
from launch.model.events import AirportEvent, Event
from launch.model.scenario import Scenario
from protocol.bidding import Terms
from protocol.curve import Curve
from protocol.envelope import BROKER, CONTROLLER, flight_address
from protocol.live import Rate, Reopening, RunwayClosure, Weather
from protocol.money import UNIT

LIVE_PAGE = PAGE.with_name("live.md")
LIVE_EVERY = 5
"""One seed in so many is of a live service, which costs several times as much."""
SCENARIOS = 100
SPEED = 10

TERMS = (
    Terms(epsilon=6 * UNIT),
    Terms(epsilon=6 * UNIT, payments="vcg"),
    Terms("thesis", 12 * UNIT, seed=3),
    Terms(epsilon=6 * UNIT, payments="exchange"),
)
SEPARATION = {"heavy": {"heavy": 4, "light": 8}, "light": {"heavy": 3, "light": 4}}


def _flights(rng: random.Random, size: int, target: int, late: int) -> tuple[Profile, ...]:
    """They want much the same time, so there is something to bid for."""
    flights: list[Profile] = []
    for name in "ABC"[:size]:
        own = target + rng.randint(0, 5)
        rates = rng.randint(0, 2) * UNIT, rng.randint(1, 3) * UNIT
        costs = Curve.early_late(own - rng.randint(0, 3), own, own + rng.randint(late // 4, late), *rates)
        after = (flights[0].id,) if flights and rng.random() < 0.15 else ()
        category, appears = rng.choice(list(SEPARATION)), rng.randint(0, target // 2)
        flights.append(Profile(name, category, costs, own, 40 * UNIT, after, appears=appears))
    return tuple(flights)


@cache
def auction_case(number: int) -> tuple[Scenario, Terms, Outcome]:
    """A scenario, its terms, and its outcome when nothing goes wrong."""
    rng, terms = random.Random(number), TERMS[number // LIVE_EVERY % len(TERMS)]
    size = rng.choice([2, 2, 2, 3, 3])
    scenario = Scenario(
        Airport(1 + (size > 2 and rng.random() < 0.3), SEPARATION), _flights(rng, size, 10, 20)
    )
    return scenario, terms, Simulation(scenario, terms).run().outcomes[-1]


@cache
def live_case(number: int) -> Scenario:
    rng = random.Random(number)
    flights, runways = _flights(rng, rng.choice([2, 2, 3]), 40, 60), rng.choice([1, 1, 2])
    events: list[Event] = []
    for at in sorted(rng.sample(range(10, 45), rng.randint(1, 2))):
        flight, closure = rng.choice(flights).id, RunwayClosure(at + 3, 50, rng.choice([None, runways]))
        kinds: list[list[Event]] = [
            [Change(at, "cancel", flight)],
            [Change(at, "emergency", flight)],
            [Change(at, "retime", flight, rng.randint(-5, 15))],
            [AirportEvent(at, closure=closure)],
            [AirportEvent(at, closure=closure), AirportEvent(at + 6, reopening=Reopening(at + 6))],
            [AirportEvent(at, weather=Weather(minimum=rng.randint(5, 10)))],
            [AirportEvent(at, rate=Rate(at, 60, 400, slots=rng.random() < 0.5))],
        ]
        events += rng.choice(kinds)
    events.sort(key=lambda event: event.at or 0)
    return Scenario(Airport(runways, SEPARATION), flights, freeze=rng.choice([0, 15]), events=tuple(events))


def _faults(rng: random.Random, scenario: Scenario, span: float, delays: Sequence[float]) -> Faults:
    """Up to three crashes within `span` seconds."""
    flights = [flight_address(flight.id) for flight in scenario.flights]
    crashes: dict[float, tuple[str, float | None]] = {
        rng.uniform(0.1, span): (rng.choice([CONTROLLER, BROKER, rng.choice(flights)]), rng.uniform(0.1, 2))
        for _ in range(rng.randint(0, 3))
    }
    return Faults(rng.choice([0, 0.05, 0.15]), rng.choice([0, 0.15]), rng.choice(delays), crashes)


@dataclass
class Tally:
    """What the runs of one kind met with, and each flaw with its seed."""

    counts: Counter[str] = field(default_factory=Counter)
    flaws: list[str] = field(default_factory=list)


def _auction(seed: int, counts: Counter[str]) -> list[str]:
    rng, (scenario, terms, undisturbed) = random.Random(seed), auction_case(seed % (LIVE_EVERY * SCENARIOS))
    faults = _faults(rng, scenario, 4, (0.1, 0.4))
    if rng.random() < 0.05:  # a flight stays away for longer than a deadline
        away = flight_address(rng.choice(scenario.flights).id), rng.choice([None, 35])
        faults.crashes = {**faults.crashes, rng.uniform(0.1, 4): away}
    run = Simulation(scenario, terms, faults, seed).run()
    lapsed = any("did not" in text for _, text in run.notices) or bool(run.outcomes[-1].opening.absent)
    resumed = any("resumed" in text for _, text in run.notices)
    counts.update(kills=run.kills.total(), lapsed=int(lapsed), resumed=int(resumed))
    differs = not lapsed and run.outcomes[-1] != undisturbed
    return [*run.flaws(), *["no deadline passed, yet the outcome is not the undisturbed one"] * differs]


def _service(seed: int, counts: Counter[str]) -> list[str]:
    rng, scenario = random.Random(seed), live_case(seed // LIVE_EVERY % SCENARIOS)
    faults = _faults(rng, scenario, 5, (0.02, 0.1))
    run = Rehearsal(scenario, faults, seed, SPEED, checkpoint_every=rng.randint(1, 4)).run()
    flaws = list(run.flaws())
    counts.update(kills=run.kills.total(), resumed=int(run.starts > 1), conflicts=run.conflicts)
    return flaws


def run_seeds(seeds: Iterable[int]) -> dict[str, Tally]:
    tallies = {"single": Tally(), "live": Tally()}
    for seed in seeds:
        kind, run = ("single", _auction) if seed % LIVE_EVERY else ("live", _service)
        tally = tallies[kind]
        tally.counts["runs"] += 1
        try:
            flaws = run(seed, tally.counts)
        except Exception as error:  # a state machine that raises is a flaw like any other
            flaws = [f"{type(error).__name__}: {error}"]
        tally.flaws += [f"seed {seed}: {flaw}" for flaw in flaws]
    return tallies


def _section(totals: Mapping[str, Tally], seeds: range, seconds: float) -> str:
    columns = {
        "runs": "runs",
        "kills": "kills",
        "resumed": "runs that resumed",
        "lapsed": "runs with a deadline passed",
        "conflicts": "conflicts named",
    }
    rows = [
        [kind, *(f"{x.counts[key]:,}" if x.counts[key] else "" for key in columns), len(x.flaws)]
        for kind, x in totals.items()
    ]
    words = f"Seeds {seeds[0]:,} to {seeds[-1]:,}, in {seconds / 60:.0f} minutes of one core."
    return f"{table(['', *columns.values(), 'flaws'], rows)}\n\n{words}"


def _timed(seeds: range) -> tuple[dict[str, Tally], float]:
    gc.collect()
    gc.freeze()  # or each collection would go through every answer that the solver remembers
    began = time.process_time()
    return run_seeds(seeds), time.process_time() - began


@click.command()
@click.option("--runs", default=100_000, type=click.IntRange(1))
@click.option("--first", default=0, help="The first seed.")
@click.option("--jobs", default=1, type=click.IntRange(1), help="How many processes share the runs.")
def main(runs: int, first: int, jobs: int) -> None:
    """The page is written after each thousand, so a run that is stopped still shows what it did."""
    seconds, totals = 0.0, {"single": Tally(), "live": Tally()}
    batches = [range(first, first + runs)[start : start + 1_000] for start in range(0, runs, 1_000)]
    with Pool(jobs) as pool:
        for batch, (tallies, spent) in zip(batches, pool.imap(_timed, batches), strict=True):
            seconds += spent
            for kind, tally in tallies.items():
                totals[kind].counts += tally.counts
                totals[kind].flaws += tally.flaws
                click.echo("".join(f"{flaw}\n" for flaw in tally.flaws), nl=False)
            click.echo(f"{batch.stop - first:,} runs in {seconds:.0f} s", err=True)
            write_section(LIVE_PAGE, "faults", _section(totals, range(first, batch.stop), seconds))
    if any(tally.flaws for tally in totals.values()):
        raise click.ClickException("some runs had flaws")


if __name__ == "__main__":
    main()
