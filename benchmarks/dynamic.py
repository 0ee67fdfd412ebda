"""Rescheduling against its targets: the published costs, the look-ahead, latency, and growth over ten days.

python -m benchmarks.dynamic FOLDER [published|look-ahead|latency|growth]...

FOLDER holds the OR-Library's airland files, and dynamic-2004.csv with the costs of Beasley et al. (2004).
"""

import csv
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import click
import psutil

from atc_agent.rescheduling.records import Update
from launch import Result, generate, load, simulate
from launch.model.errors import EXIT_FAILURE
from launch.processes.jobs import CONTROLLER_TITLE

LARGE = [f"airland{number}" for number in range(9, 14)]
LEAST_GAIN = 0.03
MOST_MILLISECONDS = 250
DAY_FLIGHTS, DAY_GAP, DAYS = 600, 144, 10
MOST_TIME_RATIO, MOST_GROWTH = 12, 0.05
UNHURRIED = 36_000


def _published(folder: Path) -> dict[tuple[str, int], tuple[float, float]]:
    with (folder / "dynamic-2004.csv").open() as file:
        return {
            (row["instance"], int(row["runways"])): (
                float(row["landing_cost"]),
                float(row["displacement_cost"]),
            )
            for row in csv.DictReader(file)
        }


def _run(folder: Path, name: str, runways: int = 1, **choices: Any) -> Result:
    return simulate(load(folder / f"{name}.txt", runways=runways), time_limit=UNHURRIED, **choices)


def _costs(result: Result) -> tuple[float, float]:
    return round(result.total_cost or 0, 2), round(result.details["displacement_cost"], 2)


def _shown(costs: tuple[float, float]) -> str:
    return "{:.2f} + {:.2f}".format(*costs)


def published(folder: Path) -> bool:
    """Only the cases that differ get a row."""
    click.echo("| instance | runways | published | central | negotiate |\n|---|---|---|---|---|")
    cases, missed, alike = _published(folder), [], True
    for (name, runways), theirs in cases.items():
        central, negotiated = (
            _run(folder, name, runways, policy=policy, look_ahead=False, in_process=True)
            for policy in ("central", "negotiate")
        )
        alike &= central.frames == negotiated.frames
        if not theirs == _costs(central) == _costs(negotiated):
            missed.append((name, runways))
            figures = " | ".join(map(_shown, (theirs, _costs(central), _costs(negotiated))))
            click.echo(f"| {name} | {runways} | {figures} |")
    click.echo(f"\n{len(cases) - len(missed)} of {len(cases)} cases match to the cent")
    click.echo(f"Both policies made the same moves throughout: {'yes' if alike else 'no'}")
    return not any((name, 1) in missed for name in LARGE)


def look_ahead(folder: Path) -> bool:
    click.echo("| instance | published | with the look-ahead | change |\n|---|---|---|---|")
    cases, total, to_beat = _published(folder), 0.0, 0.0
    for name in LARGE:
        theirs, ours = cases[name, 1], _costs(_run(folder, name, look_ahead=True, in_process=True))
        total, to_beat = total + sum(ours), to_beat + sum(theirs)
        click.echo(f"| {name} | {_shown(theirs)} | {_shown(ours)} | {sum(ours) / sum(theirs) - 1:+.1%} |")
    click.echo(f"| all | {to_beat:.2f} | {total:.2f} | {total / to_beat - 1:+.1%} |")
    return total <= (1 - LEAST_GAIN) * to_beat


def latency(folder: Path) -> bool:
    """From a flight's appearance, the start of its process included, to the new schedule."""
    click.echo("| airland13, real processes | median (ms) | 99% (ms) | slowest (ms) |\n|---|---|---|---|")
    met = True
    for ahead in (False, True):
        waits = _waits(folder, ahead)
        most = quantiles(waits, n=100)[-1]
        met &= most < MOST_MILLISECONDS
        click.echo(
            f"| {'look-ahead' if ahead else 'myopic'} | {median(waits):.0f} | {most:.0f} | {max(waits):.0f} |"
        )
    return met


def _waits(folder: Path, ahead: bool) -> list[float]:
    stamps: list[tuple[float, bool]] = []
    _run(
        folder,
        "airland13",
        look_ahead=ahead,
        progress=lambda u: stamps.append((time.perf_counter(), bool(u.news))),
    )
    return [1_000 * (at - before) for (before, _), (at, news) in pairwise(stamps) if news]


def growth(folder: Path) -> bool:
    """Memory is the resident size of the controller's process, after 60 reschedulings and at its peak."""
    click.echo("| days | flights | seconds | controller early (MB) | peak (MB) | most processes |")
    click.echo("|---|---|---|---|---|---|")
    seconds, flat = [], True
    for days in (1, DAYS):
        scenario, samples = generate("timed", flights=days * DAY_FLIGHTS, mean_gap=DAY_GAP), _Samples()
        seconds.append(simulate(scenario, time_limit=UNHURRIED, progress=samples.take).details["seconds"])
        early, peak = samples.megabytes[0], max(samples.megabytes)
        flat &= peak <= (1 + MOST_GROWTH) * early
        figures = f"{seconds[-1]:.0f} | {early:.0f} | {peak:.0f} | {samples.most_processes}"
        click.echo(f"| {days} | {len(scenario.flights):,} | {figures} |")
    click.echo(f"\n{DAYS} days take {seconds[1] / seconds[0]:.1f} times as long as one")
    return flat and seconds[1] <= MOST_TIME_RATIO * seconds[0]


class _Samples:
    def __init__(self) -> None:
        self.megabytes: list[float] = []
        self.most_processes = self._reschedulings = 0

    def take(self, update: Update) -> None:
        self._reschedulings += bool(update.news)
        if update.news and self._reschedulings % 60 == 0:
            family = [
                child.as_dict(["name", "memory_info"]) for child in psutil.Process().children(recursive=True)
            ]
            [controller] = [child for child in family if child["name"] == CONTROLLER_TITLE]
            self.megabytes.append(controller["memory_info"].rss / 1e6)
            self.most_processes = max(self.most_processes, len(family))


PARTS: dict[str, Callable[[Path], bool]] = {
    "published": published,
    "look-ahead": look_ahead,
    "latency": latency,
    "growth": growth,
}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(folder: Path, parts: tuple[str, ...]) -> None:
    met = True
    for name in parts or PARTS:
        click.echo(f"\n## {name}\n")
        passed = PARTS[name](folder)
        click.echo(f"\nTarget met: {'yes' if passed else 'NO'}")
        met &= passed
    if not met:
        raise click.exceptions.Exit(EXIT_FAILURE)


if __name__ == "__main__":
    main()
