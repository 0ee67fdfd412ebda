"""The instances of §5.9, which the thesis does not publish, and the record of one auction on them."""

from itertools import count
from typing import Any

from atc_agent.scheduling.objectives import optimise
from atc_agent.scheduling.solvers import load_solver
from flight_agent.profile import Profile
from flight_agent.strategies import straightforward
from launch.comparison import efficiency
from launch.gains import total_payment
from launch.negotiation import negotiate
from launch.result import Result
from launch.scenario import Scenario
from launch.studies.generator import generate
from protocol.bidding import Ask, Bid, Terms

STRETCH = 2
"""At the separations of Table 3.1, five aircraft fit in one window and have nothing to bid for."""

MEAN_GAPS = {5: 20, 10: 60, 15: 100, 20: 125, 50: 190, 100: 230}
"""Seconds, by number of aircraft. The runway takes about 170 each, so a few aircraft must come as a bank."""

REDRAW = 10**12


def contested(aircraft: int, seed: int) -> Scenario:
    """Drawn again until not every flight can have its cheapest window."""
    draws = (
        generate("windows", flights=aircraft, mean_gap=MEAN_GAPS[aircraft], stretch=STRETCH, seed=each)
        for each in count(seed, REDRAW)
    )
    return next(scenario for scenario in draws if not _all_get_their_cheapest(scenario))


def _all_get_their_cheapest(scenario: Scenario) -> bool:
    cheapest = {flight.id: flight.costs.at_most(flight.costs.lowest) for flight in scenario.flights}
    plan = optimise(load_solver(), scenario.airport, scenario.declarations().values(), cheapest)
    return len(plan.landings) == len(cheapest)


def figures(result: Result, optimum: Result) -> dict[str, Any]:
    return {
        "cost": result.total_cost,
        "optimum": optimum.total_cost,
        "optimum_proven": optimum.status == "optimal",
        "efficiency": efficiency(result, optimum),
    }


def auction_figures(scenario: Scenario, optimum: Result, **choices: Any) -> dict[str, Any]:
    """`choices` are those of `negotiate`. `out_of_revenue` counts the flights that made a final bid."""
    spent = set()

    def watched(profile: Profile, terms: Terms, ask: Ask) -> Bid:
        bid = straightforward(profile, terms, ask)
        if bid.final:
            spent.add(profile.id)
        return bid

    strategies = {flight.id: watched for flight in scenario.flights}
    result = negotiate(scenario, in_process=True, strategies=strategies, **choices)
    return figures(result, optimum) | {
        "payments": total_payment(result),
        "out_of_revenue": len(spent),
        **{key: result.details[key] for key in ("messages", "revealed", "timed_out", "seconds")},
        "rounds": result.rounds,
    }
