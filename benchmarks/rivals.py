"""What the rival solvers share: each is a command that prints a result, and none does worse than FCFS."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from atc_agent.scheduling.fcfs import first_come_first_served
from launch.files.loading import load
from launch.model.scenario import Scenario
from protocol.bidding import Landing
from protocol.money import Money, from_money

Rival = Callable[[Scenario, Sequence[Landing], float], tuple[Sequence[Landing], Money | None]]
"""Given FCFS's schedule and some seconds: its own, perhaps empty, and any lower bound on the cost."""


def command(rival: Rival, about: str | None) -> click.Command:
    @click.command(help=about)
    @click.argument("file", type=click.Path(path_type=Path))
    @click.option("--runways", type=int)
    @click.option(
        "--time-limit", type=float, required=True, help="Seconds of search, once the model is built."
    )
    def main(file: Path, runways: int | None, time_limit: float) -> None:
        scenario = load(file, runways=runways)
        if scenario.airport.rates or scenario.airport.closures:
            raise click.UsageError("this model knows neither rates nor closures")
        costs = {flight.id: flight.costs for flight in scenario.flights}

        def total(landings: Sequence[Landing]) -> Money:
            return sum(costs[flight].at(time) for flight, _, time in landings)

        served = first_come_first_served(scenario.airport, scenario.declarations().values())
        found, bound = rival(scenario, served, time_limit)
        best = min(found, served, key=lambda landings: (-len(landings), total(landings)))
        gap = None if bound is None else from_money(total(best) - bound)
        unscheduled = sorted(costs.keys() - {landing.flight for landing in best})
        result = {
            "format": 1,
            "status": "incomplete" if unscheduled else "optimal" if gap == 0 else "feasible",
            "total_cost": from_money(total(best)),
            "gap": gap,
            "rounds": 0,
            "landings": [landing._asdict() for landing in best],
            "unscheduled": unscheduled,
        }
        click.echo(json.dumps(result))

    return main
