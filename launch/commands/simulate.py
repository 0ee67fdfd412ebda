"""`slotbid simulate`: reschedule as flights appear."""

from typing import TYPE_CHECKING, Any

import click

from launch.commands.options import objective_option, output_options, rescheduling_options, seconds_option
from launch.commands.reading_options import scenario_argument
from launch.model.scenario import Scenario

if TYPE_CHECKING:
    from atc_agent.rescheduling.records import Update
    from launch.commands.delivery import Output


@click.command()
@click.option(
    "--policy",
    type=click.Choice(["negotiate", "central", "fcfs"]),
    default="negotiate",
    show_default=True,
    help="An auction with private costs, a controller that knows them, or first come, first served.",
)
@rescheduling_options
@objective_option("central: what each rescheduling minimises, as in `slotbid solve`.")
@click.option(
    "--max-shift",
    type=click.IntRange(0),
    metavar="K",
    help="central: keep flights within K places of the order of the scheduled times, where that can be done.",
)
@click.option(
    "--in-process", is_flag=True, help="negotiate: run the same agents without processes or sockets."
)
@seconds_option(
    "--time-limit",
    None,
    "For the whole run, which stays safe without time. By default 50, or 0.25 a flight if that is more.",
)
@output_options
@scenario_argument
def command(scenario: Scenario, output: "Output", **choices: Any) -> None:
    """Reschedule on a simulated clock, as flights appear and events happen.

    A flight is unseen until it appears, then open to rescheduling, and then frozen until it lands. The
    result adds what it cost to move flights. If some flight cannot land, it is named and the status is 3.

    \b
    Example:
      slotbid simulate examples/eventful-evening.json --report evening.html
    """
    from launch.model.scenario import as_flown
    from launch.runs.simulate import simulate
    from launch.views.progress_line import ProgressLine

    left = 0
    with ProgressLine("starting") as line:

        def show(update: "Update") -> None:
            nonlocal left
            left += len(update.removals)
            if update.news:
                line.put(
                    f"{scenario.clock.show(update.now)}: {left:,} of {len(scenario.flights):,} flights done"
                )

        result = simulate(scenario, progress=show, notify=line.tell, **choices)
    output.deliver(as_flown(scenario, result.schedule()), result)
