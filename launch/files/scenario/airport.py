"""The airport: what the file says of it, overruled by the command line."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from atc_agent.scheduling.airport import Airport, Closure
from launch.files import json_values as values
from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import APPROACH_SPEEDS, DEFAULT_APPROACH_SPEED, DEFAULT_TABLE, Reading
from launch.files.scenario.separation import (
    BUILT_IN,
    DISTANCES,
    Categories,
    Table,
    at_least,
    built_in,
    own_table,
    separation_seconds,
)
from protocol.limits import MAX_RUNWAYS

AIRPORT_KEYS = ("runways", "separation", "approach_speed", "min_separation", "closures")


@dataclass
class AirportDraft:
    """An airport whose table may still grow, as flights of uncertain category are read.

    `strict` says that the table and the flights have one author, so their names must match exactly.
    """

    runways: int
    categories: Categories | None
    least: int
    closures: tuple[Closure, ...] = ()
    strict: bool = False

    def finished(self) -> Airport:
        table = self.categories.table() if self.categories else {}
        return Airport(self.runways, at_least(table, self.least), self.closures)


def timetable_airport(reading: Reading, problems: Problems) -> AirportDraft:
    if reading.separation is None:
        problems.note(f"assumed the {quoted(DEFAULT_TABLE)} separation table (--separation)")
    return read_airport({"separation": DEFAULT_TABLE}, reading, problems)


def read_airport(value: Any, reading: Reading, problems: Problems, lone: Container[str] = ()) -> AirportDraft:
    """`lone` are the categories that have one flight each."""
    fields = values.Fields(value, AIRPORT_KEYS, "airport", problems)
    runways = fields.get("runways", _runway_number)
    runways = reading.runways or runways or 1
    knots = fields.get("approach_speed", lambda speed: values.number(speed, *APPROACH_SPEEDS))
    least = fields.get("min_separation", separation_seconds)
    stated = reading.separation or fields.need("separation", values.anything)
    table: Table = {}
    if reading.separation and reading.separation.casefold() not in BUILT_IN:
        table = _table_in_file(reading.separation, problems)
    elif isinstance(stated, str):
        with problems.at(fields.inside("separation")):
            table = built_in(stated, reading.approach_speed or knots or DEFAULT_APPROACH_SPEED)
    elif stated is not None:
        table = own_table(stated, fields.inside("separation"), problems, lone)
    _note_speed(stated, reading.approach_speed or knots, problems)
    closures = [
        _closure(item, table, f"airport, closure {index}", problems)
        for index, item in enumerate(fields.get("closures", values.array) or [], 1)
    ]
    return AirportDraft(
        runways,
        Categories(table) if table else None,
        reading.min_separation or least or 1,
        tuple(closure for closure in closures if closure and _in_use(closure, runways, problems)),
        strict=isinstance(stated, dict),
    )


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


def _runway_number(value: Any) -> int:
    return values.whole(value, 1, MAX_RUNWAYS)


def _closure(value: Any, table: Table, place: str, problems: Problems) -> Closure | None:
    fields = values.Fields(value, Closure._fields, place, problems)
    runway = fields.need("runway", _runway_number)
    start, end = fields.need("start", values.seconds), fields.need("end", values.seconds)
    category = fields.get("category", values.name)
    if category and table and category not in table:
        fields.refuse(Categories(table).missing(category))
    if runway is None or start is None or end is None:
        return None
    if end < start:
        fields.refuse(f"it ends at {end}, before it starts at {start}")
    return Closure(runway, start, end, category)


def _in_use(closure: Closure, runways: int, problems: Problems) -> bool:
    if closure.runway > runways:
        problems.warn(f"a closure of runway {closure.runway} is ignored, as the airport has {runways}")
    return closure.runway <= runways
