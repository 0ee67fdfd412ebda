"""A workbook as rows.

openpyxl reads xlsx, because it tells a cell's format and whether a formula has a value. python-calamine
does not, but is much faster. It reads xls, xlsb and ods, and an xlsx file that is too large for openpyxl.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache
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
    cell_text,
    trimmed,
)
from launch.files.scenario.checks import check_flight_count
from launch.files.text import XLS_START, size_limit
from launch.model.clock import DAY, Clock
from launch.model.errors import InputError
from launch.model.notes import listing
from protocol.limits import MAX_FILE_BYTES

LAST_ROW = 1_048_576
MAX_TAGS = 3_000_000
LARGE_XML = 4 * 2**20
SAMPLE_ROWS = 1_000
VALUE_END = re.compile(rb"</(?:v|is)>")
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
HIDDEN = re.compile(rb"""<(?:\w+:)?row (?=[^<>]*\bhidden=["'](?:1|true))[^<>]*?\br=["'](\d{1,7})""")
ODS_UNREAD = {
    b'number-rows-spanned="(?!1")': "merged cells",
    b'table:visibility="(collapse|filter)': "hidden cells",
}
FIRST_REAL_YEAR = 1905
"""A spreadsheet keeps a time of 24 hours or more as a date just after the start of its calendar."""

MAC_EPOCH = 1904
"""That calendar's day 0 is 1 January, where the usual one's day 1 is."""

Merge = tuple[int, int, int, int]
"""A merged range's first column and row, then its last. They count from 1."""


def open_workbook(data: bytes, problems: Problems, most: int = MAX_FILE_BYTES) -> "Workbook":
    """`most` bounds its bytes once unzipped. Above the usual bound, only some of its rows are wanted."""
    with _reading(data, problems):
        if data.startswith(XLS_START):
            return _Calamine(data, problems)
        archive = zipfile.ZipFile(io.BytesIO(data))
        if (size := sum(member.file_size for member in archive.infolist())) > most:
            raise problems.fatal("", f"once unzipped, the file is over {size_limit(most)}")
        if "content.xml" in archive.namelist():
            content = _part(archive, "content.xml")
            for what in (what for mark, what in ODS_UNREAD.items() if re.search(mark, content)):
                problems.warn(f"it has {what}, which are read as ordinary ones in ods; save it as xlsx")
        elif "xl/workbook.bin" not in archive.namelist() and (most == MAX_FILE_BYTES or size < LARGE_XML):
            return _Openpyxl(data, archive, problems)
        return _Calamine(data, problems)


class Workbook:
    """`sheets` are the visible ones, in order."""

    sheets: list[str]

    def __init__(self, data: bytes, problems: Problems) -> None:
        self._data, self._problems = data, problems

    def rows(self, sheet: str) -> Iterator[Row]:
        """The rows that hold anything. A merged value holds for all its rows."""
        with _reading(self._data, self._problems):
            rows = _unmerged(self._cells(sheet), self._merges(sheet))
        while True:
            with _reading(self._data, self._problems):
                batch = list(islice(rows, 100))
            if not batch:
                return
            yield from batch

    def note_hidden(self, sheet: str) -> None:
        """Hidden rows are read like any other, so the user must hear of them."""

    def _cells(self, sheet: str) -> Iterator[list[str]]:
        raise NotImplementedError

    def _merges(self, sheet: str) -> list[Merge]:
        raise NotImplementedError


class _Calamine(Workbook):
    def __init__(self, data: bytes, problems: Problems) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        super().__init__(data, problems)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        self._sheet = lru_cache(maxsize=1)(book.get_sheet_by_name)

    def _cells(self, sheet: str) -> Iterator[list[str]]:
        found = self._sheet(sheet)
        if not found.start:
            return
        # Its rows start at the sheet's top, but its columns at the first that is in use.
        margin = [""] * found.start[1]
        sample = islice(found.iter_rows(), found.start[0] + SAMPLE_ROWS)
        timed = {at for row in sample for at, value in enumerate(row) if isinstance(value, datetime)}
        for row in found.iter_rows():
            yield margin + [_unformatted(value, at in timed) for at, value in enumerate(row[:MAX_COLUMNS])]

    def _merges(self, sheet: str) -> list[Merge]:
        ranges = self._sheet(sheet).merged_cell_ranges or []
        return [(left + 1, top + 1, right + 1, bottom + 1) for (top, left), (bottom, right) in ranges]


class _Openpyxl(Workbook):
    def __init__(self, data: bytes, archive: zipfile.ZipFile, problems: Problems) -> None:
        super().__init__(data, problems)
        self._archive = archive
        self._formulas = _open(data, data_only=False) if _inspect(archive, problems) else None
        self._values = _open(data, data_only=True)
        self.sheets = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def note_hidden(self, sheet: str) -> None:
        if hidden := [f"row {int(number)}" for number in HIDDEN.findall(self._xml(sheet))]:
            self._problems.warn(f"hidden rows are read like the others: {listing(hidden)}")

    def _xml(self, sheet: str) -> bytes:
        """openpyxl's streaming reader tells of neither merged ranges nor hidden rows."""
        return _part(self._archive, self._values[sheet]._worksheet_path)

    def _merges(self, sheet: str) -> list[Merge]:
        from openpyxl.worksheet.cell_range import CellRange

        return [CellRange(found.decode()).bounds for found in MERGED.findall(self._xml(sheet))]

    def _cells(self, sheet: str) -> Iterator[list[str]]:
        formulas = _stored(self._formulas[sheet]) if self._formulas else None
        seen = 0
        for cells in islice(_stored(self._values[sheet]), LAST_ROW):
            sources = next(formulas) if formulas else cells
            if (seen := seen + len(cells)) > MAX_CELLS:
                raise self._problems.fatal("", TOO_MANY_CELLS)
            yield [self._text(*pair) for pair in islice(zip(cells, sources, strict=True), MAX_COLUMNS)]

    def _text(self, cell: Any, source: Any) -> str:
        value = cell.value
        if value is None:
            # A formula that gave empty text is saved with the type "str".
            return Uncalculated(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
        if isinstance(value, date | time | timedelta):
            return Timed(_time_text(value, cell.number_format))
        text = cell_text(value)
        is_padded = isinstance(text, Numeric) and set(cell.number_format) == {"0"}
        return Numeric(text.zfill(len(cell.number_format))) if is_padded else text


def _unformatted(value: Any, has_times: bool) -> str:
    """Midnight comes as a bare date, so only the rest of its column tells the two apart."""
    if has_times and type(value) is date:
        value = datetime.combine(value, time())
    return Timed(_time_text(value, "h")) if isinstance(value, date | time | timedelta) else cell_text(value)


def _unmerged(rows: Iterable[list[str]], merges: list[Merge]) -> Iterator[Row]:
    """A value is copied down its range but not across, where it is a title or heads several columns."""
    starting = defaultdict(list)
    for left, top, _, bottom in merges:
        starting[top].append((left - 1, bottom))
    held: dict[int, tuple[str, int]] = {}
    for number, cells in enumerate(rows, 1):
        for column, bottom in starting.get(number, ()):
            if column < len(cells):
                held[column] = cells[column], bottom
        if any(cells):
            held = {column: value for column, value in held.items() if value[1] >= number}
            for column, (text, _) in held.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            yield trimmed(number, cells)


@contextmanager
def _reading(data: bytes, problems: Problems) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage raises whichever exception comes first, or a panic in Rust.
        if data.startswith(XLS_START):
            cause = "a damaged xls or a password-protected workbook; save it as plain xlsx or CSV"
            raise problems.fatal("", f"this file is {cause}") from None
        raise problems.fatal("", f"not a readable xlsx workbook, nor an ods one: {quoted(error)}") from None


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A bounded read, because the stated size may be false; the checksum then fails."""
    return archive.open(name).read(archive.getinfo(name).file_size + 1)


def _inspect(archive: zipfile.ZipFile, problems: Problems) -> bool:
    """Refuses what is too large to parse, and says whether any sheet may hold a formula."""
    has_formulas, tags = False, 0
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise problems.fatal("", "not an xlsx workbook: it uses another kind of compression")
        content = _part(archive, member.filename)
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


def _stored(sheet: Any) -> Iterator[tuple[Any, ...]]:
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
        days = value.day - (value.year == MAC_EPOCH) if value.month == 1 else 0
        return clock.show(seconds + days * DAY)
    if seconds == 0 and "h" not in number_format.lower():
        return value.date().isoformat()
    return Clock(clock.style, value.date()).show(seconds)
