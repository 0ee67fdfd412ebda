"""Table 5.3: the cost of each mechanism's schedule against the optimum, carried on to 100 aircraft.

The thesis does not publish its instances, so they are drawn after §5.9. Other studies use them too.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from atc_agent.scheduling.objectives import optimise
from atc_agent.scheduling.solvers import load_solver
from flight_agent.profile import Profile
from flight_agent.strategies import straightforward
from launch.model.gains import total_payment
from launch.model.notes import count
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.compare import efficiency
from launch.runs.generate import generate
from launch.runs.negotiate import negotiate
from launch.runs.solve import solve
from launch.studies.findings import line_chart
from launch.studies.registry import Bench, Findings, Records, grouped, mean, means
from protocol.bidding import Ask, Bid, Terms

STRETCH = 2
"""At the separations of Table 3.1, five aircraft fit in one window and have nothing to bid for."""

MEAN_GAPS = {5: 20, 10: 60, 15: 100, 20: 125, 50: 190, 100: 230}
"""Seconds, by number of aircraft. The runway takes about 170 each, so a few aircraft must come as a bank."""

REDRAW = 10**12
THESIS_GROUPS = (5, 5, 10, 10, 15, 15, 20, 20, 20, 20)
GROUPS = dict(enumerate((*THESIS_GROUPS, 50, 100), 1))
QUICK_GROUPS = (1, 3)
MECHANISMS = ("thesis", "xor")


def contested(aircraft: int, seed: int) -> Scenario:
    """Drawn again until not every flight can have its cheapest window."""
    draws = (
        generate("windows", flights=aircraft, mean_gap=MEAN_GAPS[aircraft], stretch=STRETCH, seed=each)
        for each in itertools.count(seed, REDRAW)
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


def run(bench: Bench) -> Findings:
    groups = QUICK_GROUPS if bench.quick else GROUPS
    runs = []
    cases = [(group, seed) for group in groups for seed in bench.seeds(group)]
    for group, seed in bench.track(cases):
        scenario = contested(GROUPS[group], seed)
        optimum = solve(scenario, time_limit=bench.time_limit)
        case = {"group": group, "aircraft": GROUPS[group], "instance": scenario.name}
        runs.append(case | {"method": "fcfs"} | figures(solve(scenario, method="fcfs"), optimum))
        for name in MECHANISMS:
            found = auction_figures(scenario, optimum, mechanism=name, time_limit=bench.time_limit)
            runs.append(case | {"method": name} | found)
    summary = [
        {"group": group, "aircraft": aircraft, "method": method} | _means(found)
        for (group, aircraft, method), found in grouped(runs, "group", "aircraft", "method").items()
    ]
    series = {
        method: [{"aircraft": size} | _means(found) for (size,), found in grouped(own, "aircraft").items()]
        for (method,), own in grouped(runs, "method").items()
    }
    panels = {"efficiency": "optimal cost ÷ cost", "rounds": "rounds", "revealed": "share of times bid on"}
    chart = line_chart(
        "Table 5.3: the mechanisms against the optimum", series, ("aircraft", "aircraft"), panels
    )
    return Findings(summary, runs, {"bidding": chart}, tuple(_conclusions(runs)))


def _means(runs: Records) -> dict[str, Any]:
    bidding = ("payments", "rounds", "revealed", "seconds")
    held = runs[0]["method"] in MECHANISMS
    return means(runs, "cost", "optimum", "efficiency") | (
        means(runs, *bidding) if held else dict.fromkeys(bidding)
    )


def _conclusions(runs: Records) -> Iterator[str]:
    published = grouped([each for each in runs if each["group"] <= len(THESIS_GROUPS)], "method")
    for (method,), found in published.items():
        if (share := mean(found, "efficiency")) is not None:
            yield f"{method}: mean efficiency {share:.2%} on {len(found)} instances of up to 20 aircraft"
    funded = [each for each in runs if each["method"] == "xor" and not each["out_of_revenue"]]
    optimal = sum(each["efficiency"] == 1 and each["optimum_proven"] for each in funded)
    yield f"xor: optimal on {optimal} of the {len(funded)} instances where no flight ran out of revenue"
    if cut := sum(bool(each.get("timed_out")) or not each["optimum_proven"] for each in runs):
        yield f"warning: the time limit affected {count(cut, 'run')}"
