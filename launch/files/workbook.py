"""An xlsx workbook as rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from launch.files.problems import Problems, quoted
from launch.files.rows import (
    MAX_CELLS,
    MAX_COLUMNS,
    MOST_ROWS,
    TOO_MANY_CELLS,
    Numeric,
    Row,
    Timed,
    Uncalculated,
    tidy,
    trimmed,
)
from launch.files.scenario.checks import check_flight_count
from launch.files.text import SIZE_LIMIT
from launch.model.clock import DAY, Clock
from launch.model.errors import InputError
from protocol.limits import MAX_FILE_BYTES

LAST_ROW = 1_048_576
MAX_TAGS = 3_000_000
VALUE_END = re.compile(rb"</(?:v|is)>")
FIRST_REAL_YEAR = 1905
"""A spreadsheet keeps a time of 24 hours or more as a date just after the start of its calendar."""


class Workbook:
    """`sheets` are the visible ones, in order."""

    def __init__(self, data: bytes, problems: Problems) -> None:
        self._problems = problems
        with self._reading():
            has_formulas = _inspect(data, problems)
            self._values = _open(data, data_only=True)
            self._formulas = _open(data, data_only=False) if has_formulas else None
            self.sheets = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def rows(self, sheet: str) -> Iterator[Row]:
        """The rows that hold anything."""
        rows = self._filled_rows(sheet)
        while True:
            with self._reading():
                row = next(rows, None)
            if row is None:
                return
            yield row

    def _filled_rows(self, sheet: str) -> Iterator[Row]:
        formulas = _cells(self._formulas[sheet]) if self._formulas else None
        seen = 0
        for number, cells in enumerate(islice(_cells(self._values[sheet]), LAST_ROW), 1):
            sources = next(formulas) if formulas else cells
            if (seen := seen + len(cells)) > MAX_CELLS:
                raise self._problems.fatal("", TOO_MANY_CELLS)
            if cells:
                pairs = islice(zip(cells, sources, strict=True), MAX_COLUMNS)
                row = trimmed(number, [self._text(cell, source) for cell, source in pairs])
                if row.cells:
                    yield row

    def _text(self, cell: Any, source: Any) -> str:
        value = cell.value
        if value is None:
            # A formula that gave empty text is saved with the type "str".
            return Uncalculated(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
        if isinstance(value, date | time | timedelta):
            return Timed(_time_text(value, cell.number_format))
        if isinstance(value, bool) or not isinstance(value, int | float):
            return tidy(str(value))
        digits = str(int(value)) if value % 1 == 0 else repr(value)
        return Numeric(digits.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else digits)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl meets damage with whichever exception comes first.
            raise self._problems.fatal("", f"not a readable xlsx workbook: {quoted(error)}") from None


def _inspect(data: bytes, problems: Problems) -> bool:
    """Refuses what is too large to parse, and says whether any sheet may hold a formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise problems.fatal("", f"once unzipped, the file is over {SIZE_LIMIT}")
        if "[Content_Types].xml" not in archive.namelist():
            raise problems.fatal("", "this is a zip archive but not a workbook; unpack it, or save as xlsx")
        has_formulas, tags = False, 0
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise problems.fatal("", "not an xlsx workbook: it uses another kind of compression")
            # A bounded read, because the stated size may be false; the checksum then fails.
            content = archive.open(member).read(member.file_size + 1)
            has_formulas |= b"</f>" in content or b":f>" in content
            if (rows := _rows_with_values(content)) >= MOST_ROWS:
                check_flight_count(rows, problems)
            if (tags := tags + content.count(b"<") * member.filename.endswith((".xml", ".rels"))) > MAX_TAGS:
                raise problems.fatal("", f"it has more XML tags than the limit of {MAX_TAGS:,}")
        return has_formulas


def _rows_with_values(xml: bytes) -> int:
    """Counted without parsing, which takes a hundred times as long."""
    rows = position = 0
    while rows < MOST_ROWS and (value := VALUE_END.search(xml, position)):
        position = xml.find(b"</row>", value.end())
        if position < 0:
            break
        rows += 1
    return rows


def _open(data: bytes, *, data_only: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a sheet's size wrongly, which would cut rows off.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _time_text(value: date | time | timedelta, number_format: str) -> str:
    twelve_hour = "AM/PM" in number_format.upper()
    clock = Clock("12h" if twelve_hour else "24h")
    if isinstance(value, timedelta):
        return clock.show(round(value.total_seconds()))
    if isinstance(value, time):
        return clock.show(round((datetime.combine(date.min, value) - datetime.min).total_seconds()))
    if not isinstance(value, datetime):
        return value.isoformat()
    midnight = datetime.fromordinal(value.toordinal())
    seconds = round((value - midnight).total_seconds())
    if value.year < FIRST_REAL_YEAR:
        return clock.show(seconds + (value.day * DAY if value.month == 1 else 0))
    if seconds == 0 and "h" not in number_format.lower():
        return value.date().isoformat()
    return Clock(clock.style, value.date()).show(seconds)
