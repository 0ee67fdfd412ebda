"""Solver time for 50 aircraft of the thesis's §4.5.1, under each objective. The target is one second.

python -m benchmarks.objectives [--instances N]
"""

from statistics import median
from typing import get_args

import click

from atc_agent.scheduling.objectives import Objective
from launch import generate, solve
from launch.model.errors import EXIT_FAILURE

AIRCRAFT = 50
SHIFTS = (None, 1, 3)
TARGET_SECONDS = 1.0


@click.command(help=__doc__)
@click.option("--instances", type=click.IntRange(1), default=30, show_default=True)
def main(instances: int) -> None:
    scenarios = [generate("timed", flights=AIRCRAFT, seed=seed) for seed in range(instances)]
    click.echo("| objective | max shift | proven | median (s) | slowest (s) |\n|---|---|---|---|---|")
    met = True
    for objective in get_args(Objective):
        for max_shift in SHIFTS:
            results = [solve(scenario, objective=objective, max_shift=max_shift) for scenario in scenarios]
            seconds = [result.details["solver_seconds"] for result in results]
            proven = sum(result.status == "optimal" for result in results)
            met &= proven == instances and max(seconds) < TARGET_SECONDS
            click.echo(
                f"| {objective} | {max_shift or 'none'} | {proven} of {instances} "
                f"| {median(seconds):.3f} | {max(seconds):.3f} |"
            )
    click.echo(f"\nEvery case proven in under {TARGET_SECONDS:g} s: {'yes' if met else 'NO'}")
    if not met:
        raise click.exceptions.Exit(EXIT_FAILURE)


if __name__ == "__main__":
    main()
