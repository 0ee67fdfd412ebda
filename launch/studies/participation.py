"""What the airlines that join the exchange gain, as more of them do. The others keep their slots."""

import math
import random
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from launch.model.gains import standings, totals
from launch.model.scenario import Scenario
from launch.runs.generate import generate
from launch.runs.negotiate import negotiate
from launch.studies.findings import line_chart
from launch.studies.registry import DIGITS, Bench, Findings, grouped, means

AIRCRAFT, QUICK_AIRCRAFT, AIRLINES, MEAN_GAP = 40, 12, 8, 100
SHARES = (0.125, 0.25, 0.5, 0.75, 1.0)
PANELS = {
    "gain_a_flight": "gain for each flight that joins",
    "cost_saved": "share of joiners' FCFS cost saved",
}


def with_airlines(scenario: Scenario, airlines: int, seed: int) -> Scenario:
    """Each flight goes to one of so many airlines, at random."""
    rng = random.Random(seed)
    return replace(scenario, airlines={f.id: f"airline {rng.randint(1, airlines)}" for f in scenario.flights})


def run(bench: Bench) -> Findings:
    """The airlines join in a random order, another for each seed."""
    runs = []
    for seed in bench.track(bench.seeds()):
        traffic = generate(flights=QUICK_AIRCRAFT if bench.quick else AIRCRAFT, mean_gap=MEAN_GAP, seed=seed)
        scenario = bench.scenario or with_airlines(traffic, AIRLINES, seed)
        parties = {flight.id: scenario.airlines.get(flight.id, flight.id) for flight in scenario.flights}
        order = sorted(set(parties.values()))
        random.Random(seed).shuffle(order)
        for share in SHARES:
            joining = order[: math.ceil(share * len(order))]
            figures = _figures(scenario, {f for f, party in parties.items() if party in joining}, bench)
            runs.append({"instance": scenario.name, "seed": seed, "joining": share} | figures)
    summary = [
        {"joining": share}
        | means(found, "flights", *PANELS)
        | {"least_gain": min(x["least_gain"] for x in found)}
        for (share,), found in grouped(runs, "joining").items()
    ]
    chart = line_chart(
        "What joiners gain", {"exchange": summary}, ("joining", "share of airlines that join"), PANELS
    )
    notes = (
        f"means of {len(bench.seeds())} runs; least gain is that of the worst-off flight in any of them",
    )
    return Findings(summary, runs, {"participation": chart}, notes)


def _figures(scenario: Scenario, joiners: Collection[str], bench: Bench) -> dict[str, Any]:
    flights = tuple(replace(flight, keeps_slot=flight.id not in joiners) for flight in scenario.flights)
    partly = replace(scenario, flights=flights)
    result = negotiate(partly, payments="exchange", in_process=True, time_limit=bench.time_limit)
    everybody = standings(partly, result)
    sums = totals([each for each in everybody if each.flight.id in joiners])
    return {
        "flights": len(joiners),
        "gain_a_flight": round((sums.gain or 0) / len(joiners), DIGITS),
        "cost_saved": round((sums.gain or 0) / sums.fcfs_cost, DIGITS) if sums.fcfs_cost else 0.0,
        "least_gain": min(each.gain or 0.0 for each in everybody),
    }
