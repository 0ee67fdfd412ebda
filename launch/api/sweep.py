"""One job over many scenarios and settings, on any executor, as one table."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from inspect import signature
from itertools import product
from typing import Any, Literal

from tqdm import tqdm

from launch.api import jobs
from launch.api.result import Result
from launch.api.scenario import Scenario, checked
from launch.api.table import Table
from launch.files.json_values import as_json
from launch.files.problems import suggestion
from launch.model import scenario as model
from launch.model.errors import InputError, SlotbidError
from launch.runs.settings import one_of, prepare_kernel, require

Job = Literal["negotiate", "solve", "simulate"]
Source = model.Scenario | str | os.PathLike[str]
Row = dict[str, Any]

VARIATIONS: dict[str, Callable[[Scenario, Any], Scenario]] = {
    "runways": Scenario.with_runways,
    "separation": Scenario.with_separation,
    "stretch": lambda scenario, factor: scenario.with_separation(stretch=factor),
    "min_separation": lambda scenario, seconds: scenario.with_separation(minimum=seconds),
    "rate": Scenario.with_rate,
}
"""In the order in which they are applied."""

FIGURES = (
    "status",
    "flights",
    "landed",
    "total_cost",
    "gap",
    "mean_delay",
    "fcfs_landed",
    "fcfs_cost",
    "fcfs_mean_delay",
    "total_payment",
    "worse_off",
    "rounds",
    "seconds",
    "error",
)


def sweep(
    scenarios: Source | Iterable[Source] | Mapping[Any, Source],
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    job: Job = "negotiate",
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> Table:
    """Runs `job` on each scenario with each combination of the values in `vary`, and gives a row for each.

    A key of `vary` or `options` is an option of the job, or one of `runways`, `separation`, `stretch`,
    `min_separation` and `rate`, which change the scenario unless they are None. With no `executor` the runs
    take turns in this process. One that fails gets the status `error` and its reason, and the others go on.
    """
    require(one_of("job", job, Job))
    grid = {key: _choices(key, values) for key, values in (vary or {}).items()}
    settings = _fixed(job, grid, options)
    labelled = _labelled(scenarios)
    combinations = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    table = Table({"scenario": label} | each for label, _ in labelled for each in combinations)
    runs = [(job, scenario, settings | each) for _, scenario in labelled for each in combinations]
    prepare_kernel()  # Once, rather than in every worker on this machine at the same time.
    finished = _on(executor, runs) if executor else ((n, _run(*run)) for n, run in enumerate(runs))
    for number, figures in tqdm(finished, total=len(runs), desc=job, unit="run", disable=not progress):
        table[number] |= dict.fromkeys(FIGURES) | figures
    return table


def _choices(key: str, values: Any) -> list[Any]:
    listed = as_json(values)
    if not isinstance(listed, list) or not listed:
        raise InputError(f"vary, {key}: expected a list of values to try, not {values!r}")
    return listed


def _fixed(job: Job, grid: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Flights stay in the worker's own process by default: a worker may not be allowed children."""
    known = [*list(signature(getattr(jobs, job)).parameters)[1:], *VARIATIONS]
    require(
        *(
            f"{key}: {job} has no such option; {suggestion(str(key), known)}"
            for key in {**grid, **options}
            if key not in known
        ),
        *(f"{key}: it is both varied and fixed" for key in grid if key in options),
    )
    return ({"in_process": True} if "in_process" in known else {}) | dict(options)


def _labelled(scenarios: Any) -> list[tuple[Any, Scenario]]:
    """Files are read here, so that workers need not see them. A name that repeats is numbered."""
    if isinstance(scenarios, Mapping):
        return [(label, _loaded(source)) for label, source in scenarios.items()]
    many = isinstance(scenarios, Iterable) and not isinstance(scenarios, str)
    loaded = [_loaded(source) for source in (scenarios if many else [scenarios])]
    names = [scenario.name for scenario in loaded]
    return [(f"{x.name} ({n})" if names.count(x.name) > 1 else x.name, x) for n, x in enumerate(loaded, 1)]


def _loaded(source: Any) -> Scenario:
    return jobs.load(source) if isinstance(source, str | os.PathLike) else checked(source)


def _on(executor: Executor, runs: Iterable[tuple[Job, Scenario, Row]]) -> Iterator[tuple[int, Row]]:
    if not isinstance(executor, Executor):
        raise InputError("executor: expected a concurrent.futures executor; for Dask, client.get_executor()")
    futures = {executor.submit(_run, *run): number for number, run in enumerate(runs)}
    try:
        for future in as_completed(futures):
            lost = future.exception()
            yield futures[future], _failure(f"{type(lost).__name__}: {lost}") if lost else future.result()
    finally:
        for future in futures:
            future.cancel()


def _run(job: Job, scenario: Scenario, settings: Mapping[str, Any]) -> Row:
    try:
        for key, varied in VARIATIONS.items():
            scenario = scenario if settings.get(key) is None else varied(scenario, settings[key])
        started = time.monotonic()
        result = getattr(jobs, job)(scenario, **{k: v for k, v in settings.items() if k not in VARIATIONS})
    except SlotbidError as error:
        return _failure("; ".join(error.problems))
    return _figures(result) | {"seconds": round(time.monotonic() - started, 3)}


def _failure(reason: str) -> Row:
    return {"status": "error", "error": reason}


def _figures(result: Result) -> Row:
    """Each schedule's figures are over the flights that it lands. Delay counts lateness only."""
    flights = result.flights
    served = [row for row in flights if row["fcfs_time"] is not None]
    return {
        "status": result.status,
        "flights": len(flights),
        "landed": len(result.landings),
        "total_cost": result.total_cost,
        "gap": result.gap,
        "mean_delay": _mean_lateness([row["delay"] for row in flights if row["time"] is not None]),
        "fcfs_landed": len(served),
        "fcfs_cost": round(sum(row["fcfs_cost"] for row in served), 6),
        "fcfs_mean_delay": _mean_lateness([row["fcfs_delay"] for row in served]),
        "total_payment": result.total_payment,
        "worse_off": sum((row["gain"] or 0) < 0 for row in flights),
        "rounds": result.rounds,
    }


def _mean_lateness(delays: list[int]) -> float | None:
    return sum(max(0, delay) for delay in delays) / len(delays) if delays else None
