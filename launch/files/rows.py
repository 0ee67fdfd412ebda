"""A table as rows of text, and delimited text as such rows. workbook.py reads a workbook likewise."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import lru_cache
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

from launch.files.problems import BadValueError, Problems
from launch.model.clock import Clock
from protocol.limits import MAX_FLIGHTS
from protocol.spans import Span

MAX_COLUMNS = 1_024
MAX_CELLS = 3_000_000
MAX_ROWS = 2_000_000
MOST_ROWS = 3 * MAX_FLIGHTS
"""Of those that are kept. It leaves room for duplicates and for rows that are left out later."""

TOO_MANY_CELLS = f"it has more cells than the limit of {MAX_CELLS:,}, empty ones included"
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")


class Row(NamedTuple):
    """`number` is the line or row that the user sees. Empty cells at the end are left off."""

    number: int
    cells: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"row {self.number}"

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Numeric(str):
    """A workbook's number cell, whose decimal point needs no guessing."""


class Timed(str):
    """A workbook's time cell, whose half of the day needs no guessing."""


class Uncalculated(str):
    """A workbook's formula, saved without its value."""


def tidy(cell: str) -> str:
    """Without stray spaces, and with one spelling for each accented letter."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def cell_text(value: Any) -> str:
    """A value of Python's, numpy's or pandas's as a cell. Each kind of missing value is an empty one."""
    return _remembered_text(value) if type(value) in (str, int, float) else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, str | bool):
        return tidy(str(value))
    if value is None or (text := str(value)) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if type(value).__name__ == "timedelta64":
        value = value.astype("timedelta64[s]").item()
    if isinstance(value, timedelta):
        return Timed(Clock("24h").show(round(value.total_seconds())))
    if isinstance(value, date | time):
        return Timed(text)
    return Numeric(text.removesuffix(".0")) if isinstance(value, Real) else tidy(text)


_remembered_text = lru_cache(maxsize=2**15, typed=True)(_text)
"""A large table has few different values."""


def trimmed(number: int, cells: list[str]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, tuple(cells))


SPACES = "  "
"""Columns lined up with two or more spaces, as when copied from a page."""

DELIMITERS = ("\t", ";", ",", "|", SPACES, " ")
LONGEST_LINE = 100_000

SPACED_CELL = re.compile(r"\S+(?:\s\S+)*")
CONTENT = re.compile(r"[^\s,;|]")
END = "\ufffe"
"""Fed to the parser after the last line. If it ends up inside a cell, a quote was left open."""


def delimited_rows(text: str, delimiter: str, problems: Problems) -> Iterator[Row]:
    """The rows that hold anything."""
    numbers: list[int] = []

    def lines() -> Iterator[str]:
        for number, line in _filled_lines(text, problems):
            numbers.append(number)
            yield re.sub(r"\s{2,}|\t", "\t", line.strip()) + "\n" if delimiter == SPACES else line

    parsed_by = "\t" if delimiter == SPACES else delimiter
    try:
        for cells in csv.reader(chain(lines(), [END]), delimiter=parsed_by, skipinitialspace=True):
            if not numbers:
                return
            if not _is_tidy(cells):
                if _swallowed_rows(cells, parsed_by):
                    raise problems.fatal(f"row {numbers[0]}", 'a quotation mark (") is opened and not closed')
                cells = [tidy(cell) for cell in cells]
            row = trimmed(numbers[0], cells)
            if len(row.cells) > MAX_COLUMNS:
                raise problems.fatal(row.place, f"it has more columns than the limit of {MAX_COLUMNS:,}")
            numbers.clear()
            if row.cells:
                yield row
    except csv.Error:
        cause = 'a cell is too long; perhaps a quotation mark (") is opened and not closed'
        raise problems.fatal(f"row {numbers[0]}", cause) from None


def lined_up(text: str, header: Row, rows: list[Row], problems: Problems) -> list[Row]:
    """Between spaces an empty cell leaves no mark, so a short row's cells are placed by where they stand."""
    short = {row.number for row in rows if len(row.cells) < len(header.cells)}
    spans = {
        number: [cell.span() for cell in SPACED_CELL.finditer(line.expandtabs())]
        for number, line in _filled_lines(text, problems)
        if number in short or number == header.number
    }
    placed = []
    for row in rows:
        with problems.at(row.place):
            placed.append(
                _placed(row, spans[row.number], spans[header.number]) if row.number in short else row
            )
    return placed


def _placed(row: Row, cells: list[Span], headers: list[Span]) -> Row:
    columns = [
        index
        for start, end in cells
        for index, (left, right) in enumerate(headers)
        if start < right and left < end
    ]
    if not len(row.cells) == len(cells) == len(columns) == len(set(columns)):
        cause = f"it has {len(row.cells)} cells under {len(headers)} headers, and they do not line up"
        raise BadValueError(f'{cause}; write "-" in an empty cell')
    texts = dict(zip(columns, row.cells, strict=True))
    return trimmed(row.number, [texts.get(index, "") for index in range(len(headers))])


def _filled_lines(text: str, problems: Problems) -> Iterator[tuple[int, str]]:
    """Searching for content passes over any number of empty rows at once."""
    number, position = 1, 0
    while found := CONTENT.search(text, position):
        start = text.rfind("\n", 0, found.start()) + 1
        end = text.find("\n", start) + 1 or len(text)
        number += text.count("\n", position, start)
        if end - start > LONGEST_LINE:
            raise problems.fatal(f"row {number}", f"it is over the limit of {LONGEST_LINE:,} characters")
        yield number, text[start:end]
        number, position = number + 1, end


def _is_tidy(cells: list[str]) -> bool:
    """One look at a whole row, which is several times as fast as one at each cell."""
    line = f"|{'|'.join(cells)}|"
    return line.isascii() and line.isprintable() and not ("  " in line or " |" in line or "| " in line)


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may hold line breaks, but hardly several lines with a whole row's delimiters in them."""
    return any(
        cell.endswith(END) or cell.count(delimiter) >= max(1, len(cells) - 1)
        for cell in cells
        if "\n" in cell
    )
