"""Results with what a notebook wants of them: tables, figures and files."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from launch.api.table import Table, paragraph
from launch.files.atomic import format_named, write_atomically
from launch.files.results import (
    airline_records,
    comparison_files,
    flight_records,
    result_files,
    result_to_json,
)
from launch.model import result as model
from launch.model.errors import InputError
from launch.model.gains import Standing, standings, total_payment, totals
from launch.model.scenario import Scenario, as_flown
from launch.runs import compare
from launch.views.report import View, render
from launch.views.tables import headline, summary

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NOTEBOOK_COLUMNS = (
    "flight",
    "airline",
    "category",
    "runway",
    "target",
    "time",
    "delay",
    "cost",
    "payment",
    "gain",
)


@dataclass(frozen=True, repr=False)
class Result(model.Result):
    """A schedule, and what is known of it. `scenario` is the one that it is for."""

    scenario: Scenario | None = field(default=None, compare=False)

    @staticmethod
    def of(result: model.Result, scenario: Scenario) -> "Result":
        return Result(**{x.name: getattr(result, x.name) for x in fields(model.Result)}, scenario=scenario)

    @property
    def currency(self) -> str | None:
        return self._flown.currency

    @property
    def total_payment(self) -> float:
        return total_payment(self)

    @property
    def against_fcfs(self) -> dict[str, Any]:
        """Sums over the flights that land both here and under first come, first served."""
        return asdict(totals(self._standings))

    @property
    def flights(self) -> Table:
        """A row for each flight, in order of landing and then those that cannot. Times are in seconds."""
        records = flight_records(self._standings, self._flown)
        return Table(
            {**record, "target": each.flight.scheduled, "fcfs_time": each.fcfs and each.fcfs.time}
            for record, each in zip(records, self._standings, strict=False)
        )

    @property
    def airlines(self) -> Table:
        """A row for each airline. It is empty if no flight names one."""
        return Table(airline_records(self, self._standings))

    def to_frame(self) -> "pandas.DataFrame":
        return self.flights.to_frame()

    def to_dict(self) -> dict[str, Any]:
        """The JSON result."""
        return result_to_json(self._flown, self, self._standings)

    def plot_timeline(self, ax: "Axes | None" = None) -> "Figure":
        """Each flight from its target to its slot, under a lane for each runway."""
        from launch.views.figures import timeline

        return timeline(self._flown, self._standings, ax)

    def plot_gains(self, ax: "Axes | None" = None) -> "Figure":
        """The gain on first come, first served, payments counted: by airline, or else by flight."""
        from launch.views.figures import gains

        return gains(self._flown, self._standings, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes CSV, xlsx, JSON or the HTML report, by the name's extension."""
        scenario = self._flown
        scenario.require_safe(self.schedule())
        contents = result_files(scenario, self, self._standings)
        contents[".html"] = lambda: render(scenario, [self._view(self.method)])
        write_atomically(Path(path), contents[format_named(Path(path), "a result", contents)]())

    def __repr__(self) -> str:
        return f"<Result {self.status}: {headline(self, self.scenario)}>"

    def _repr_html_(self) -> str:
        scenario, rows = self._flown, self.flights
        for row in rows:
            row |= {key: scenario.clock.show(row[key]) for key in ("target", "time") if row[key] is not None}
            row["runway"] = row.get("runway_name", row["runway"])
        shown = Table({key: row.get(key) for key in NOTEBOOK_COLUMNS} for row in rows)
        sentences = [*summary(scenario, self, self._standings), *self.notes]
        return "".join([*map(paragraph, sentences), shown._repr_html_()])

    def _view(self, label: str) -> View:
        return View(label, self, self._standings)

    @cached_property
    def _flown(self) -> Scenario:
        if self.scenario is None:
            raise InputError("this result was not made by a job, so give it its `scenario`")
        return as_flown(self.scenario, self.schedule()) if self.simulated else self.scenario

    @cached_property
    def _standings(self) -> list[Standing]:
        return standings(self._flown, self)


@dataclass(frozen=True, repr=False)
class Comparison(compare.Comparison):
    """`results` are by method, and `rows` has the main figures of each."""

    results: Mapping[str, Result]

    def to_frame(self) -> "pandas.DataFrame":
        return self._table().to_frame()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes CSV, xlsx, JSON or the HTML report, by the name's extension."""
        contents = comparison_files(self.rows, self.saving)
        views = [result._view(label) for label, result in self.results.items()]
        contents[".html"] = lambda: render(self.results["fcfs"]._flown, views, self.rows)
        write_atomically(Path(path), contents[format_named(Path(path), "a comparison", contents)]())

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return "".join([self._table()._repr_html_(), *map(paragraph, self.notes)])

    def _table(self) -> Table:
        return Table(map(dict, self.rows))
