"""A user's own separation table: JSON, a list of pairs, or a grid with leaders down the side."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from launch.files.json_values import parse_json
from launch.files.problems import Problems, quoted
from launch.files.rows import DELIMITERS, Row, delimited_rows
from launch.files.scenario.separation import MAX_CATEGORIES, Table, own_table
from launch.files.text import ZIP_START, decode, read_bytes
from launch.files.workbook import Workbook

SECONDS = re.compile(r"(\d{1,9})(?:[.,]0{1,2})? ?s?")
OTHER_UNIT = re.compile(r"\b(nm|miles?|km|mins?|minutes?)\b(?!\.? sep)", re.IGNORECASE)
PAIR_HEADER = re.compile(r"lead[^,]*,(follow|trail)", re.IGNORECASE)
PAIR_CELLS = 3


def read_table(path: Path, scenario_problems: Problems) -> Table:
    problems = Problems(str(path))
    data = read_bytes(path, problems)
    if data.startswith(ZIP_START):
        workbook = Workbook(data, problems)
        stated = _tabled(workbook.rows(workbook.sheets[0]) if workbook.sheets else [], problems)
    elif (text := decode(data, None, problems)).lstrip().startswith("{"):
        stated = _unwrapped(parse_json(text, problems))
    else:
        delimiter = next((mark for mark in DELIMITERS if mark in text.rstrip().rpartition("\n")[2]), ",")
        stated = _tabled(delimited_rows(text, delimiter, problems), problems)
    table = own_table(stated, "separation", problems)
    problems.check()
    scenario_problems.notes += [f"{note} ({path})" for note in problems.notes]
    return table


def _unwrapped(document: Any) -> Any:
    """The table may still be inside the scenario, or the part of one, that it was copied from."""
    for key in ("airport", "separation"):
        if isinstance(document, dict) and key in document:
            document = document[key]
    return document


def _tabled(all_rows: Iterable[Row], problems: Problems) -> dict[str, dict[str, Any]]:
    # A row with one cell is a title.
    rows = [row for row in islice(all_rows, 2 * MAX_CATEGORIES) if len(row.cells) > 1]
    if len(rows) < 2:
        raise problems.fatal("", "expected a row of followers, then a row of seconds for each leader")
    header, *body = rows
    if unit := OTHER_UNIT.search(" ".join(header.cells).replace("_", " ")):
        problems.add(header.place, f"separations must be in seconds, not {unit.group()}")
    is_list = len(header.cells) == PAIR_CELLS and PAIR_HEADER.match(",".join(header.cells))
    table = _pairs(body, problems) if is_list else _grid(header, body, problems)
    problems.check()
    return table


def _pairs(body: list[Row], problems: Problems) -> dict[str, dict[str, Any]]:
    table: dict[str, dict[str, Any]] = {}
    for row in body:
        leader, follower = row.cells[:2]
        if len(row.cells) != PAIR_CELLS:
            problems.add(row.place, "expected a leader, a follower and the seconds")
        if follower in table.setdefault(leader, {}):
            problems.add(row.place, f"{quoted(follower)} behind {quoted(leader)} is given twice")
        table[leader][follower] = _seconds(row.cells[-1])
    return table


def _grid(header: Row, body: list[Row], problems: Problems) -> dict[str, dict[str, Any]]:
    has_corner = header.cells != tuple(row.cells[0] for row in body)
    followers = header.cells[has_corner:]
    if len(set(followers)) < len(followers):
        problems.add(header.place, "a category is given twice")
    table: dict[str, dict[str, Any]] = {}
    for row in body:
        leader, *cells = row.cells
        if leader in table:
            problems.add(row.place, f"{quoted(leader)} is given twice")
        if len(cells) != len(followers):
            problems.add(row.place, f"it has {len(cells)} separations for {len(followers)} followers")
        table[leader] = dict(zip(followers, map(_seconds, cells), strict=False))
    return table


def _seconds(cell: str) -> int | str:
    return int(match[1]) if (match := SECONDS.fullmatch(cell)) else cell
