"""A user's own separation table: JSON, a list of pairs, or a grid with leaders down the side."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from launch.files.json_values import parse_json
from launch.files.problems import Problems, quoted
from launch.files.rows import DELIMITERS, Row, delimited_rows
from launch.files.scenario.separation import MAX_CATEGORIES, Table, icao_category, looks_transposed, own_table
from launch.files.text import decode, is_workbook, read_bytes
from launch.files.workbook import open_workbook

SECONDS = re.compile(r"(\d{1,9})(?:[.,]0{1,2})? ?s?")
OTHER_UNIT = re.compile(r"\b(nm|miles?|km|mins?|minutes?)\b(?!\.? sep)", re.IGNORECASE)
LEADER, FOLLOWER = "(?:lead|preced|ahead|first)", "(?:follow|trail|succeed|behind|second)"
PAIR_HEADER = re.compile(f"{LEADER}[^,]*,{FOLLOWER}|{FOLLOWER}[^,]*,{LEADER}", re.IGNORECASE)
FOLLOWERS_FIRST = re.compile(r"\W*(follow|trail|succeed)\w*+(?! ?\(?(→|->|>|col|across))", re.IGNORECASE)
"""The first header cell names what goes down the side, unless it points along the top."""

PAIR_CELLS = 3


def read_table(path: Path, scenario_problems: Problems) -> Table:
    problems = Problems(str(path))
    data = read_bytes(path, problems)
    if is_workbook(data):
        workbook = open_workbook(data, problems)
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
    if not FOLLOWERS_FIRST.match(corner := header.cells[0]):
        return table
    if not (is_list or re.search(LEADER, corner, re.IGNORECASE)):
        cause = (
            'could head the side or the top; write "leader \\ follower" or "follower \\ leader", side first'
        )
        if looks_transposed(own_table(table, "separation", Problems(problems.source))):
            raise problems.fatal(header.place, f"{quoted(corner)} {cause}")
        return table
    problems.note(f"the separation table begins with {quoted(corner)}, so its rows are the followers")
    turned: dict[str, dict[str, Any]] = {}
    for follower, gaps in table.items():
        for leader, gap in gaps.items():
            turned.setdefault(leader, {})[follower] = gap
    return turned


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
    leaders = [row.cells[0] for row in body]
    spelt = {_meaning(leader): leader for leader in leaders}
    top = [cell if cell in leaders else spelt.get(_meaning(cell), cell) for cell in header.cells]
    followers = top if top == leaders else top[1:]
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


def _meaning(category: str) -> str:
    """The top and the side may spell one category differently, as Heavy and H."""
    return icao_category(category) or category.casefold()


def _seconds(cell: str) -> int | str:
    return int(match[1]) if (match := SECONDS.fullmatch(cell)) else cell
