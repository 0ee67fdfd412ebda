"""What plain numbers mean in a column of times."""

import re

from launch.files.problems import Problems, quoted
from launch.files.timetable.dates import SERIALS
from launch.files.timetable.headers import Header
from launch.files.timetable.numbers import readings
from launch.files.timetable.sheet import Sheet
from launch.files.timetable.stamps import DAY_FIRST
from launch.reading import TimeUnit

TIME_FIELDS = ("target", "earliest", "latest", "appears")
HHMM = re.compile(r"([01]?\d|2[0-3])[0-5]\d")
HHMMSS = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d ?Z?", re.IGNORECASE)
DOTTED = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d")
SAY_WHICH = "put the unit in the header, as in `target (min)`, or set --time-unit"


def column_units(sheet: Sheet, stated: TimeUnit | None, problems: Problems) -> dict[str, TimeUnit | None]:
    """The unit of each column of times. It is None where the cells are times of day."""
    columns = {field: sheet.columns[field] for field in TIME_FIELDS if field in sheet.columns}
    units = {field: column.unit or stated for field, column in columns.items()}
    bare = [field for field, unit in units.items() if not unit and _is_numeric(sheet, field)]
    if bare:
        units |= dict.fromkeys(bare, _assumed_unit(sheet, bare, columns, problems))
    elif unstated := [field for field, unit in units.items() if not unit]:
        units |= dict.fromkeys(unstated, _day_first_unit(sheet, unstated, problems))
    counted = {field for field, unit in units.items() if unit not in (None, "hhmm", "ddhhmm")}
    for field in columns:
        if (field in counted) != ("target" in counted) and any(sheet.cell(row, field) for row in sheet.rows):
            names = f"{quoted(columns['target'].text)} and {quoted(columns[field].text)}"
            raise problems.fatal("", f"of the columns {names}, one holds times of day and one plain numbers")
    return units


def _is_numeric(sheet: Sheet, field: str) -> bool:
    cells = [cell for row in sheet.rows if (cell := sheet.cell(row, field))]
    return 2 * sum(bool(readings(cell)) for cell in cells) > len(cells)


def _day_first_unit(sheet: Sheet, fields: list[str], problems: Problems) -> TimeUnit | None:
    """011405Z is five past two on the first in a flight plan, and just after one in a radar log."""
    cells = [(row, field) for row in sheet.rows for field in fields if sheet.cell(row, field)]
    if not cells or not all(DAY_FIRST.fullmatch(sheet.cell(*cell)) for cell in cells):
        return None
    if not all(HHMMSS.fullmatch(sheet.cell(*cell)) for cell in cells):
        return "ddhhmm"
    if any(sheet.cell(row, "date") for row in sheet.rows):
        return None
    cause = "could begin with the day or end with seconds; set --time-unit ddhhmm or --time-unit hhmm"
    raise problems.fatal(sheet.place(*cells[0]), f"{quoted(sheet.cell(*cells[0]))} {cause}")


def _assumed_unit(sheet: Sheet, bare: list[str], columns: dict[str, Header], problems: Problems) -> TimeUnit:
    names = ", ".join(quoted(columns[field].text) for field in bare)
    others = {column.unit for column in columns.values() if column.unit}
    unexplained = any(columns[field].remark and not columns[field].zone for field in bare)
    unit: TimeUnit | None = None
    cells = {
        cell: sheet.place(row, f) for row in sheet.rows for f in bare if readings(cell := sheet.cell(row, f))
    }
    if len(others) == 1 and not unexplained:
        unit = others.pop()
    elif not others and not unexplained:
        unit = _evident_unit(list(cells), names_a_clock=not columns["target"].key.startswith("target"))
    if unit is None:
        cell, place = next(iter(cells.items()))
        raise problems.fatal(place, f"{quoted(cell)} could be seconds, minutes or a time of day; {SAY_WHICH}")
    problems.note(f"assumed the unit {quoted(unit)} for the numbers under {names} (--time-unit)")
    return unit


def _evident_unit(cells: list[str], names_a_clock: bool) -> TimeUnit | None:
    """Whole numbers are seconds, unless they look like times of day. A header such as ETA suggests those."""
    if all(map(DOTTED.fullmatch, cells)) and any(re.match(r"0\d", cell) for cell in cells):
        return "hhmm"
    if names_a_clock and all(map(HHMMSS.fullmatch, cells)):
        return None if all(map(DAY_FIRST.fullmatch, cells)) else "hhmm"
    if not all(re.fullmatch(r"-?\d+([.,]0)?", cell) for cell in cells):
        return "days" if _are_serials(cells) else None
    clocks = [cell for cell in cells if HHMM.fullmatch(cell)]
    four_digits = sum(len(cell) == 4 for cell in clocks)
    if any(len(cell) == 4 and cell.startswith("0") for cell in clocks):
        return "hhmm"
    # The few that are no time of day are then slips, and each is named.
    mostly_clocks = 2 * four_digits > len(cells) and all(len(cell) == 4 for cell in cells)
    if names_a_clock and (mostly_clocks or (len(clocks) == len(cells) and four_digits)):
        return "hhmm"
    if len(clocks) == len(cells) and 2 * four_digits >= len(cells):
        return None
    return None if names_a_clock and 2 * len(clocks) >= len(cells) else "s"


def _are_serials(cells: list[str]) -> bool:
    """A spreadsheet's time that has lost its format is a long fraction of a day, with or without the day."""
    days = {int(min(readings(cell).values())) for cell in cells}
    is_long = any(re.search(r"[.,]\d{6}", cell) for cell in cells)
    return is_long and (days <= {0, 1} or all(day in SERIALS for day in days))
