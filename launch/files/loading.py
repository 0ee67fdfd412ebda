"""Telling a file's kind by its content, and reading it."""

import os
import re
from pathlib import Path
from typing import Any

from launch.files import json_values as values
from launch.files.json_values import parse_json
from launch.files.problems import Problems
from launch.files.reading import APPROACH_SPEEDS, Reading
from launch.files.scenario.orlib import is_orlib, read_orlib
from launch.files.scenario.reader import read_scenario
from launch.files.scenario.runways import rates_given, runways_given
from launch.files.scenario.separation import separation_seconds
from launch.files.text import ZIP_START, decode, read_bytes
from launch.model.errors import InputError
from launch.model.scenario import Scenario
from protocol.limits import MAX_SPAN

# JSON behind a comment is still taken for JSON, so that the error says what is wrong with it.
JSON_START = re.compile(r'(\s*+(//|/\*|#|```).*\n){0,20}\s*+(\{|\[\s*([\[\]{"\d]|\Z))')


def load(path: str | os.PathLike[str], **options: Any) -> Scenario:
    """Reads a JSON scenario, an OR-Library file or a timetable, or raises `InputError`.

    `options` are the command line's reading options, such as `runways=2` or `separation="icao"`.
    """
    reading = _checked(Reading(**options))
    problems = Problems(str(path))
    try:
        return _read(Path(path), reading, problems)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def load_json(path: str | os.PathLike[str]) -> Any:
    """Any JSON file, within the size limit and in any Unicode encoding."""
    problems = Problems(str(path))
    document = parse_json(decode(read_bytes(Path(path), problems), None, problems), problems)
    problems.check()
    return document


def _read(path: Path, reading: Reading, problems: Problems) -> Scenario:
    data = read_bytes(path, problems)
    name = path.stem.encode(errors="replace").decode()[:100].strip() or "scenario"
    text = None if data.startswith(ZIP_START) else decode(data, reading.encoding, problems)
    if text is None or not (JSON_START.match(text) or is_orlib(text)):
        from launch.files.timetable import read_timetable

        return read_timetable(data if text is None else text, name, reading, problems)
    if unused := reading.timetable_options():
        raise problems.fatal("", f"this is not a timetable, so it cannot take {', '.join(unused)}")
    if is_orlib(text):
        return read_orlib(text, name, reading, problems)
    return read_scenario(parse_json(text, problems), name, reading, problems)


def _checked(reading: Reading) -> Reading:
    fields = values.Fields(vars(reading), None, "", Problems("options"))
    fields.get("runways", runways_given)
    fields.get("rate", rates_given)
    if reading.slots and not reading.rate:
        fields.refuse("--slots needs a --rate")
    fields.get("approach_speed", lambda value: values.number(value, *APPROACH_SPEEDS))
    fields.get("min_separation", separation_seconds)
    for key in ("max_early", "max_delay"):
        fields.get(key, lambda value: values.whole(value, 0, MAX_SPAN))
    fields.problems.check()
    return reading
