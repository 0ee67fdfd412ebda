"""Table 4.3: the thesis's controller at three arrival rates, and what the other policies make of them."""

from typing import Any

from launch.model.clock import MINUTE
from launch.model.scenario import Scenario
from launch.runs.generate import generate
from launch.runs.simulate import simulate
from launch.studies.findings import line_chart
from launch.studies.registry import DIGITS, Bench, Findings, grouped, means

MEAN_GAPS = (4, 5, 10)
AIRCRAFT, QUICK_AIRCRAFT = 30, 8

RUNS: dict[str, dict[str, Any]] = {
    # The thesis gives no size for its frozen zone, so every aircraft stays open until it lands.
    "thesis": {"policy": "central", "objective": "makespan", "max_shift": 1, "freeze": 0},
    "fcfs": {"policy": "fcfs"},
    "negotiate": {"policy": "negotiate", "in_process": True},
}
PANELS = {"most_open": "most aircraft in one re-solve", "cost": "landing and displacement cost"}


def run(bench: Bench) -> Findings:
    aircraft, runs = QUICK_AIRCRAFT if bench.quick else AIRCRAFT, []
    cases = [(gap, seed) for gap in MEAN_GAPS for seed in bench.seeds(gap)]
    for gap, seed in bench.track(cases):
        scenario = generate("timed", flights=aircraft, mean_gap=gap * MINUTE, seed=seed)
        for name in RUNS:
            runs.append({"mean_gap": gap, "seed": seed, "method": name} | _figures(scenario, name, bench))
    summary = [
        {"mean_gap": gap, "method": name, "largest": max(each["most_open"] for each in group)}
        | means(group, "most_open", "makespan", "cost", "unscheduled")
        for (gap, name), group in grouped(runs, "mean_gap", "method").items()
    ]
    series = {name: found for (name,), found in grouped(summary, "method").items()}
    chart = line_chart("Table 4.3: arrival rates", series, ("mean_gap", "mean gap (minutes)"), PANELS)
    notes = (
        f"means of {len(bench.seeds())} instances of {aircraft} aircraft; gap and makespan are in minutes",
        "most open is the most aircraft in one re-solve of an instance, and largest the most in any",
    )
    return Findings(summary, runs, {"table-4-3": chart}, notes)


def _figures(scenario: Scenario, name: str, bench: Bench) -> dict[str, Any]:
    result = simulate(scenario, time_limit=bench.time_limit, **RUNS[name])
    return {
        "most_open": result.details["most_open"],
        "makespan": round(result.landings[-1].time / MINUTE, DIGITS),
        "cost": round(result.total_cost + result.details["displacement_cost"], DIGITS),
        "unscheduled": len(result.unscheduled),
    }
