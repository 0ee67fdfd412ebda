"""Telling what a source is by its content, and reading it."""

import io
import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol, get_args

from launch.files import json_values as values
from launch.files import reading as choices
from launch.files.json_values import as_json, parse_json
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import APPROACH_SPEEDS, Reading
from launch.files.scenario.orlib import is_orlib, read_orlib
from launch.files.scenario.reader import read_scenario
from launch.files.scenario.runways import rates_given, runways_given
from launch.files.scenario.separation import separation_seconds
from launch.files.text import MAX_CHOSEN_FROM, decode, is_workbook, read_bytes, unpacked
from launch.files.timetable import read_timetable
from launch.files.timetable.records import frame_table, record_tables, records_in
from launch.files.timetable.tables import Table, text_table, workbook_tables
from launch.files.timetable.zones import zone_named
from launch.files.workbook import open_workbook
from launch.model.errors import InputError
from launch.model.scenario import Scenario
from protocol.limits import MAX_FILE_BYTES, MAX_SPAN

# JSON behind a comment is still taken for JSON, so that the error says what is wrong with it.
JSON_START = re.compile(r'(\s*+(//|/\*|#|```).*\n){0,20}\s*+(\{|\[\s*([\[\]{"\d]|\Z))')
JSON_LINES = re.compile(r"\s*+\{.*\}[ \t]*\n\s*\{")
PACKING = re.compile(r"\.(gz|zip|bz2|xz)$", re.IGNORECASE)
CHOICES = {
    "time_unit": choices.TimeUnit,
    "date_order": choices.DateOrder,
    "days": choices.Days,
    "decimal": choices.DecimalMark,
    "operations": choices.Operations,
    "costs": choices.Costs,
}


class Frame(Protocol):
    """A pandas DataFrame, known by its shape so that pandas need not be installed."""

    def itertuples(self) -> Iterable[Any]: ...


Source = str | os.PathLike[str] | IO[Any] | Frame | Mapping[str, Any] | Iterable[Mapping[str, Any]]


class Loaded(NamedTuple):
    """`columns` gives the headers that each field of a timetable was read from."""

    scenario: Scenario
    columns: Mapping[str, list[str]]


def load(path: Source, **options: Any) -> Scenario:
    """Reads a JSON scenario, an OR-Library file or a timetable, or raises `InputError`.

    `path` may also be `-` for standard input, an open file, a DataFrame, a list of records, or a dict in the
    scenario format. `options` are the command line's reading options, such as `runways=2` or
    `separation="icao"`; `--from` is `from_`.
    """
    return load_with_columns(path, **options).scenario


def load_with_columns(source: Source, **options: Any) -> Loaded:
    reading = _checked(options)
    problems = Problems(_label(source))
    stem = Path(PACKING.sub("", problems.source)).stem
    name = stem.encode(errors="replace").decode()[:100].strip() or "scenario"
    try:
        content = _content(source, reading, problems)
        if isinstance(content, list):
            return Loaded(*read_timetable(content, name, reading, problems))
        if unused := reading.timetable_options():
            raise problems.fatal("", f"this is not a timetable, so it cannot take {', '.join(unused)}")
        read = read_orlib if isinstance(content, str) else read_scenario
        return Loaded(read(content, name, reading, problems), {})
    except MemoryError:
        raise InputError(f"{problems.source}: there is not enough memory to read it") from None
    except RecursionError:
        raise InputError(f"{problems.source}: it is nested too deeply") from None


def load_json(path: str | os.PathLike[str]) -> Any:
    """Any JSON file, within the size limit and in any Unicode encoding."""
    problems = Problems(str(path))
    document = parse_json(decode(read_bytes(Path(path), problems), None, problems), problems)
    problems.check()
    return document


def _label(source: Source) -> str:
    """What errors call it."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    if _is_frame(source):
        return "DataFrame"
    if hasattr(source, "read"):
        return name if isinstance(name := getattr(source, "name", None), str) else "file"
    return "scenario" if isinstance(source, Mapping) else "records"


def _is_frame(source: Source) -> bool:
    return hasattr(source, "itertuples")


def _content(source: Any, reading: Reading, problems: Problems) -> list[Table] | Any:
    """A timetable's tables, an OR-Library file's text, or a scenario's JSON."""
    if _is_frame(source):
        return [frame_table(source)]
    if isinstance(source, str | os.PathLike):
        source = sys.stdin.buffer if str(source) == "-" else Path(source)
    elif isinstance(source, Mapping):
        return _document(as_json(source), problems)
    elif not hasattr(source, "read"):
        if isinstance(source, bytes) or not isinstance(source, Iterable):
            kinds = "a path, an open file, a DataFrame, a list of records or a dict"
            raise InputError(f"cannot load {type(source).__name__}; expected {kinds}")
        return _document(list(source), problems)
    most = MAX_CHOSEN_FROM if reading.chooses else MAX_FILE_BYTES
    data = unpacked(read_bytes(source, problems, most), problems, most)
    if is_workbook(data):
        return workbook_tables(open_workbook(data, problems, most), reading, problems)
    text = decode(data, None if isinstance(source, io.TextIOBase) else reading.encoding, problems)
    if JSON_LINES.match(text):
        # The lines stay where they are, so that an error names the right one.
        text = "[" + re.sub(r"\}(?=\s*\n\s*\{)", "},", text) + "]"
    if JSON_START.match(text):
        return _document(parse_json(text, problems), problems)
    return text if is_orlib(text) else [text_table(text, reading, problems)]


def _document(document: Any, problems: Problems) -> list[Table] | Any:
    if found := records_in(document):
        return record_tables(found, problems)
    if isinstance(document, list):
        expected = (
            'a JSON scenario is an object with "airport" and "flights", and a timetable a list of records'
        )
        raise problems.fatal("", expected)
    return document


def _checked(options: dict[str, Any]) -> Reading:
    reading = Reading(**as_json({key: value for key, value in options.items() if value is not None}))
    fields = values.Fields(vars(reading), None, "", Problems("options"))
    fields.get("runways", runways_given)
    fields.get("rate", rates_given)
    if reading.slots and not reading.rate:
        fields.refuse("--slots needs a --rate")
    fields.get("approach_speed", lambda value: values.number(value, *APPROACH_SPEEDS))
    fields.get("column", _column_map)
    fields.get("time_zone", _zone)
    for key, choice in CHOICES.items():
        fields.get(key, partial(values.one_of, choices=get_args(choice)))
    settled: dict[str, Any] = {"min_separation": fields.get("min_separation", separation_seconds)}
    for key in ("max_early", "max_delay"):
        settled[key] = fields.get(key, lambda value: values.whole(value, 0, MAX_SPAN))
    # A date, a time or a path stands for its text.
    for key in ("day", "from_", "until", "airport", "time_zone", "default_aircraft", "separation", "sheet"):
        settled[key] = fields.get(key, str)
    fields.problems.check()
    return replace(reading, **settled)


def _zone(name: Any) -> None:
    if not zone_named(str(name)):
        raise BadValueError(f"{quoted(name)} is not a zone like America/Toronto, UTC or +02:00")


def _column_map(value: Any) -> None:
    if not isinstance(value, dict) or not all(isinstance(header, str) for header in value.values()):
        raise BadValueError('expected a header for each field, as in {"target": "Heure prévue"}')
