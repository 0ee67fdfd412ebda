"""The airport: what the file says of it, overruled by the command line."""

import os
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from atc_agent.scheduling.airport import Airport, Closure
from launch.files import json_values as values
from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import APPROACH_SPEEDS, DEFAULT_APPROACH_SPEED, DEFAULT_TABLE, Reading
from launch.files.scenario.runways import (
    closed_runway,
    read_dependencies,
    read_rates,
    runways_given,
    runways_stated,
    with_rates_given,
)
from launch.files.scenario.separation import (
    BUILT_IN,
    DISTANCES,
    Categories,
    Table,
    at_least,
    built_in,
    own_table,
    separation_seconds,
    with_departures,
)
from launch.files.text import decode, read_bytes

FORMAT = 1
"""Of a scenario, and of an airport by itself."""
AIRPORT_KEYS = (
    "runways",
    "separation",
    "approach_speed",
    "min_separation",
    "departures",
    "closures",
    "dependencies",
    "rates",
)


@dataclass
class AirportDraft:
    """An airport whose table may still grow, as flights of uncertain category are read.

    `layout` has all but the table. `strict` says that the table and the flights have one author, so their
    names must match exactly.
    """

    layout: Airport
    categories: Categories | None
    least: int
    strict: bool = False

    def finished(self) -> Airport:
        table = self.categories.table() if self.categories else {}
        return replace(self.layout, separation=at_least(table, self.least))


def timetable_airport(reading: Reading, problems: Problems) -> AirportDraft:
    if reading.separation is None and reading.airport_file is None:
        problems.note(f"assumed the {quoted(DEFAULT_TABLE)} separation table (--separation)")
    return read_airport({"separation": DEFAULT_TABLE}, reading, problems)


def read_airport(value: Any, reading: Reading, problems: Problems, lone: Container[str] = ()) -> AirportDraft:
    """`lone` are the categories that have one flight each."""
    if reading.airport_file is not None:
        return _airport_in_file(reading.airport_file, replace(reading, airport_file=None), problems)
    fields = values.Fields(value, AIRPORT_KEYS, "airport", problems)
    layout = fields.get("runways", runways_stated) or Airport(1, {})
    if reading.runways is not None:
        given = runways_given(reading.runways)
        layout = given if given.names or given.runways != layout.runways else layout
    knots = fields.get("approach_speed", lambda speed: values.number(speed, *APPROACH_SPEEDS))
    least = fields.get("min_separation", separation_seconds)
    stated = reading.separation or fields.need("separation", values.anything)
    table: Table = {}
    on_demand = False
    if reading.separation and reading.separation.casefold() not in BUILT_IN:
        table = _table_in_file(reading.separation, problems)
    elif isinstance(stated, str):
        with problems.at(fields.inside("separation")):
            arrivals = built_in(stated, reading.approach_speed or knots or DEFAULT_APPROACH_SPEED)
            table, on_demand = with_departures(stated, arrivals), not fields.get("departures", values.flag)
    elif stated is not None:
        table = own_table(stated, fields.inside("separation"), problems, lone)
    _note_speed(stated, reading.approach_speed or knots, problems)
    categories = Categories(table, on_demand=on_demand) if table else None
    closures = [
        _closure(item, layout, categories, f"airport, closure {index}", problems)
        for index, item in enumerate(fields.get("closures", values.array) or [], 1)
    ]
    layout = replace(
        layout,
        closures=tuple(
            closure for closure in closures if closure and _in_use(closure, layout.runways, problems)
        ),
        dependencies=read_dependencies(
            fields.get("dependencies", values.array) or [], layout, categories, problems
        ),
        rates=read_rates(fields.get("rates", values.array) or [], layout, problems),
    )
    least = reading.min_separation or least or 1
    return AirportDraft(with_rates_given(layout, reading), categories, least, strict=isinstance(stated, dict))


def _airport_in_file(
    path: str | os.PathLike[str], reading: Reading, scenario_problems: Problems
) -> AirportDraft:
    """The file holds an airport by itself, or anything that has one under `airport`."""
    problems = Problems(os.fspath(path))
    document = values.parse_json(decode(read_bytes(Path(path), problems), None, problems), problems)
    if isinstance(document, dict):
        values.Fields(document, None, "", problems).check_format(FORMAT)
        document = document.get("airport") or {
            k: v for k, v in document.items() if k not in ("format", "name")
        }
    draft = read_airport(document, reading, problems)
    problems.check()
    scenario_problems.notes += problems.notes
    return replace(draft, strict=False)


def _note_speed(stated: Any, knots: float | None, problems: Problems) -> None:
    by_distance = isinstance(stated, str) and stated.casefold() in DISTANCES
    if by_distance and not knots:
        problems.note(f"assumed an approach speed of {DEFAULT_APPROACH_SPEED:g} knots (--approach-speed)")
    if knots and not by_distance:
        problems.warn(f"the approach speed is unused: only {' and '.join(DISTANCES)} are tables of distances")


def _table_in_file(name: str, problems: Problems) -> Table:
    from launch.files.scenario.separation_file import read_table

    if not Path(name).exists():
        cause = f"{quoted(name)} is neither a file nor a built-in table; {suggestion(name, BUILT_IN)}"
        raise Problems("--separation").fatal("", cause)
    return read_table(Path(name), problems)


def _closure(
    value: Any, layout: Airport, categories: Categories | None, place: str, problems: Problems
) -> Closure | None:
    fields = values.Fields(value, Closure._fields, place, problems)
    runway = fields.need("runway", partial(closed_runway, layout))
    start, end = fields.need("start", values.seconds), fields.need("end", values.seconds)
    category = fields.get("category", values.name)
    if category and categories and not categories.has_row(category):
        fields.refuse(categories.missing(category))
    if runway is None or start is None or end is None:
        return None
    if end < start:
        fields.refuse(f"it ends at {end}, before it starts at {start}")
    return Closure(runway, start, end, category)


def _in_use(closure: Closure, runways: int, problems: Problems) -> bool:
    if closure.runway > runways:
        problems.warn(f"a closure of runway {closure.runway} is ignored, as the airport has {runways}")
    return closure.runway <= runways
