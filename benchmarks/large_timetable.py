"""How long it takes, and how much memory, to cut one day at one airport from a year's file.

python -m benchmarks.large_timetable
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.measuring import SLOTBID

HOMES = ("AAA", "BBB", "CCC")
DAY = "2031-05-02"


class Leg(NamedTuple):
    airline: str
    number: int
    origin: str
    destination: str
    leaves: datetime
    lands: datetime


def legs(count: int) -> Iterator[Leg]:
    """Departures from three airports, spread over a year."""
    chance, start = random.Random(1), datetime(2031, 1, 1, tzinfo=UTC)
    for index in range(count):
        leaves = start + timedelta(minutes=index * 365 * 24 * 60 // count)
        lands = leaves + timedelta(minutes=chance.randrange(50, 400))
        ends = chance.choice(HOMES), f"Z{chance.randrange(100):02}"
        yield Leg(f"X{chance.choice('ABCDEFGH')}", index % 5000, *ends, leaves, lands)


def on_time(leg: Leg) -> dict[str, object]:
    """As the US on-time tables have it."""
    leaves, lands = (each.hour * 100 + each.minute for each in (leg.leaves, leg.lands))
    return {
        "year": leg.leaves.year,
        "month": leg.leaves.month,
        "day": leg.leaves.day,
        "dep_time": leaves,
        "sched_dep_time": leaves,
        "arr_time": lands,
        "sched_arr_time": lands,
        "carrier": leg.airline,
        "flight": leg.number,
        "origin": leg.origin,
        "dest": leg.destination,
        **{f"other_{number}": leg.number % 97 for number in range(8)},
    }


def tracked(leg: Leg) -> dict[str, object]:
    """As a tracker's export has it, with long rows."""
    return {
        "callsign": f"{leg.airline}X{leg.number}",
        "typecode": "A320",
        "origin": leg.origin,
        "destination": leg.destination,
        "firstseen": leg.leaves,
        "lastseen": leg.lands,
        **{f"position_{number}": leg.number / 7 for number in range(6)},
    }


def board(leg: Leg) -> dict[str, object]:
    """One airport's own list, so that only the day narrows it."""
    return {
        "Flight": f"{leg.airline} {leg.number}",
        "From": leg.destination,
        "To": HOMES[0],
        "STA": f"{leg.lands:%d.%m.%Y %H:%M}",
        "Aircraft": "73H",
        "Status": "Landed",
    }


SHAPES: dict[str, Callable[[Leg], dict[str, object]]] = {
    "on-time": on_time,
    "tracker": tracked,
    "board": board,
}


def cut(file: Path) -> str:
    """Runs the whole command, and gives a row of the table."""
    began = time.monotonic()
    command = [*SLOTBID, "convert", str(file), "--airport", HOMES[0], "--day", DAY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(printed)
    flights = len(json.loads(printed[printed.index("{\n") :])["flights"])
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    seconds = f"{time.monotonic() - began:.1f} | {usage.ru_utime + usage.ru_stime:.1f}"
    return f"| {file.stem} | {file.stat().st_size / 2**20:.0f} | {flights} | {seconds} | {megabytes:.0f} |"


@click.command(help=__doc__)
@click.option("--rows", type=click.IntRange(10_000), default=350_000, show_default=True)
def main(rows: int) -> None:
    click.echo(
        "| shape | file, MB | flights chosen | seconds | processor seconds | peak MB |\n" + "|---" * 6 + "|"
    )
    for name, shape in SHAPES.items():
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / f"{name}.csv"
            with file.open("w", newline="") as table:
                writer = csv.writer(table)
                writer.writerow(shape(next(legs(1))))
                writer.writerows(shape(leg).values() for leg in legs(rows))
            click.echo(cut(file))


if __name__ == "__main__":
    main()
