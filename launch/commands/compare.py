"""`slotbid compare`: every way of scheduling one scenario, side by side."""

from typing import TYPE_CHECKING, Any, get_args

import click

from atc_agent.auction.records import DEFAULT_GROWTH
from launch.commands.options import Finite, output_options, settle_option, time_limit_option
from launch.commands.reading_options import scenario_argument
from launch.model.notes import show_notes
from launch.model.scenario import Scenario
from protocol.bidding import DEFAULT_EPSILON, PaymentRule
from protocol.money import from_money

if TYPE_CHECKING:
    from launch.commands.delivery import Output


@click.command()
@click.option(
    "--epsilon", type=Finite(0), default=from_money(DEFAULT_EPSILON), metavar="X", help="As for negotiate."
)
@click.option("--growth", default=DEFAULT_GROWTH, metavar="PERCENT", help="As for negotiate; for xor.")
@click.option(
    "--payments", type=click.Choice(get_args(PaymentRule)), default="bid", help="As for negotiate; for xor."
)
@settle_option
@click.option("--seed", default=0, metavar="N", help="As for negotiate; for thesis.")
@click.option("--in-process", is_flag=True, help="Hold the auctions without processes or sockets.")
@time_limit_option
@output_options
@scenario_argument
def command(scenario: Scenario, output: "Output", **choices: Any) -> None:
    """Set FCFS, both mechanisms and the optimum side by side.

    fcfs-retimed keeps the FCFS order at its best times, and in airline-swaps each airline swaps only its own
    slots. Efficiency is the optimal cost divided by the method's. Revealed is the share of its times that a
    flight bid on, on average. The time limit is for each method.

    \b
    Example:
      slotbid compare examples/yul-morning.json --epsilon 200 --report comparison.html
    """
    from launch.runs.compare import compare
    from launch.views.progress_line import ProgressLine

    with ProgressLine("starting") as line:
        comparison = compare(scenario, progress=line.show, **choices)
    show_notes(comparison.notes)
    output.deliver_comparison(scenario, comparison.results, comparison.rows, comparison.saving)
