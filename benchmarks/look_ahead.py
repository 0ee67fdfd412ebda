"""The look-ahead against myopic rescheduling, on generated traffic that it was not fitted to.

python -m benchmarks.look_ahead [--flights N] [--first-seed N] [--set NAME=NUMBER]...
"""

from collections.abc import Callable
from itertools import count
from statistics import fmean

import click

from atc_agent.rescheduling import forecast
from benchmarks.traffic import KINDS
from launch import simulate
from launch.model.errors import EXIT_FAILURE
from launch.model.scenario import Scenario

FIRST_UNUSED_SEED = 100_000
"""The constants of atc_agent/rescheduling/forecast.py were fitted on seeds below this."""


def _totals(make: Callable[[int], Scenario], flights: int, first_seed: int, ahead: bool) -> tuple[float, int]:
    """Landing and displacement cost, and the flights that could not land."""
    cost, unscheduled, seeds = 0.0, 0, count(first_seed)
    while flights > 0:
        scenario = make(next(seeds))
        result = simulate(scenario, policy="central", look_ahead=ahead, time_limit=3_600)
        cost, unscheduled = cost + (result.objective or 0), unscheduled + len(result.unscheduled)
        flights -= len(scenario.flights)
    return cost, unscheduled


@click.command(help=__doc__)
@click.option("--flights", type=click.IntRange(1), default=1_600, show_default=True, help="Of each kind.")
@click.option("--first-seed", type=int, default=FIRST_UNUSED_SEED, show_default=True)
@click.option("--set", "settings", multiple=True, metavar="NAME=NUMBER", help="Try another constant.")
def main(flights: int, first_seed: int, settings: tuple[str, ...]) -> None:
    for setting in settings:
        name, _, value = setting.partition("=")
        try:
            setattr(forecast, name, type(getattr(forecast, name))(value))
        except (AttributeError, TypeError, ValueError):
            raise click.BadParameter(
                f"{setting}: forecast.py has no such number", param_hint="--set"
            ) from None
    click.echo("| traffic | myopic | look-ahead | change | could not land |\n|---|---|---|---|---|")
    changes = []
    for name, make in KINDS.items():
        (myopic, lost), (ahead, lost_ahead) = (_totals(make, flights, first_seed, on) for on in (False, True))
        changes.append(ahead / myopic - 1)
        click.echo(f"| {name} | {myopic:,.0f} | {ahead:,.0f} | {changes[-1]:+.1%} | {lost} → {lost_ahead} |")
    wins = sum(change < 0 for change in changes)
    click.echo(f"\nMean change {fmean(changes):+.1%}; cheaper on {wins} of {len(changes)} kinds")
    if fmean(changes) >= 0:
        raise click.exceptions.Exit(EXIT_FAILURE)


if __name__ == "__main__":
    main()
