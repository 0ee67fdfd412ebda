"""How ε, and under `xor` the growth of the steps, trade rounds against efficiency and disclosure."""

from typing import Any

from launch.model.notes import count
from launch.runs.solve import solve
from launch.studies.bidding import auction_figures, contested
from launch.studies.findings import line_chart
from launch.studies.registry import Bench, Findings, grouped, means

AIRCRAFT = 10
EPSILONS = (1, 2, 5, 10, 20, 50)
GROWTHS = (0, 10, 25, 100)
PANELS = {
    "rounds": "rounds",
    "efficiency": "optimal cost ÷ cost",
    "revealed": "share of times bid on",
    "payments": "payments",
}


def run(bench: Bench) -> Findings:
    epsilons, growths = (EPSILONS[2::3], GROWTHS[::3]) if bench.quick else (EPSILONS, GROWTHS)
    rules: list[dict[str, Any]] = [
        {"mechanism": "thesis"},
        *({"mechanism": "xor", "growth": g} for g in growths),
    ]
    runs: list[dict[str, Any]] = []
    for seed in bench.track(bench.seeds()):
        scenario = contested(AIRCRAFT, seed)
        optimum = solve(scenario, time_limit=bench.time_limit)
        for rule in rules:
            for epsilon in epsilons:
                found = auction_figures(
                    scenario, optimum, **rule, epsilon=epsilon, time_limit=bench.time_limit
                )
                runs.append({"instance": scenario.name, "growth": None} | rule | {"epsilon": epsilon} | found)
    summary: list[dict[str, Any]] = [
        {"mechanism": mechanism, "growth": growth, "epsilon": epsilon} | means(found, *PANELS)
        for (mechanism, growth, epsilon), found in grouped(runs, "mechanism", "growth", "epsilon").items()
    ]
    series = {
        mechanism if growth is None else f"{mechanism}, growth {growth}%": found
        for (mechanism, growth), found in grouped(summary, "mechanism", "growth").items()
    }
    chart = line_chart("What the size of the steps changes", series, ("epsilon", "ε"), PANELS)
    notes = [f"means of {len(bench.seeds())} instances of {AIRCRAFT} aircraft; growth is in per cent"]
    if cut := sum(each["timed_out"] for each in runs):
        notes.append(f"warning: the time limit ended {count(cut, 'auction')}")
    return Findings(summary, runs, {"steps": chart}, tuple(notes))
