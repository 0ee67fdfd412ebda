"""A user's own separation table: JSON, or a grid with leaders down the side and followers along the top."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from launch.files.delimited import DELIMITERS, delimited_rows
from launch.files.json_values import parse_json
from launch.files.problems import Problems, quoted
from launch.files.rows import Row
from launch.files.separation import MAX_CATEGORIES, Table, own_table
from launch.files.text import ZIP_START, decode, read_bytes
from launch.files.workbook import Workbook

SECONDS = re.compile(r"(\d{1,9})(?:[.,]0{1,2})? ?s?")
OTHER_UNIT = re.compile(r"\b(nm|miles?|km|mins?|minutes?)\b", re.IGNORECASE)


def read_table(path: Path, scenario_problems: Problems) -> Table:
    problems = Problems(str(path))
    data = read_bytes(path, problems)
    if data.startswith(ZIP_START):
        workbook = Workbook(data, problems)
        stated = _grid(workbook.rows(workbook.sheets[0]) if workbook.sheets else [], problems)
    elif (text := decode(data, None, problems)).lstrip().startswith("{"):
        stated = parse_json(text, problems)
    else:
        delimiter = next((mark for mark in DELIMITERS if mark in text.rstrip().rpartition("\n")[2]), ",")
        stated = _grid(delimited_rows(text, delimiter, problems), problems)
    table = own_table(stated, "separation", problems)
    problems.check()
    scenario_problems.notes += [f"{note} ({path})" for note in problems.notes]
    return table


def _grid(all_rows: Iterable[Row], problems: Problems) -> dict[str, dict[str, Any]]:
    # A row with one cell is a title.
    rows = [row for row in islice(all_rows, 2 * MAX_CATEGORIES) if len(row.cells) > 1]
    if len(rows) < 2:
        raise problems.fatal("", "expected a row of followers, then a row of seconds for each leader")
    header, *body = rows
    corner, *followers = header.cells
    if unit := OTHER_UNIT.search(corner):
        problems.add(header.place, f"separations must be in seconds, not {unit.group()}")
    if len(set(followers)) < len(followers):
        problems.add(header.place, "a category is given twice")
    table: dict[str, dict[str, Any]] = {}
    for row in body:
        leader, *cells = row.cells
        if leader in table:
            problems.add(row.place, f"{quoted(leader)} is given twice")
        if len(cells) != len(followers):
            problems.add(row.place, f"it has {len(cells)} separations for {len(followers)} followers")
        found = [int(match[1]) if (match := SECONDS.fullmatch(cell)) else cell for cell in cells]
        table[leader] = dict(zip(followers, found, strict=False))
    problems.check()
    return table
