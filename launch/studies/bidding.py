"""Table 5.3: the cost of each mechanism's schedule against the optimum, carried on to 100 aircraft."""

from collections.abc import Iterator
from typing import Any

from launch.central import solve
from launch.studies.bad_weather import auction_figures, contested, figures
from launch.studies.charts import line_chart
from launch.studies.registry import Bench, Findings, Records
from launch.studies.tables import grouped, mean, means
from launch.terminal import count

THESIS_GROUPS = (5, 5, 10, 10, 15, 15, 20, 20, 20, 20)
GROUPS = dict(enumerate((*THESIS_GROUPS, 50, 100), 1))
QUICK_GROUPS = (1, 3)
MECHANISMS = ("thesis", "xor")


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
