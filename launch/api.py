"""The jobs that commands do through files, for a caller that holds the objects."""

import os
from pathlib import Path

from launch.files.atomic import write_atomically
from launch.files.result_json import Claims, read_claims, result_to_json
from launch.files.scenario_writer import dumps, scenario_to_json
from launch.flown import as_flown
from launch.gains import standings
from launch.result import Result
from launch.safety import require_safe
from launch.scenario import Scenario
from launch.verification import faults


def verify(scenario: Scenario, result: Result | str | os.PathLike[str]) -> list[str]:
    """Each way in which a result, or a JSON result file, is unsafe or untrue. An empty list is a pass."""
    if isinstance(result, Result):
        claims = Claims(
            result.landings, result.unscheduled, result.status, result.total_cost, result.simulated
        )
    else:
        claims = read_claims(Path(result))
    return list(faults(scenario, claims))


def save(path: str | os.PathLike[str], scenario: Scenario, result: Result | None = None) -> None:
    """Writes JSON: the result if there is one, as `--json` prints it, or else the scenario."""
    if result is None:
        document = scenario_to_json(scenario)
    else:
        scenario = as_flown(scenario, result.schedule()) if result.simulated else scenario
        require_safe(scenario, result.schedule())
        document = result_to_json(scenario, result, standings(scenario, result))
    write_atomically(Path(path), dumps(document))
