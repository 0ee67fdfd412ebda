"""Delivering a result: to the terminal, to files, and as the exit status."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flight_agent.flight import Awarded
from launch.files.atomic import require_writable, same_file, write_atomically
from launch.files.results import (
    FORMAT,
    Content,
    comparison_files,
    result_files,
)
from launch.files.scenario.writer import dumps
from launch.files.spreadsheet import Records
from launch.model.clock import Clock
from launch.model.errors import EXIT_INCOMPLETE, InputError, SlotbidError
from launch.model.gains import Standing, standings
from launch.model.notes import count, listing, plain, show_notes
from launch.model.result import Result, in_currency
from launch.model.scenario import Scenario
from launch.views.tables import (
    award_in_words,
    comparison_lines,
    result_lines,
    saving_lines,
    statement_in_words,
)
from protocol.money import from_money

if TYPE_CHECKING:
    from launch.runs.deployment.fleet import FleetResults

OUT_SUFFIXES = (".csv", ".xlsx", ".json")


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
        """Ends the command with status 1 for a live service's conflict, or 3 if a flight could not land."""
        scenario.require_safe(result.schedule())
        flights = standings(scenario, result)
        contents = result_files(scenario, result, flights)
        show_notes([*_unheeded(scenario), *result.notes])
        if names := result.unscheduled:
            show_notes(
                [f"warning: {count(len(names), 'flight')} could not {scenario.words.land}: {listing(names)}"]
            )
        page = partial(_report, scenario, [(result.method, result, flights)])
        self._emit(result_lines(scenario, result, flights), contents, page)
        if conflicts := result.details.get("conflicts"):
            raise SlotbidError(*(f"conflict, as the controller acted too late: {each}" for each in conflicts))
        if result.status == "incomplete":
            raise click.exceptions.Exit(EXIT_INCOMPLETE)

    def deliver_comparison(
        self,
        scenario: Scenario,
        results: Mapping[str, Result],
        rows: Records,
        saving: Mapping[str, float] | None = None,
    ) -> None:
        """`rows` has one record for each of `results`. The status is 3 if none lands every flight."""
        show_notes(_unheeded(scenario))
        for label, result in results.items():
            scenario.require_safe(result.schedule())
            show_notes(f"{note} ({label})" for note in result.notes)
        views = ((label, result, standings(scenario, result)) for label, result in results.items())
        contents, page = comparison_files(rows, saving), partial(_report, scenario, views, rows)
        self._emit([*comparison_lines(rows), *saving_lines(saving or {})], contents, page)
        if all(result.status == "incomplete" for result in results.values()):
            raise click.exceptions.Exit(EXIT_INCOMPLETE)

    def _emit(self, lines: Iterable[str], contents: Mapping[str, Content], page: Content) -> None:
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
        click.echo(contents[".json"]().rstrip() if self.as_json else "\n".join(lines))
        if failures:
            raise SlotbidError(*failures)


def _report(
    scenario: Scenario, views: Iterable[tuple[str, Result, list[Standing]]], rows: Records = ()
) -> str:
    from launch.views.report import View, render  # slow to import, and most runs need none

    return render(scenario, [View(*each) for each in views], rows)


def _unheeded(scenario: Scenario) -> list[str]:
    """A simulation delivers its scenario as flown, which has no events left."""
    return ["warning: the scenario's events are ignored; `slotbid simulate` heeds them"] * bool(
        scenario.events
    )


def deliver_awards(results: "FleetResults", clock: Clock, as_json: bool) -> None:
    """Prints the awards. Fails if some flight has none, and exits with 3 if some flight cannot land."""
    awards = sorted(results.awards.values(), key=lambda award: award.flight)
    landed = sorted(
        (award for award in awards if award.landing), key=lambda a: a.landing.time if a.landing else 0
    )
    unscheduled = [award.flight for award in awards if not award.landing]
    total = from_money(sum(award.cost or 0 for award in landed))
    stated = {award.statement.airline: award.statement for award in awards if award.statement}
    statements = [in_currency(stated[airline]) for airline in sorted(stated)]
    if as_json:
        rest: dict[str, Any] = {"unscheduled": unscheduled, "failed": sorted(results.failures)}
        rest |= {"airlines": statements} if statements else {}
        rest |= {"cancelled": sorted(results.cancelled)} if results.cancelled else {}
        click.echo(
            dumps({"format": FORMAT, "total_cost": total, "landings": [*map(_to_json, landed)], **rest}),
            nl=False,
        )
    else:
        lines = [award_in_words(_to_json(award), clock) for award in landed]
        lines += [f"{flight}: cancelled" for flight in sorted(results.cancelled)]
        lines += [f"{flight}: no slot" for flight in unscheduled] + [f"total cost {total:.2f}"] * (
            len(landed) > 1
        )
        for line in (*lines, *map(statement_in_words, statements)):
            click.echo(plain(line))
    by_reason: dict[str, list[str]] = {}
    for flight, reason in sorted(results.failures.items()):
        by_reason.setdefault(reason, []).append(flight)
    if by_reason:
        raise SlotbidError(*(f"{listing(flights)}: {reason}" for reason, flights in by_reason.items()))
    if unscheduled:
        raise click.exceptions.Exit(EXIT_INCOMPLETE)


def _to_json(award: Awarded) -> dict[str, Any]:
    assert award.landing
    receipt = award.receipt
    amounts = {"cost": from_money(award.cost or 0), "payment": from_money(receipt.payment if receipt else 0)}
    named = {"runway_name": award.runway_name} if award.runway_name else {}
    return award.landing._asdict() | named | amounts | {"receipt": receipt and in_currency(receipt)}
