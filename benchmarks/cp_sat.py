"""A fair rival: the textbook model in OR-Tools CP-SAT, on every core, started from FCFS.

It is a command of its own, because OR-Tools and highspy cannot share a process.
"""

import json
import os
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import click
from ortools.sat.python import cp_model

from atc_agent.scheduling.fcfs import first_come_first_served
from flight_agent.profile import Profile
from launch import Scenario, load
from protocol.bidding import Landing
from protocol.money import from_money


class Model:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.model = scenario, cp_model.CpModel()
        self.times = {f.id: self._time(f) for f in scenario.flights}
        runways = scenario.airport.runways
        # Runways are alike, so the k-th flight need only choose among the first k.
        self.runways = {
            f.id: self.model.new_int_var(1, min(runways, k + 1), "") for k, f in enumerate(scenario.flights)
        }
        self.model.minimize(sum(self._cost(flight) for flight in scenario.flights))
        for first, second in combinations(scenario.flights, 2):
            self._separate(first, second)
        for flight in scenario.flights:
            for leader in flight.after:
                self.model.add(self.times[leader] < self.times[flight.id])

    def _time(self, flight: Profile) -> Any:
        domain = cp_model.Domain.from_intervals([list(span) for span in flight.costs.spans])
        return self.model.new_int_var_from_domain(domain, flight.id)

    def _cost(self, flight: Profile) -> Any:
        """A convex curve is the highest of its lines. Any other needs a choice of piece."""
        costs, time = flight.costs, self.times[flight.id]
        cost = self.model.new_int_var(costs.lowest, costs.highest, "")
        convex = len(costs.spans) == 1 and all(
            a.slope <= b.value - a.at(a.end) <= b.slope for a, b in pairwise(costs.pieces)
        )
        chosen = [] if convex else [self.model.new_bool_var("") for _ in costs.pieces]
        for index, (start, end, value, slope) in enumerate(costs.pieces):
            line = self.model.add(cost >= value + slope * (time - start))
            if not convex:
                line.only_enforce_if(chosen[index])
                self.model.add_linear_constraint(time, start, end).only_enforce_if(chosen[index])
        if not convex:
            self.model.add_exactly_one(chosen)
        return cost

    def _separate(self, first: Profile, second: Profile) -> None:
        table = self.scenario.airport.separation
        orders = [(first, second, table[first.category][second.category])]
        orders.append((second, first, table[second.category][first.category]))
        if any(leader.costs.end + gap <= follower.costs.start for leader, follower, gap in orders):
            return
        ways = []
        for leader, follower, gap in orders:
            if leader.costs.start + gap <= follower.costs.end:
                ways.append(self.model.new_bool_var(""))
                self.model.add(self.times[leader.id] + gap <= self.times[follower.id]).only_enforce_if(
                    ways[-1]
                )
        if self.scenario.airport.runways > 1:
            ways.append(self.model.new_bool_var(""))
            self.model.add(self.runways[first.id] != self.runways[second.id]).only_enforce_if(ways[-1])
        self.model.add_bool_or(ways)

    def solve(self, seconds: float) -> tuple[tuple[Landing, ...], float | None]:
        """The better of its schedule and FCFS, and the gap if it has one."""
        start = first_come_first_served(self.scenario.airport, self.scenario.declarations().values())
        for flight, _, time in start:
            self.model.add_hint(self.times[flight], time)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, os.cpu_count() or 1
        if solver.solve(self.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return start, None
        found = tuple(
            Landing(f, solver.value(self.runways[f]), solver.value(t)) for f, t in self.times.items()
        )
        best = min(found, start, key=lambda landings: (-len(landings), total_cost(self.scenario, landings)))
        return best, from_money(total_cost(self.scenario, best) - round(solver.best_objective_bound))


def total_cost(scenario: Scenario, landings: tuple[Landing, ...]) -> int:
    costs = {flight.id: flight.costs for flight in scenario.flights}
    return sum(costs[flight].at(time) for flight, _, time in landings)


@click.command(help=__doc__)
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--runways", type=int)
@click.option("--time-limit", type=float, required=True, help="Seconds of search, after building the model.")
def main(file: Path, runways: int | None, time_limit: float) -> None:
    scenario = load(file, runways=runways)
    landings, gap = Model(scenario).solve(time_limit)
    unscheduled = sorted(scenario.declarations().keys() - {landing.flight for landing in landings})
    result = {
        "format": 1,
        "status": "incomplete" if unscheduled else "optimal" if gap == 0 else "feasible",
        "total_cost": from_money(total_cost(scenario, landings)),
        "gap": gap,
        "rounds": 0,
        "landings": [landing._asdict() for landing in landings],
        "unscheduled": unscheduled,
    }
    click.echo(json.dumps(result))


if __name__ == "__main__":
    main()
