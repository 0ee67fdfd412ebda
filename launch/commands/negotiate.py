"""`slotbid negotiate`: hold the whole auction on this machine."""

import time
from typing import TYPE_CHECKING, Any

import click

from launch.commands.options import (
    controller_options,
    gap_option,
    interruptible,
    output_options,
    time_limit_option,
)
from launch.commands.reading_options import scenario_argument
from launch.model.scenario import Scenario

if TYPE_CHECKING:
    from launch.commands.delivery import Output


class TimedCommand(click.Command):
    """Notes the time before the file is read, so that the time limit covers the reading too."""

    def invoke(self, ctx: click.Context) -> Any:
        ctx.params["since"] = time.monotonic()
        return super().invoke(ctx)


@click.command(cls=TimedCommand)
@controller_options
@click.option("--in-process", is_flag=True, help="Run the same agents without processes or sockets.")
@time_limit_option
@gap_option
@output_options
@scenario_argument
def command(scenario: Scenario, output: "Output", **choices: Any) -> None:
    """Schedule by auction, with each flight's costs kept in its own process.

    Starts a broker, a controller and one process for each flight. If not all flights can land, it lands
    as many as it can, names the rest and exits with 3. Ctrl-C gives the best schedule so far.

    \b
    Example:
      slotbid negotiate examples/yul-morning.json --payments exchange
    """
    from launch.runs.negotiate import negotiate
    from launch.views.progress_line import ProgressLine

    with ProgressLine("starting") as line, interruptible(line.tell) as interrupt:
        result = negotiate(scenario, progress=line.show, notify=line.tell, interrupt=interrupt, **choices)
    output.deliver(scenario, result)
