"""The commands' jobs as functions. Each checks the scenario that it is given."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import numpy

from launch.api.result import Comparison, Result
from launch.api.scenario import Scenario, checked, vouched_for
from launch.files import loading
from launch.files.atomic import format_named, write_atomically
from launch.files.scenario.writer import dumps, scenario_to_json
from launch.model import result as results
from launch.model import scenario as scenarios
from launch.runs import compare as comparing
from launch.runs import generate as generating
from launch.runs import negotiate as negotiating
from launch.runs import simulate as simulating
from launch.runs import solve as solving
from launch.runs import verify as verifying

Options = ParamSpec("Options")
Found = TypeVar("Found")
Given = TypeVar("Given", covariant=True)


class Job(Protocol[Options, Given]):
    def __call__(
        self, scenario: scenarios.Scenario, *_: Options.args, **options: Options.kwargs
    ) -> Given: ...


def _numbers(options: dict[str, Any]) -> Any:
    return {
        key: x.tolist() if isinstance(x, numpy.generic | numpy.ndarray) else x for key, x in options.items()
    }


def _source(make: Callable[Options, scenarios.Scenario]) -> Callable[Options, Scenario]:
    @wraps(make)
    def source(*arguments: Options.args, **options: Options.kwargs) -> Scenario:
        return vouched_for(make(*arguments, **_numbers(options)))

    source.__module__ = __name__  # where pickle must find it
    return source


def _job(
    run: Callable[Concatenate[scenarios.Scenario, Options], Found],
    present: Callable[[Found, Scenario], Given],
) -> Job[Options, Given]:
    @wraps(run)
    def job(scenario: scenarios.Scenario, *arguments: Options.args, **options: Options.kwargs) -> Given:
        sound = checked(scenario)
        return present(run(sound, *arguments, **_numbers(options)), sound)

    job.__module__ = __name__
    return job


def _comparison(found: comparing.Comparison, scenario: Scenario) -> Comparison:
    by_method = {method: Result.of(result, scenario) for method, result in found.results.items()}
    return Comparison(by_method, found.rows, found.notes, found.saving)


load = _source(loading.load)
generate = _source(generating.generate)
solve = _job(solving.solve, Result.of)
negotiate = _job(negotiating.negotiate, Result.of)
simulate = _job(simulating.simulate, Result.of)
compare = _job(comparing.compare, _comparison)
verify = _job(verifying.verify, lambda faults, _: faults)


def save(
    path: str | os.PathLike[str], scenario: scenarios.Scenario, result: results.Result | None = None
) -> None:
    """Writes the result, or the scenario if there is none, in the format that the name's extension says."""
    if result is None:
        format_named(Path(path), "a scenario", [".json"])
        write_atomically(Path(path), dumps(scenario_to_json(checked(scenario))))
    else:
        Result.of(result, checked(scenario)).save(path)
