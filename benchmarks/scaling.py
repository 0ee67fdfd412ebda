"""How slotbid does on generated days, grows with the traffic, keeps to its time limit, and settles payments.

ORLIB is the folder that holds airland9.txt and airland13.txt.
"""

import random
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median

import click
import psutil

from benchmarks.measuring import SLOTBID, Run, measure
from benchmarks.page import PAGE, table, write_section
from launch import Scenario, generate, load, save
from launch.processes.jobs import FLIGHT_TITLE
from launch.runs.settings import prepare_kernel
from launch.runs.traffic import KINDS

NEGOTIATE = (*SLOTBID, "negotiate", "--json")
UNHURRIED = ("--time-limit", "600")
REPEATS = 3
SEEDS = range(101, 106)
CASES = Path(__file__).parent.parent / "tests" / "cases"
DEMO = Path(__file__).parent.parent / "examples" / "yul-morning.json"


def repeated(day: Scenario, flights: int) -> Scenario:
    """The day's traffic again and again at the same density, each flight's times moved by up to 30 s."""
    rng, size = random.Random(0), len(day.flights)
    targets = [flight.scheduled for flight in day.flights]
    period = (max(targets) - min(targets)) * size // (size - 1)
    copies = []
    for number in range(flights):
        flight, shift = day.flights[number % size], number // size * period + rng.randint(-30, 30)
        costs, scheduled = flight.costs.delayed(shift), flight.scheduled + shift
        copies.append(replace(flight, id=str(number + 1), costs=costs, scheduled=scheduled, appears=None))
    return replace(day, flights=tuple(copies))


class MemoryWatch:
    """Peaks in megabytes: of a whole process tree, shared pages counted once, and of one flight's own."""

    def __init__(self) -> None:
        self.total = self.flight = 0.0

    def __call__(self, pid: int) -> None:
        total = 0
        with suppress(psutil.Error):
            for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
                with suppress(psutil.Error):
                    memory = process.memory_full_info()
                    total += memory.pss
                    if process.name() == FLIGHT_TITLE:
                        self.flight = max(self.flight, memory.uss / 2**20)
        self.total = max(self.total, total / 2**20)


def growth(orlib: Path, scratch: Path) -> str:
    day = load(orlib / "airland13.txt")

    def rows() -> Iterator[list[object]]:
        for flights, in_process in ((500, True), (5000, True), (1500, False)):
            save(file := scratch / "traffic.json", repeated(day, flights))
            run = measure([*NEGOTIATE, *UNHURRIED, *["--in-process"] * in_process], file)
            total, each = f"{run.megabytes:.0f}", ""
            if not in_process:  # watching slows the run, so it has one of its own
                measure([*NEGOTIATE, *UNHURRIED], file, watch=(watch := MemoryWatch()))
                total, each = f"{watch.total:.0f}", f"{watch.flight:.1f}"
            mode = "`--in-process`" if in_process else "real processes"
            yield [flights, mode, run.status, run.rounds, f"{run.seconds:.1f}", total, each]

    return table(
        ["flights", "mode", "status", "rounds", "seconds", "MB in all", "MB of one flight's own"], rows()
    )


def payments(orlib: Path, _: Path) -> str:
    def rows(file: Path) -> Iterator[list[object]]:
        runs: dict[str, list[Run]] = {"bid": [], "vcg": [], "exchange": []}
        for rule in list(runs) * REPEATS:
            runs[rule].append(measure([*NEGOTIATE, "--payments", rule], file))
        for rule, (run, *_) in runs.items():
            figures = f"{run.cost:.2f}", f"{run.payments:.2f}", run.rounds, f"{run.revealed:.0%}"
            yield [file.stem, f"`{rule}`", *figures, _median(runs[rule])]

    header = ["case", "payments", "cost", "paid", "rounds", "revealed", f"seconds, median of {REPEATS}"]
    return table(header, [*rows(DEMO), *rows(orlib / "airland9.txt")])


def programme(_: Path, scratch: Path) -> str:
    """A ground delay programme: 400 flights, 20 airlines and 24 slots an hour, settled by the exchange."""
    day = generate("rate-cut", flights=400, mean_gap=140, seed=1)
    airlines = {flight.id: f"A{number % 20 + 1}" for number, flight in enumerate(day.flights)}
    save(file := scratch / "programme.json", replace(day, airlines=airlines).with_rate(24, slots=True))
    run = measure([*NEGOTIATE, "--payments", "exchange", "--time-limit", "58"], file)
    served = measure([*SLOTBID, "solve", "--json", "--method", "fcfs"], file)
    figures = (
        f"{served.cost:.2f}",
        f"{run.cost:.2f}",
        "yes" if run.exact else "no",
        run.rounds,
        f"{run.seconds:.1f}",
    )
    return table(
        ["status", "ration by schedule", "cost", "shares exact", "rounds", "seconds"],
        [[run.status, *figures]],
    )


def _median(runs: list[Run]) -> str:
    return f"{median(run.seconds for run in runs):.1f}"


def limits(orlib: Path, scratch: Path) -> str:
    save(scratch / "one runway.json", generate("weather", flights=200, seed=1))
    save(scratch / "three runways.json", generate("weather", flights=200, mean_gap=25, runways=3, seed=1))
    files = [orlib / "airland13.txt", scratch / "one runway.json", scratch / "three runways.json"]

    def rows() -> Iterator[list[object]]:
        for file in files:
            for limit in (1, 5, 20):
                run = measure([*NEGOTIATE, "--time-limit", str(limit)], file)
                gap = "?" if run.gap is None else f"{run.gap / run.cost:.1%}"
                yield [file.stem, limit, f"{run.seconds:.1f}", run.status, f"{run.cost:.2f}", gap]

    return table(["case", "limit (s)", "seconds", "status", "cost", "gap"], rows())


def _outcomes(runs: list[Run]) -> list[str]:
    proven = [run.seconds for run in runs if run.status == "optimal"]
    gaps = [f"{run.gap / run.cost:.1%}" if run.gap else "?" for run in runs if run.status != "optimal"]
    return [f"{len(proven)} of {len(runs)}", f"{max(proven):.1f}" if proven else "", ", ".join(gaps)]


def seeds(_: Path, scratch: Path) -> str:
    """Each kind of congested day, on the generator's seeds."""

    def rows() -> Iterator[list[object]]:
        for kind in (name for name, usual in KINDS.items() if usual.day):
            files = [scratch / f"{kind}-{seed}.json" for seed in SEEDS]
            for seed, file in zip(SEEDS, files, strict=True):
                save(file, generate(kind, seed=seed))
            for command in ("negotiate", "solve"):
                runs = [measure([*SLOTBID, command, "--json", "--time-limit", "28"], file) for file in files]
                yield [f"`{kind}`", f"`{command}`", *_outcomes(runs)]

    return table(["kind", "command", "proven", "slowest proof (s)", "the others' gaps"], rows())


def awkward(_: Path, __: Path) -> str:
    """Small cases that a sweep through time finds hard."""

    def rows() -> Iterator[list[object]]:
        for file in sorted(CASES.glob("slow-*.json")):
            run = measure([*SLOTBID, "solve", "--json", *["--max-shift", "3"] * ("shift" in file.stem)], file)
            yield [file.stem, run.status, f"{run.cost:.6f}", f"{run.seconds:.1f}"]

    return table(["case", "status", "cost", "seconds"], rows())


PARTS = {
    "seeds": seeds,
    "awkward": awkward,
    "growth": growth,
    "payments": payments,
    "programme": programme,
    "limits": limits,
}


@click.command(help=__doc__)
@click.argument("orlib", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(list(PARTS)))
@click.option("--page", type=click.Path(path_type=Path), default=PAGE, help="By default, docs/benchmarks.md.")
def main(orlib: Path, only: tuple[str, ...], page: Path) -> None:
    prepare_kernel()
    for name in only or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            click.echo(text := PARTS[name](orlib, Path(scratch)))
        write_section(page, name, text)


if __name__ == "__main__":
    main()
