"""Options that several commands share. Each decorator goes below `@click.command`."""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click
from click.shell_completion import CompletionItem

from launch import reading
from launch.terminal import show_notes
from protocol.limits import MAX_RUNWAYS, MAX_SEPARATION, MAX_SPAN

DEFAULT_TIME_LIMIT = 50.0
SECONDS_A_FLIGHT = 0.05

Callback = Callable[..., Any]


class Finite(click.FloatRange):
    """A `FloatRange` that also refuses `nan` and `inf`."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = float(super().convert(value, param, ctx))
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def _column_map(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter('expected FIELD=HEADER, as in target="Heure prévue".')
    return dict(pair.split("=", 1) for pair in pairs)


def _complete_table(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    from launch.files.separation import BUILT_IN

    names = [CompletionItem(name) for name in BUILT_IN if name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


READING_OPTIONS = (
    click.option(
        "--runways", type=click.IntRange(1, MAX_RUNWAYS), metavar="N", help="Overrule the file's runways."
    ),
    click.option(
        "--separation",
        metavar="TABLE",
        shell_complete=_complete_table,
        help="thesis (a timetable's default), icao, recat-eu, or a file with your own table.",
    ),
    click.option(
        "--approach-speed",
        type=Finite(*reading.APPROACH_SPEEDS),
        metavar="KNOTS",
        help=f"Turns icao and recat-eu miles into time; {reading.DEFAULT_APPROACH_SPEED:g} by default.",
    ),
    click.option(
        "--min-separation",
        type=click.IntRange(1, MAX_SEPARATION),
        metavar="SECONDS",
        help="The least spacing between any two landings on a runway, as in bad weather.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's encoding, if it is not Unicode."),
    click.option(
        "--column",
        multiple=True,
        callback=_column_map,
        metavar="FIELD=HEADER",
        help="Timetable: the column that holds a field, such as flight or target. Repeatable.",
    ),
    click.option("--sheet", metavar="NAME", help="Timetable: the sheet to read in a workbook."),
    click.option(
        "--time-unit",
        type=click.Choice(get_args(reading.TimeUnit)),
        help="Timetable: what a plain number means as a time.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(get_args(reading.DateOrder)),
        help="Timetable: how to read 01/02/2025.",
    ),
    click.option(
        "--days",
        type=click.Choice(get_args(reading.Days)),
        help="Timetable: times without dates are all on one day, or run on in the order of the rows.",
    ),
    click.option(
        "--decimal", type=click.Choice(get_args(reading.DecimalMark)), help="Timetable: the decimal mark."
    ),
    click.option(
        "--max-early",
        type=click.IntRange(0, MAX_SPAN),
        metavar="SECONDS",
        help=f"Timetable: how early a flight can land, if unstated; {reading.DEFAULT_MAX_EARLY} by default.",
    ),
    click.option(
        "--max-delay",
        type=click.IntRange(0, MAX_SPAN),
        metavar="SECONDS",
        help=f"Timetable: how late a flight can land, if unstated; {reading.DEFAULT_MAX_DELAY} by default.",
    ),
)

time_limit_option = click.option(
    "--time-limit",
    type=Finite(0, min_open=True),
    metavar="SECONDS",
    help=f"Stop then, with the best safe schedule so far. By default {DEFAULT_TIME_LIMIT:g}, or "
    f"{SECONDS_A_FLIGHT:g} a flight if that is more.",
)


def scenario_argument(command: Callback) -> Callback:
    """Adds FILE and the reading options, and passes the loaded `scenario`."""

    @wraps(command)
    def with_scenario(file: Path, **arguments: Any) -> Any:
        from launch.files import load

        options = {field.name: arguments.pop(field.name) for field in fields(reading.Reading)}
        scenario = load(file, **options)
        show_notes(scenario.notes)
        return command(scenario=scenario, **arguments)

    decorated: Callback = with_scenario
    for option in reversed(READING_OPTIONS):
        decorated = option(decorated)
    return click.argument("file", type=click.Path(path_type=Path))(decorated)


def output_options(command: Callback) -> Callback:
    """Adds --json, --out and --report, and passes an `output` that delivers the result."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option(
        "--out", type=click.Path(path_type=Path), help="Also write it to a .csv, .xlsx or .json file."
    )
    @click.option(
        "--report",
        type=click.Path(path_type=Path),
        metavar="FILE.html",
        help="Also write a page to explore it.",
    )
    @wraps(command)
    def with_output(as_json: bool, out: Path | None, report: Path | None, **arguments: Any) -> Any:
        from launch.output import Output

        output = Output(as_json, out, report)
        output.check_paths(_other_paths(click.get_current_context()))
        return command(output=output, **arguments)

    return with_output


def _other_paths(ctx: click.Context) -> list[Path]:
    """Every file that the command reads or keeps, which its results must not replace."""
    names = {param.name for param in ctx.command.params if isinstance(param.type, click.Path)}
    names = (names | {"separation"}) - {"out", "report"}
    return [
        Path(value) for name, value in ctx.params.items() if name in names and isinstance(value, str | Path)
    ]
