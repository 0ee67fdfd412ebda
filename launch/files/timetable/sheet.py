"""The rows of a table that list flights, each with what the headings above it say."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from launch.files.problems import Problems, quoted
from launch.files.reading import Reading
from launch.files.rows import MAX_ROWS, Row
from launch.files.scenario.separation import Categories
from launch.files.timetable.columns import FLIGHT_NUMBER, Layout
from launch.files.timetable.dates import is_day
from launch.files.timetable.headers import operation_headed
from launch.files.timetable.tables import Table, header_score
from protocol.bidding import Operation

SAMPLE_ROWS = 500
BUSIEST_DAY = 5_000
MOST_REMARKS = 100
DIGIT = re.compile(r"\d")


class Section(NamedTuple):
    """What holds for a run of rows: their columns, and the operation and the day that head them."""

    layout: Layout
    operation: Operation | None
    day: str
    sheet: str


def listed_rows(
    table: Table, categories: Categories, reading: Reading, problems: Problems
) -> Iterator[tuple[Section, Row]]:
    """Without headings, repeated headers, rules, comments, and a closing total or remark."""
    rows = iter(table.rows)
    ahead = deque(islice(rows, SAMPLE_ROWS))

    def is_header(row: Row) -> bool:
        return not DIGIT.search("".join(row.cells)) and header_score(row, reading) > 1

    def layout_under(header: Row) -> Layout:
        ahead.extend(islice(rows, max(0, SAMPLE_ROWS - len(ahead))))
        filled = (row for row in ahead if row.cells != header.cells and not (_lone(row) or _is_rule(row)))
        sample = [row for row in takewhile(lambda row: not is_header(row), filled) if not _is_remark(row)]
        return Layout(header, sample, categories, reading, problems)

    titles = [title for row in table.above if (title := _lone(row))]
    operation = next(filter(None, map(operation_headed, reversed(titles))), None)
    section = Section(layout_under(table.header), operation, "", table.name)
    # A date that only stands above the header is a title, and the list may run on past it.
    if day := next(filter(is_day, reversed(titles)), ""):
        ahead.extend(islice(rows, BUSIEST_DAY))
        section = section._replace(day=day * any(is_day(_lone(row)) for row in ahead))
    remarks: list[tuple[Section, Row]] = []
    may_change = False
    for _ in range(MAX_ROWS):
        if not (row := ahead.popleft() if ahead else next(rows, None)):
            break
        lone = _lone(row)
        if lone and is_day(lone):
            section = section._replace(day=lone)
        elif (
            lone
            and not FLIGHT_NUMBER.match(lone)
            and (operation := operation_headed(lone))
            and _is_title(lone)
        ):
            section, may_change = section._replace(operation=operation), True
        elif row.cells == section.layout.header.cells or _is_rule(row):
            continue
        elif (may_change or not DIGIT.search(row.cells[0])) and is_header(row):
            section = section._replace(
                layout=layout_under(row), operation=section.operation if may_change else None
            )
        elif _is_remark(row) and len(remarks) < MOST_REMARKS:
            remarks += [] if row.cells[0].startswith("#") else [(section, row)]
        else:
            # What looked like a closing remark is amid the flights, so it must be read as one.
            for each in (*remarks, (section, row)):
                if not table.delimiter or _fits(each[1], each[0].layout.header, problems):
                    yield each
            remarks, may_change = [], False
    else:
        raise problems.fatal("", f"it has more rows than the limit of {MAX_ROWS:,}")
    for _, row in remarks:
        problems.warn(f"{row.place} is not a flight and was left out: {quoted(' '.join(row.cells).strip())}")


def _lone(row: Row) -> str:
    """The text of a row's only cell."""
    return row.cells[-1] if not any(row.cells[:-1]) else ""


def _is_title(text: str) -> bool:
    """A sentence such as "All departures are subject to change." heads nothing."""
    return len(text.split()) <= 6 and not text.startswith("#") and not text.endswith(".")


def _is_rule(row: Row) -> bool:
    return not row.cells[-1].strip("-=:+` ") and not "".join(row.cells).strip("-=:+` ")


def _is_remark(row: Row) -> bool:
    first = next(filter(None, row.cells))
    if first.casefold().rstrip(":") in ("total", "totals", "sum"):
        return True
    return bool(_lone(row)) and (first.startswith("#") or len(first.split()) > 2)


def _fits(row: Row, header: Row, problems: Problems) -> bool:
    if len(row.cells) > len(header.cells):
        cause = f"it has {len(row.cells)} cells under {len(header.cells)} headers"
        problems.add(row.place, f"{cause}; put quotes around a cell that holds the separator")
    return len(row.cells) <= len(header.cells)
