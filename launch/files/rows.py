"""A table as rows of text, whether it came from delimited text or from a workbook."""

import re
import unicodedata
from typing import NamedTuple

from protocol.limits import MAX_FLIGHTS

MAX_COLUMNS = 1_024
MAX_CELLS = 3_000_000
MOST_ROWS = 3 * MAX_FLIGHTS
"""Leaves room for duplicates and repeated headers."""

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


def trimmed(number: int, cells: list[str]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, tuple(cells))
