"""Table 4.1 and Charts 4.1 to 4.3: each objective of chapter 3, with a shift of at most one place."""

from typing import Any

from matplotlib.figure import Figure

from atc_agent.scheduling.objectives import Objective
from launch.model.clock import MINUTE
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.generate import generate
from launch.runs.solve import solve
from launch.studies.findings import panels
from launch.studies.registry import DIGITS, Bench, Findings, grouped, means

SIZES = (10, 20, 30, 40, 50, 100)
CHARTED_SIZE = 50
MAX_SHIFT = 1

CHART_NUMBERS: dict[Objective, int] = {"makespan": 3, "deviation": 2, "combined": 1}


def run(bench: Bench) -> Findings:
    sizes = (SIZES[0], CHARTED_SIZE) if bench.quick else SIZES
    runs, charts = [], {}
    cases = [(size, seed) for size in sizes for seed in bench.seeds(size)]
    for size, seed in bench.track(cases):
        scenario = generate("timed", flights=size, seed=seed)
        for objective, number in CHART_NUMBERS.items():
            result = solve(scenario, objective=objective, max_shift=MAX_SHIFT, time_limit=bench.time_limit)
            runs.append({"aircraft": size, "seed": seed, "objective": objective} | _figures(scenario, result))
            if (size, seed) == (CHARTED_SIZE, bench.seeds(size)[0]):
                charts[f"chart-4-{number}"] = _deviation_chart(
                    scenario, result, f"Chart 4.{number}: {objective}"
                )
    summary = [
        {"aircraft": size, "objective": objective}
        | means(group, "value", "makespan", "deviation", "on_target", "seconds")
        | {"proven": sum(each["status"] == "optimal" for each in group)}
        for (size, objective), group in grouped(runs, "aircraft", "objective").items()
    ]
    note = f"means of {len(bench.seeds())} instances; value, makespan and deviation are in minutes"
    return Findings(summary, runs, charts, (note,))


def _deviations(scenario: Scenario, result: Result) -> dict[int, int]:
    """Seconds after its target, by each flight's place in the order of arrival."""
    times = {slot.flight: slot.time for slot in result.landings}
    return {place: times[f.id] - f.scheduled for place, f in enumerate(scenario.flights, 1) if f.id in times}


def _figures(scenario: Scenario, result: Result) -> dict[str, Any]:
    deviations = _deviations(scenario, result).values()
    seconds = {
        "value": result.objective or 0,
        "makespan": result.landings[-1].time,
        "deviation": sum(map(abs, deviations)),
    }
    return {key: round(value / MINUTE, DIGITS) for key, value in seconds.items()} | {
        "on_target": sum(deviation == 0 for deviation in deviations),
        "status": result.status,
        "seconds": result.details["solver_seconds"],
    }


def _deviation_chart(scenario: Scenario, result: Result, title: str) -> Figure:
    figure, [axes] = panels(title)
    places = range(1, len(scenario.flights) + 1)
    earliest = [(flight.costs.start - flight.scheduled) / MINUTE for flight in scenario.flights]
    latest = [(flight.costs.end - flight.scheduled) / MINUTE for flight in scenario.flights]
    deviations = _deviations(scenario, result)
    axes.vlines(places, earliest, latest, color="0.87", linewidth=5, label="window")
    axes.axhline(0, color="black", linewidth=1, label="target")
    axes.plot(
        list(deviations), [each / MINUTE for each in deviations.values()], linestyle="", label="landing"
    )
    axes.set(xlabel="aircraft, in order of arrival", ylabel="minutes after the target")
    axes.set_title(
        "makespan {makespan:.2f} min, deviation {deviation:.2f} min, {on_target} on target".format_map(
            _figures(scenario, result)
        ),
        fontsize="medium",
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
