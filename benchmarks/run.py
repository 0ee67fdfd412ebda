"""Runs slotbid, HiGHS, CP-SAT and FCFS side by side on every instance in FOLDER, and checks each schedule.

Each run is recorded as it ends, so the same command carries on where it stopped.
"""

import json
import sys
import tempfile
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path

import click

from benchmarks.cases import Case, find_cases
from benchmarks.measuring import SLOTBID, Run, measure
from benchmarks.page import PAGE, write_section
from benchmarks.tables import METHODS, render
from launch.runs.settings import prepare_kernel

FULL_SECONDS = 30.0

COMMANDS = {
    "negotiate": (*SLOTBID, "negotiate", "--json"),
    "solve": (*SLOTBID, "solve", "--json"),
    "highs": (*SLOTBID, "solve", "--json", "--method", "mip"),
    "cp-sat": (sys.executable, "-m", "benchmarks.cp_sat"),
    "time-indexed": (sys.executable, "-m", "benchmarks.time_indexed"),
    "fcfs": (*SLOTBID, "solve", "--json", "--method", "fcfs"),
}


class Record:
    """The runs so far, one JSON object a line."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.runs: dict[tuple[str, str], Run] = {}
        for line in file.read_text().splitlines() if file.exists() else ():
            fields = json.loads(line)
            key = fields.pop("case"), fields.pop("method")
            self.runs[key] = Run(**fields)

    def ensure(self, case: Case, method: str, limit: float) -> Run:
        if (case.key, method) not in self.runs:
            run = measure([*COMMANDS[method], "--time-limit", str(limit)], case.file, case.runways)
            self.runs[case.key, method] = run
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with self.file.open("a") as lines:
                lines.write(json.dumps({"case": case.key, "method": method} | asdict(run)) + "\n")
            click.echo(f"{case.key} {method}: {run.cost:.2f} {run.status} in {run.seconds:.1f} s", err=True)
        return self.runs[case.key, method]


def _methods(case: Case, in_full: str) -> list[str]:
    fits = {"cp-sat": not case.periods, "time-indexed": not case.periods and fnmatch(case.key, in_full)}
    return [method for method in METHODS if fits.get(method, True)]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--only", multiple=True, metavar="GLOB", help="Cases by family/name/runways, as in 'orlib/*/1'."
)
@click.option(
    "--method", "methods", multiple=True, type=click.Choice(list(METHODS)), help="Beside negotiate."
)
@click.option("--time-limit", default=28.0, show_default=True, help="For negotiate and solve.")
@click.option("--rival-limit", type=float, help="For every rival. By default, what negotiate took.")
@click.option(
    "--in-full",
    default="days/*",
    show_default=True,
    metavar="GLOB",
    help=f"On these cases each rival has {FULL_SECONDS:g} s, and the time-indexed model runs too.",
)
@click.option("--record", type=click.Path(path_type=Path), default="out/benchmarks.jsonl", show_default=True)
@click.option("--page", type=click.Path(path_type=Path), default=PAGE, help="By default, docs/benchmarks.md.")
def main(
    folder: Path,
    only: tuple[str, ...],
    methods: tuple[str, ...],
    time_limit: float,
    rival_limit: float | None,
    in_full: str,
    record: Path,
    page: Path,
) -> None:
    prepare_kernel()
    done = Record(record)
    with tempfile.TemporaryDirectory() as scratch:
        cases = list(find_cases(folder, Path(scratch)))
        chosen = [case for case in cases if any(fnmatch(case.key, glob) for glob in only or "*")]
        if not chosen:
            raise click.UsageError(f"no instance in {folder}" + " matches --only" * bool(only))
        for case in chosen:
            ours = done.ensure(case, "negotiate", time_limit)
            limit = rival_limit or (FULL_SECONDS if fnmatch(case.key, in_full) else ours.seconds)
            for method in methods or _methods(case, in_full):
                done.ensure(case, method, time_limit if method == "solve" else limit)
    tables = render(cases, done.runs)
    click.echo(tables.partition("\n\n")[0])
    if (
        all((case.key, method) in done.runs for case in cases for method in _methods(case, in_full))
        or page != PAGE
    ):
        write_section(page, "cases", tables)
    else:
        click.echo(f"{PAGE.name} is rewritten once every case has run; --page takes a part.", err=True)


if __name__ == "__main__":
    main()
