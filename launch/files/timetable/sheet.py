"""Finding the timetable in a file: its header and its rows."""

import unicodedata
from bisect import bisect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import Reading
from launch.files.rows import DELIMITERS, MOST_ROWS, SPACES, Row, Uncalculated, delimited_rows, lined_up
from launch.files.scenario.checks import check_flight_count
from launch.files.scenario.separation import Categories
from launch.files.timetable.columns import Header, cell_under, choose_columns, mapped_fields, parse_header
from launch.files.timetable.dates import is_day
from launch.files.workbook import Workbook
from launch.model.errors import InputError
from launch.model.notes import listing

HEADER_WITHIN = 50
SAMPLE = 200_000

NOT_A_TIMETABLE = (
    "not a JSON scenario, an OR-Library file or a timetable: no header names a flight and its arrival time. "
    "For other headers, add --column flight=HEADER --column target=HEADER"
)


@dataclass(frozen=True)
class Sheet:
    """`fallback` is a second column of target times, such as STA beside ETA.

    `headed` gives each row the date of the heading above it, in a list that is divided by day.
    """

    columns: Mapping[str, Header]
    rows: list[Row]
    headed: Mapping[Row, str]
    fallback: Header | None = None
    comma_separated: bool = False

    def cell(self, row: Row, field: str) -> str:
        """Empty where the column is absent or the cell only says that it is blank."""
        text = cell_under(row, self.columns.get(field))
        if field == "target" and not text:
            text = cell_under(row, self.fallback)
        if field == "date" and not text:
            text = self.headed.get(row, "")
        is_name = field in ("flight", "airline", "after")
        return text if is_name or text.isascii() else unicodedata.normalize("NFKC", text)

    def place(self, row: Row, field: str) -> str:
        return (
            f"{row.place}, column {quoted(self.columns[field].text)}" if field in self.columns else row.place
        )


def read_sheet(content: str | bytes, reading: Reading, categories: Categories, problems: Problems) -> Sheet:
    """`content` is delimited text, or the bytes of a workbook."""
    mapped = mapped_fields(reading.column)
    delimiter = None
    if isinstance(content, bytes):
        rows = _workbook_rows(Workbook(content, problems), reading.sheet, mapped, problems)
    elif reading.sheet:
        raise problems.fatal("", "this is not a workbook, so it cannot take --sheet")
    else:
        delimiter = max(DELIMITERS, key=lambda mark: _delimiter_score(content, mark, mapped))
        rows = delimited_rows(content, delimiter, problems)
    head = list(islice(rows, HEADER_WITHIN))
    header = max(head, key=lambda row: _score(row, mapped), default=None)
    if header is None or not _score(header, mapped):
        raise problems.fatal("", NOT_A_TIMETABLE)
    body = [row for row in head if row.number > header.number] + list(islice(rows, MOST_ROWS))
    if len(body) >= MOST_ROWS:
        check_flight_count(len(body), problems)
    headings = {row.number: day for row in (*head, *body) if (day := _day_heading(row))}
    body = _flight_rows([row for row in body if row.number not in headings], header, problems)
    if isinstance(content, str) and delimiter == SPACES:
        body = lined_up(content, header, body, problems)
    check_flight_count(len({row.cells for row in body}), problems)
    columns, fallback = choose_columns(header, mapped, body, categories, problems)
    if delimiter:
        body = [row for row in body if _fits(row, header, problems)]
    sheet = Sheet(columns, body, _headed(body, header, headings), fallback, delimiter == ",")
    _refuse_uncalculated(sheet, problems)
    return sheet


def _score(row: Row, mapped: Mapping[str, str]) -> int:
    """How many fields a row names, were it the header."""
    cells = [cell for cell in row.cells if cell]
    fields = {mapped.get(cell.casefold()) or parse_header(0, cell).field for cell in cells}
    return len(fields - {None}) if len(cells) > 1 else 0


def _delimiter_score(text: str, delimiter: str, mapped: Mapping[str, str]) -> tuple[bool, int]:
    best = 0
    with suppress(InputError):
        for row in islice(delimited_rows(text[:SAMPLE], delimiter, Problems("")), HEADER_WITHIN):
            best = max(best, _score(row, mapped))
    # Single spaces split "flight no" and "aircraft type" too, so they are a last resort.
    return best > 0 and delimiter != " ", best


def _workbook_rows(
    workbook: Workbook, wanted: str | None, mapped: Mapping[str, str], problems: Problems
) -> Iterator[Row]:
    if wanted:
        if wanted not in workbook.sheets:
            raise problems.fatal(
                "", f"there is no sheet {quoted(wanted)}; {suggestion(wanted, workbook.sheets)}"
            )
        return workbook.rows(wanted)
    scores = {
        name: max((_score(row, mapped) for row in islice(workbook.rows(name), HEADER_WITHIN)), default=0)
        for name in workbook.sheets
    }
    if not scores:
        raise problems.fatal("", "the workbook has no visible sheet")
    likely = [name for name, score in scores.items() if score > 1] or [max(scores, key=scores.__getitem__)]
    if likely[1:]:
        problems.warn(f"read only the sheet {quoted(likely[0])}, and not {listing(likely[1:])} (--sheet)")
    return workbook.rows(likely[0])


def _day_heading(row: Row) -> str | None:
    text, *others = filter(None, row.cells)
    return text if not others and is_day(text) else None


def _headed(body: list[Row], header: Row, headings: Mapping[int, str]) -> dict[Row, str]:
    """A date that only stands above the header is a title, and the list may run on past it."""
    numbers = sorted(headings)
    if not numbers or numbers[-1] < header.number:
        return {}
    return {row: headings[numbers[above - 1]] for row in body if (above := bisect(numbers, row.number))}


def _flight_rows(body: list[Row], header: Row, problems: Problems) -> list[Row]:
    """Without repeated headers, rules, comments, and a closing total or remark."""

    def is_remark(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if filled[0].casefold().rstrip(":") in ("total", "totals", "sum"):
            return True
        return len(filled) == 1 and (filled[0].startswith("#") or len(filled[0].split()) > 2)

    rows = [row for row in body if row.cells != header.cells and "".join(row.cells).strip("-=:+` ")]
    rows = [row for row in rows if not (row.cells[0].startswith("#") and is_remark(row))]
    while rows and is_remark(rows[-1]):
        remark = rows.pop()
        problems.warn(
            f"{remark.place} is not a flight and was left out: {quoted(' '.join(remark.cells).strip())}"
        )
    return rows


def _fits(row: Row, header: Row, problems: Problems) -> bool:
    if len(row.cells) > len(header.cells):
        cause = f"it has {len(row.cells)} cells under {len(header.cells)} headers"
        problems.add(row.place, f"{cause}; put quotes around a cell that holds the separator")
    return len(row.cells) <= len(header.cells)


def _refuse_uncalculated(sheet: Sheet, problems: Problems) -> None:
    places = [
        sheet.place(row, field)
        for row in sheet.rows
        for field in sheet.columns
        if isinstance(sheet.cell(row, field), Uncalculated)
    ]
    for place in places:
        problems.add(place, "a formula with no value; open the workbook in a spreadsheet and save it again")
    if places:
        problems.check()
