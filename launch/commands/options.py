"""Options that several commands share. Each decorator goes below `@click.command`."""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import reduce, wraps
from pathlib import Path
from typing import Any, get_args

import click
from click.shell_completion import CompletionItem

from atc_agent.auction.records import DEFAULT_GROWTH, Party
from atc_agent.scheduling.objectives import Objective
from launch.files import reading
from launch.model.notes import show_notes
from launch.runs.settings import (
    DEFAULT_FREEZE,
    DEFAULT_TIME_LIMIT,
    EPSILONS,
    MAX_GROWTH,
    MAX_SEED,
    SECONDS_A_FLIGHT,
)
from protocol.bidding import DEFAULT_EPSILON, Mechanism, PaymentRule
from protocol.limits import MAX_RUNWAYS, MAX_SEPARATION, MAX_SPAN
from protocol.live import MAX_WEIGHT, WHOLE_WEIGHT
from protocol.money import from_money

Callback = Callable[..., Any]


def together(*options: Callable[[Callback], Callback]) -> Callable[[Callback], Callback]:
    """One decorator that adds all of `options`, in order."""
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


class Finite(click.FloatRange):
    """A `FloatRange` that also refuses `nan` and `inf`."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = float(super().convert(value, param, ctx))
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def seconds_option(name: str, default: float | None, text: str) -> Callable[[Callback], Callback]:
    kind = Finite(0, min_open=True)
    return click.option(name, type=kind, default=default, show_default=True, metavar="SECONDS", help=text)


def objective_option(text: str) -> Callable[[Callback], Callback]:
    kind = click.Choice(get_args(Objective))
    return click.option("--objective", type=kind, default="cost", show_default=True, help=text)


def _column_map(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter('expected FIELD=HEADER, as in target="Heure prévue".')
    return dict(pair.split("=", 1) for pair in pairs)


def _complete_table(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    from launch.files.scenario.separation import BUILT_IN

    names = [CompletionItem(name) for name in BUILT_IN if name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


_reading_options = together(
    click.argument("file", type=click.Path(path_type=Path)),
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

time_limit_option = seconds_option(
    "--time-limit",
    None,
    f"Stop then, with the best safe schedule so far. By default {DEFAULT_TIME_LIMIT:g}, or "
    f"{SECONDS_A_FLIGHT:g} a flight if that is more.",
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

    return _reading_options(with_scenario)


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
        from launch.commands.delivery import Output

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


settle_option = click.option(
    "--settle",
    type=click.Choice(get_args(Party)),
    help="The parties to the payments. By default airline in an exchange, and flight under vcg.",
)
max_slip_option = click.option(
    "--max-slip",
    type=click.IntRange(0, MAX_SPAN),
    metavar="SECONDS",
    help="Land no flight more than this after its first-come-first-served slot.",
)
controller_options = together(
    click.option(
        "--mechanism",
        type=click.Choice(get_args(Mechanism)),
        default="xor",
        show_default=True,
        help="xor ends at the optimum; thesis bids on one window at a time.",
    ),
    click.option(
        "--epsilon",
        type=Finite(*EPSILONS),
        default=from_money(DEFAULT_EPSILON),
        show_default=True,
        metavar="X",
        help="The least raise.",
    ),
    click.option(
        "--growth",
        type=click.IntRange(0, MAX_GROWTH),
        default=DEFAULT_GROWTH,
        show_default=True,
        metavar="PERCENT",
        help="xor: a loser's raise as a share of its concession. More saves rounds, and reveals more.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(-MAX_SEED, MAX_SEED),
        default=0,
        metavar="N",
        help="thesis: how a flight breaks ties; 0 by default.",
    ),
    click.option(
        "--payments",
        type=click.Choice(get_args(PaymentRule)),
        default="bid",
        show_default=True,
        help="bid: pay your bid. vcg: pay what you cost the others. exchange: trade from first-come-first-"
        "served slots, so that nobody loses.",
    ),
    settle_option,
    max_slip_option,
    click.option(
        "--solver",
        type=click.Choice(["kernel", "mip"]),
        default="kernel",
        show_default=True,
        help="Winner determination: the compiled search, or the PuLP model, which is far slower.",
    ),
    click.option(
        "--journal",
        type=click.Path(path_type=Path),
        metavar="PATH",
        help="Commit each round to this SQLite file. If it holds part of this auction, carry on from there.",
    ),
)


rescheduling_options = together(
    click.option(
        "--freeze",
        type=click.IntRange(0, MAX_SPAN),
        metavar="SECONDS",
        help=f"A slot this near is kept. By default the file's, or else {DEFAULT_FREEZE}.",
    ),
    click.option(
        "--displacement-weight",
        type=Finite(0, MAX_WEIGHT // WHOLE_WEIGHT),
        default=1.0,
        show_default=True,
        metavar="W",
        help="How much it counts to move a flight further from its target.",
    ),
    click.option(
        "--look-ahead/--no-look-ahead",
        default=None,
        help="Leave room for flights not yet seen, going by the traffic so far. On by default.",
    ),
)
