"""Records as CSV or xlsx, in which no text can act as a formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

Records = Sequence[Mapping[str, Any]]

# A spreadsheet may also start a cell at a semicolon, a tab or a line break.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
WIDEST_COLUMN = 40


def csv_bytes(records: Records) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [FORMULA_START.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in _rows(records)
    )
    text = buffer.getvalue()
    # Excel reads accents rightly only after a byte-order mark, which other programs would rather not see.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, Records]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    for title, records in sheets.items():
        if not records:
            continue
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        header, *body = rows = _rows(records)
        for number, column in enumerate(zip(*rows, strict=True), 1):
            width = min(WIDEST_COLUMN, max(len(str(value)) for value in column) + 2)
            sheet.column_dimensions[get_column_letter(number)].width = width
        headings = [_cell(sheet, value) for value in header]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        for row in body:
            sheet.append([_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _rows(records: Records) -> list[list[Any]]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return [keys, *([record.get(key) for key in keys] for record in records)]


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", value))
    cell.data_type = "s"
    if FORMULA_START.match(value):
        cell.quotePrefix = True  # It stays text even when someone edits the cell.
    return cell
