"""Delimited text or a workbook as tables: finding the separator, the sheet and the header."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import Reading
from launch.files.rows import DELIMITERS, MOST_ROWS, SPACES, Row, delimited_rows, lined_up
from launch.files.timetable.columns import BLANKS, mapped_fields
from launch.files.timetable.headers import FORGIVING, operation_headed, parse_header
from launch.files.workbook import Workbook
from launch.model.errors import InputError
from launch.model.notes import listing

HEADER_WITHIN = 50
SAMPLE = 200_000
TELLING = {*FORGIVING, "airline"}
"""A row that names none of these is no header, whatever else it may say."""

NOT_A_TIMETABLE = (
    "not a JSON scenario, an OR-Library file or a timetable: no header names a flight and its arrival time. "
    "For other headers, add --column flight=HEADER --column target=HEADER"
)


class Table(NamedTuple):
    """Rows of text under a header, from any source. They can be gone through once.

    `above` are the rows before the header. `name` is that of a sheet or a list, where there are several.
    """

    header: Row
    rows: Iterable[Row]
    above: Sequence[Row] = ()
    name: str = ""
    delimiter: str | None = None


def text_table(text: str, reading: Reading, problems: Problems) -> Table:
    if reading.sheet:
        raise problems.fatal("", "this is not a workbook, so it cannot take --sheet")
    delimiter = max(DELIMITERS, key=lambda mark: _delimiter_score(text, mark, reading))
    table = _headed(delimited_rows(text, delimiter, problems), reading, problems)
    if delimiter == SPACES:
        rows = list(islice(table.rows, MOST_ROWS))
        # A lone cell may be a heading or a remark, which need not line up.
        placed = lined_up(text, table.header, [row for row in rows if row.cells[1:]], problems)
        rows = sorted([*placed, *(row for row in rows if not row.cells[1:])])
        if next(iter(table.rows), None):
            raise problems.fatal(
                "", f"columns that are set apart by spaces may have {MOST_ROWS:,} rows at most"
            )
        table = table._replace(rows=rows)
    return table._replace(delimiter=delimiter)


def workbook_tables(workbook: Workbook, reading: Reading, problems: Problems) -> list[Table]:
    if reading.sheet and reading.sheet not in workbook.sheets:
        hint = suggestion(reading.sheet, workbook.sheets)
        raise problems.fatal("", f"there is no sheet {quoted(reading.sheet)}; {hint}")
    if not workbook.sheets:
        raise problems.fatal("", "the workbook has no visible sheet")
    names = [reading.sheet] if reading.sheet else _likely_sheets(workbook, reading, problems)
    for name in names:
        workbook.note_hidden(name)
    tables = [_headed(workbook.rows(name), reading, problems) for name in names]
    # A sheet's name is its first title.
    return [
        table._replace(above=[Row(0, (name,)), *table.above], name=name * (len(names) > 1))
        for name, table in zip(names, tables, strict=True)
    ]


def _likely_sheets(workbook: Workbook, reading: Reading, problems: Problems) -> list[str]:
    """The first that holds a timetable, or one of arrivals and one of departures."""
    scores = {name: _best_score(workbook.rows(name), reading) for name in workbook.sheets}
    likely = [name for name, score in scores.items() if score > 1] or [max(scores, key=scores.__getitem__)]
    if len(likely) == 2 and set(map(operation_headed, likely)) == {"arrival", "departure"}:
        return likely
    if likely[1:]:
        problems.warn(f"read only the sheet {quoted(likely[0])}, and not {listing(likely[1:])} (--sheet)")
    return likely[:1]


def header_score(row: Row, reading: Reading) -> int:
    """How many fields a row names, were it the header."""
    mapped = {header: field for field, header in mapped_fields(reading.column).items()}
    cells = [cell for cell in row.cells if cell]
    fields = {mapped.get(cell.casefold()) or parse_header(0, cell).field for cell in cells}
    return len(fields - {None}) if len(cells) > 1 and fields & TELLING else 0


def _best_score(rows: Iterator[Row], reading: Reading) -> int:
    return max((header_score(row, reading) for row in islice(rows, HEADER_WITHIN)), default=0)


def _delimiter_score(text: str, delimiter: str, reading: Reading) -> tuple[bool, int]:
    rows = []
    with suppress(InputError):
        for row in islice(delimited_rows(text[:SAMPLE], delimiter, Problems("")), HEADER_WITHIN):
            rows.append(row)
    best = _best_score(iter(rows), reading)
    # Single spaces split "flight no" and "aircraft type" too, so they are a last resort.
    return best > 0 and delimiter != " ", best


def _headed(rows: Iterator[Row], reading: Reading, problems: Problems) -> Table:
    head = list(islice(rows, HEADER_WITHIN))
    scores = [header_score(row, reading) for row in head]
    if not any(scores):
        raise problems.fatal("", NOT_A_TIMETABLE)
    first = scores.index(max(scores))
    # A later section's header may say more than the first one's.
    titled = [at for at in range(1, first) if scores[at] > 1 and title_operation(head[at - 1])]
    first = last = titled[0] if titled else first
    header = head[first]
    if first and _is_label_row(head[first - 1]) and scores[first - 1]:
        joined = _joined(head[first - 1], header)
        if header_score(joined, reading) > scores[first]:
            header, first = joined, first - 1
    if first == last and head[last + 1 :] and _is_second_header(header, head[last + 1]):
        last += 1
        header = _joined(header, head[last])
        problems.note(f"took {head[last].place} for a second row of the header")
    return Table(header, chain(head[last + 1 :], rows), head[:first])


def title_operation(row: Row) -> str | None:
    text, *others = filter(None, row.cells)
    return None if others else operation_headed(text)


def _is_label_row(row: Row) -> bool:
    return len(row.cells) > 1 and not any(re.search(r"\d", cell) for cell in row.cells)


def _is_second_header(header: Row, row: Row) -> bool:
    """It divides some columns, gives their units, or says the same in another language."""
    if not _is_label_row(row) or row.cells == header.cells:
        return False
    cells = [cell for cell in row.cells if cell.casefold() not in BLANKS]
    said = [parse_header(0, f"x {cell}") for cell in cells]
    names = sum(parse_header(0, cell).field not in (None, "cancelled", "diverted") for cell in cells)
    return bool(cells) and (2 * names >= len(cells) or all(each.key == "x" for each in said))


def _joined(top: Row, bottom: Row) -> Row:
    """One header from two rows. A cell above stands for the blank ones to its right."""
    cells, group = [], ""
    for index, (above, below) in enumerate(zip_longest(top.cells, bottom.cells, fillvalue="")):
        group = above or group
        is_group = not above or (not top.cell(index + 1) and bool(bottom.cell(index + 1)))
        both = [f"{group} {below}", f"{below} {group}"] if below and below != above else []
        names = [*both, *((below, above) if is_group else (above, below))]
        cells.append(next((name for name in names if parse_header(0, name).field), above or below).strip())
    return Row(top.number, tuple(cells))
