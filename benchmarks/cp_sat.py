"""A fair rival: the textbook model in OR-Tools CP-SAT, on every core, started from FCFS.

It is a command of its own, because OR-Tools and highspy cannot share a process.
"""

import os
from collections.abc import Sequence
from itertools import combinations, pairwise, product
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.rivals import command
from flight_agent.profile import Profile
from launch.model.scenario import Scenario
from protocol.bidding import Landing
from protocol.money import Money


class Model:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.model = scenario, cp_model.CpModel()
        self.times = {f.id: self._time(f) for f in scenario.flights}
        self.uses: dict[str, dict[int, Any]] = {}
        self.alike = not (scenario.airport.dependencies or any(f.runways for f in scenario.flights))
        self.runways = {f.id: self._runway(f, place) for place, f in enumerate(scenario.flights, 1)}
        self.model.minimize(sum(self._cost(flight) for flight in scenario.flights))
        for first, second in combinations(scenario.flights, 2):
            self._separate(first, second)
        for flight in scenario.flights:
            for leader in flight.after:
                self.model.add(self.times[leader] < self.times[flight.id])

    def _time(self, flight: Profile) -> Any:
        domain = cp_model.Domain.from_intervals([list(span) for span in flight.costs.spans])
        return self.model.new_int_var_from_domain(domain, flight.id)

    def _runway(self, flight: Profile, place: int) -> Any:
        """Where runways are alike, the k-th flight need only choose among the first k."""
        airport = self.scenario.airport
        if self.alike:
            return self.model.new_int_var(1, min(airport.runways, place), "")
        firsts = airport.first_times(flight.declaration().runways)
        runway = self.model.new_int_var_from_domain(cp_model.Domain.from_values(list(firsts)), "")
        uses = self.uses[flight.id] = {number: self.model.new_bool_var("") for number in firsts}
        self.model.add_exactly_one(uses.values())
        for number, first in firsts.items():
            self.model.add(runway == number).only_enforce_if(uses[number])
            self.model.add(self.times[flight.id] >= first).only_enforce_if(uses[number])
        return runway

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
        airport = self.scenario.airport
        if self.alike:
            if ways := self._orders(first, 1, second, 1):
                if airport.runways > 1:
                    ways.append(apart := self.model.new_bool_var(""))
                    self.model.add(self.runways[first.id] != self.runways[second.id]).only_enforce_if(apart)
                self.model.add_bool_or(ways)
            return
        for (a, on_a), (b, on_b) in product(self.uses[first.id].items(), self.uses[second.id].items()):
            if b in airport.linked(a) and (ways := self._orders(first, a, second, b)):
                self.model.add_bool_or([*ways, ~on_a, ~on_b])

    def _orders(self, first: Profile, a: int, second: Profile, b: int) -> list[Any]:
        """For each order on runways `a` and `b`, whether it is kept. None are needed if they cannot meet."""
        gap = self.scenario.airport.gap
        orders = [
            (first, second, gap(first.row, a, second.row, b)),
            (second, first, gap(second.row, b, first.row, a)),
        ]
        if any(leader.costs.end + least <= follower.costs.start for leader, follower, least in orders):
            return []
        ways = [self.model.new_bool_var("") for _ in orders]
        for way, (leader, follower, least) in zip(ways, orders, strict=True):
            self.model.add(self.times[leader.id] + least <= self.times[follower.id]).only_enforce_if(way)
        return ways


def solve(
    scenario: Scenario, start: Sequence[Landing], seconds: float
) -> tuple[Sequence[Landing], Money | None]:
    built, solver = Model(scenario), cp_model.CpSolver()
    for flight, _, time in start:
        built.model.add_hint(built.times[flight], time)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, os.cpu_count() or 1
    if solver.solve(built.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return (), None
    found = [Landing(f, solver.value(built.runways[f]), solver.value(t)) for f, t in built.times.items()]
    return found, round(solver.best_objective_bound)


if __name__ == "__main__":
    command(solve, __doc__)()
