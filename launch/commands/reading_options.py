"""FILE, and the options that say how to read it."""

from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click
from click.shell_completion import CompletionItem

from launch.commands.options import Callback, Finite, together
from launch.files import reading
from launch.model.notes import show_notes
from protocol.limits import MAX_SEPARATION, MAX_SPAN


def _column_map(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter('expected FIELD=HEADER, as in target="Heure prévue".')
    return dict(pair.split("=", 1) for pair in pairs)


def _complete_table(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    from launch.files.scenario.separation import BUILT_IN

    names = [CompletionItem(name) for name in BUILT_IN if name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


reading_options = together(
    click.argument("file", type=click.Path(path_type=Path, allow_dash=True)),
    click.option(
        "--runways", metavar="N|NAMES", help="Overrule the file's runways: a count, or names as in 25L,25R."
    ),
    click.option(
        "--airport-file",
        type=click.Path(path_type=Path),
        metavar="FILE.json",
        help="Take the whole airport from there: runways, separations, dependencies and rates.",
    ),
    click.option(
        "--rate",
        multiple=True,
        metavar="START-END=N",
        help="Movements an hour on each runway, as in 06:00-10:00=24; add @25L for one. Repeatable.",
    ),
    click.option(
        "--slots", is_flag=True, help="Make each --rate fixed slots, as in a ground delay programme."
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
        help="The least spacing between any two movements on a runway, as in bad weather.",
    ),
    click.option("--airport", metavar="CODE", help="Timetable: keep the flights at this airport."),
    click.option("--day", metavar="DATE", help="Timetable: keep this day, as in 2031-05-02 or 05-02."),
    click.option(
        "--from", "from_", metavar="TIME", help="Timetable: keep flights from 06:00, or 2031-05-02T06:00."
    ),
    click.option("--until", metavar="TIME", help="Timetable: keep flights before this time."),
    click.option(
        "--operations",
        type=click.Choice(get_args(reading.Operations)),
        help="Timetable: the movements to keep; both by default.",
    ),
    click.option("--keep-cancelled", is_flag=True, help="Timetable: schedule cancelled flights too."),
    click.option(
        "--default-aircraft", metavar="TYPE", help="Timetable: the aircraft of rows that give none."
    ),
    click.option(
        "--costs",
        type=click.Choice(get_args(reading.Costs)),
        help="Timetable: take default delay costs by wake category (the default) or by aircraft type.",
    ),
    click.option("--time-zone", metavar="NAME", help="Timetable: the airport's zone, as in America/Toronto."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, if it is not Unicode."),
    click.option(
        "--column",
        multiple=True,
        callback=_column_map,
        metavar="FIELD=HEADER",
        help="Timetable: the column of a field, such as flight or target; FIELD= for none. Repeatable.",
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
        help=f"Timetable: how early a flight can be; by default {reading.DEFAULT_MAX_EARLY}, or 0 to depart.",
    ),
    click.option(
        "--max-delay",
        type=click.IntRange(0, MAX_SPAN),
        metavar="SECONDS",
        help=f"Timetable: how late a flight can be, if unstated; {reading.DEFAULT_MAX_DELAY} by default.",
    ),
)


def scenario_argument(command: Callback) -> Callback:
    """Adds FILE and the reading options, and passes the loaded `scenario`."""

    @wraps(command)
    def with_scenario(file: Path, **arguments: Any) -> Any:
        from launch.files.loading import load

        options = {field.name: arguments.pop(field.name) for field in fields(reading.Reading)}
        scenario = load(file, **options)
        show_notes(scenario.notes)
        return command(scenario=scenario, **arguments)

    return reading_options(with_scenario)
