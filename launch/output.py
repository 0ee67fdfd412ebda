"""Delivering a result: to the terminal, to files, and as the exit status."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from launch.errors import EXIT_INCOMPLETE, InputError, SlotbidError
from launch.files.atomic import require_writable, same_file, write_atomically
from launch.files.result_json import FORMAT, result_to_json
from launch.files.result_records import flight_records, summary_records
from launch.files.scenario_writer import dumps
from launch.files.spreadsheet import Records, csv_bytes, xlsx_bytes
from launch.gains import standings
from launch.report import View, render
from launch.result import Result
from launch.safety import require_safe
from launch.scenario import Scenario
from launch.table import comparison_lines, result_lines
from launch.terminal import count, listing, show_notes

OUT_SUFFIXES = (".csv", ".xlsx", ".json")

Content = Callable[[], str | bytes]


@dataclass(frozen=True)
class Output:
    """Where the user asked for the result to go."""

    as_json: bool = False
    out: Path | None = None
    report: Path | None = None

    def check_paths(self, inputs: Iterable[Path]) -> None:
        """Refuses, before the run, what could not or must not be written after it."""
        if self.out and self.out.suffix.lower() not in OUT_SUFFIXES:
            raise InputError(f"--out {self.out}: the name must end in .csv, .xlsx or .json")
        taken = list(inputs)
        for option, path in (("--out", self.out), ("--report", self.report)):
            if path:
                if any(same_file(path, other) for other in taken):
                    raise InputError(f"{option} {path}: this would overwrite a file that the command uses")
                require_writable(path)
                taken.append(path)

    def deliver(self, scenario: Scenario, result: Result) -> None:
        """Ends the command with status 3 if some flight could not land."""
        require_safe(scenario, result.schedule())
        flights = standings(scenario, result)
        document = result_to_json(scenario, result, flights)
        contents: dict[str, Content] = {
            ".json": lambda: dumps(document),
            ".csv": lambda: csv_bytes(flight_records(flights, scenario.clock)),
            ".xlsx": lambda: xlsx_bytes(
                {
                    "Landings": flight_records(flights, scenario.clock, time_cells=True),
                    "Airlines": document["airlines"],
                    "Summary": summary_records(document),
                }
            ),
        }
        show_notes([*_unheeded(scenario), *result.notes])
        if names := result.unscheduled:
            show_notes([f"warning: {count(len(names), 'flight')} could not land: {listing(names)}"])
        view = View(result.method, result, flights)
        self._emit(
            document, result_lines(scenario, result, flights), contents, lambda: render(scenario, [view])
        )
        if result.status == "incomplete":
            raise click.exceptions.Exit(EXIT_INCOMPLETE)

    def deliver_comparison(self, scenario: Scenario, results: Mapping[str, Result], rows: Records) -> None:
        """`rows` has one record for each of `results`. The status is 3 if none lands every flight."""
        show_notes(_unheeded(scenario))
        for label, result in results.items():
            require_safe(scenario, result.schedule())
            show_notes(f"{note} ({label})" for note in result.notes)
        document = {"format": FORMAT, "methods": [dict(row) for row in rows]}
        contents: dict[str, Content] = {
            ".json": lambda: dumps(document),
            ".csv": lambda: csv_bytes(rows),
            ".xlsx": lambda: xlsx_bytes({"Methods": rows}),
        }

        def page() -> str:
            views = [View(label, result, standings(scenario, result)) for label, result in results.items()]
            return render(scenario, views, rows)

        self._emit(document, comparison_lines(rows), contents, page)
        if all(result.status == "incomplete" for result in results.values()):
            raise click.exceptions.Exit(EXIT_INCOMPLETE)

    def _emit(
        self,
        document: Mapping[str, Any],
        lines: Iterable[str],
        contents: Mapping[str, Content],
        page: Content,
    ) -> None:
        """Files come first, as a closed pipe must not cost them; a full disk must not cost the rest."""
        files = [(self.out, contents[self.out.suffix.lower()])] if self.out else []
        files += [(self.report, page)] if self.report else []
        failures: list[str] = []
        for path, content in files:
            try:
                write_atomically(path, content())
                show_notes([f"wrote {path}"])
            except SlotbidError as error:
                failures += error.problems
        click.echo(dumps(document).rstrip() if self.as_json else "\n".join(lines))
        if failures:
            raise SlotbidError(*failures)


def _unheeded(scenario: Scenario) -> list[str]:
    """A simulation delivers its scenario as flown, which has no events left."""
    return ["warning: the scenario's events are ignored; `slotbid simulate` heeds them"] * bool(
        scenario.events
    )
