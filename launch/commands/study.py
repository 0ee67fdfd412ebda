"""`slotbid study`: rerun the thesis's experiments, and ours."""

import sys
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from launch.commands.options import seconds_option
from launch.model.notes import show_notes
from launch.studies.registry import INSTANCES, QUICK_INSTANCES, STUDIES, Bench, run_study

RUN_TIME_LIMIT = 30.0
OWN_TRAFFIC = {"manipulation", "participation"}

STUDY_LIST = "\n".join(["\b\nStudies:", *(f"  {name:13} {summary}" for name, summary in STUDIES.items())])


def _tracked(label: str, cases: Sequence[Any]) -> Iterator[Any]:
    with click.progressbar(cases, label=label, file=sys.stderr, show_pos=True) as bar:
        yield from bar


@click.command(epilog=STUDY_LIST)
@click.argument("names", nargs=-1, type=click.Choice(list(STUDIES)), metavar="[STUDY]...")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="study-results",
    show_default=True,
    metavar="FOLDER",
    help="Where the CSV and PNG files go. They replace those of an earlier run.",
)
@click.option(
    "--quick", is_flag=True, help=f"Fewer cases, and {QUICK_INSTANCES} instances of each, not {INSTANCES}."
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Draw other instances; 0 by default."
)
@seconds_option("--time-limit", RUN_TIME_LIMIT, "For each solve or auction.")
@click.option(
    "--scenario",
    "file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="manipulation, participation: use this traffic, not generated.",
)
def command(
    names: tuple[str, ...], file: Path | None, out: Path, quick: bool, seed: int, time_limit: float
) -> None:
    """Run experiments on generated scenarios, and write tables and charts.

    With no STUDY it runs them all, which takes a few minutes.

    \b
    Example:
      slotbid study bidding steps --quick --out results
    """
    from launch.files.loading import load
    from launch.runs.settings import prepare_kernel
    from launch.studies.findings import prepare_folder, save
    from launch.views.tables import comparison_lines

    chosen = list(dict.fromkeys(names or STUDIES))
    if file and not OWN_TRAFFIC.issuperset(names or STUDIES):
        raise click.UsageError(f"--scenario is only for {' and '.join(sorted(OWN_TRAFFIC))}; name those.")
    scenario = load(file) if file else None
    prepare_folder(out, chosen)
    prepare_kernel()
    for place, name in enumerate(chosen, 1):
        started = time.monotonic()
        track = partial(_tracked, f"running {name}, study {place} of {len(chosen)}")
        findings = run_study(name, Bench(quick, seed, time_limit, track, scenario))
        files = save(out, name, findings)
        click.echo(
            "\n".join([f"{name}: {STUDIES[name]}", *comparison_lines(findings.summary), *findings.notes, ""])
        )
        show_notes([f"took {time.monotonic() - started:.0f} s, and wrote to {out}: {', '.join(files)}"])
