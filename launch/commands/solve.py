"""`slotbid solve`: schedule centrally, with every cost known."""

from typing import TYPE_CHECKING, Any

import click

from launch.commands.options import (
    gap_option,
    interruptible,
    max_slip_option,
    objective_option,
    output_options,
    time_limit_option,
)
from launch.commands.reading_options import scenario_argument
from launch.model.scenario import Scenario

if TYPE_CHECKING:
    from launch.commands.delivery import Output


@click.command()
@objective_option("What to minimise; see above.")
@click.option(
    "--max-shift",
    type=click.IntRange(0),
    metavar="K",
    help="Move no flight more than K places from the order of the scheduled times.",
)
@max_slip_option
@click.option(
    "--method",
    type=click.Choice(["auto", "mip", "fcfs"]),
    default="auto",
    show_default=True,
    help="The fastest exact way, the thesis's model in PuLP, or first come, first served.",
)
@time_limit_option
@gap_option
@output_options
@scenario_argument
def command(scenario: Scenario, output: "Output", **choices: Any) -> None:
    """Find the best schedule with every flight's costs known.

    If not all flights can land, it lands as many as it can, names a few that conflict and exits with 3.
    Ctrl-C gives the best schedule so far.

    \b
    Objectives:
      cost       the sum of the flights' own costs
      makespan   the time of the last landing
      deviation  the sum of the seconds between each landing and its target
      combined   makespan + deviation + mean landing time

    \b
    Example:
      slotbid solve examples/yul-morning.json --objective deviation --max-shift 2
    """
    from launch.runs.solve import solve
    from launch.views.progress_line import ProgressLine

    with ProgressLine("starting") as line, interruptible(line.tell) as interrupt:
        result = solve(
            scenario, progress=line.show_search if line.live else None, interrupt=interrupt, **choices
        )
    output.deliver(scenario, result)
