"""Delivering a result: to the terminal, to files, and as the exit status."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import click

from launch.errors import EXIT_INCOMPLETE
from launch.files.scenario_writer import dumps
from launch.result import Result
from launch.safety import require_safe
from launch.scenario import Scenario
from launch.terminal import show_notes


@dataclass(frozen=True)
class Output:
    as_json: bool = False
    out: Path | None = None
    report: Path | None = None

    def check_paths(self, inputs: Iterable[Path]) -> None:
        pass

    def deliver(self, scenario: Scenario, result: Result) -> None:
        require_safe(scenario, result.schedule())
        landings = [{k: v for k, v in vars(slot).items() if k != "receipt"} for slot in result.landings]
        keys = ("status", "total_cost", "objective", "gap", "rounds")
        head = {"format": 1} | {key: getattr(result, key) for key in keys} | dict(result.details)
        click.echo(dumps(head | {"landings": landings, "unscheduled": list(result.unscheduled)}), nl=False)
        show_notes(result.notes)
        if result.status == "incomplete":
            raise click.exceptions.Exit(EXIT_INCOMPLETE)
