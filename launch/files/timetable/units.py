"""What the numbers in a column of times mean, by its header or else by the look of them."""

import re
from collections.abc import Sequence

from launch.files.problems import Problems, quoted
from launch.files.reading import TimeUnit
from launch.files.timetable.columns import Entry
from launch.files.timetable.dates import SERIALS
from launch.files.timetable.headers import Header
from launch.files.timetable.numbers import in_digits, readings
from launch.files.timetable.stamps import DAY_FIRST, PACKED_DATE, UNIX, padded
from launch.model.clock import DAY, HOUR, MINUTE

TIME_FIELDS = ("target", "earliest", "latest", "appears", "deadline")
UNIT_SECONDS = {"s": 1, "min": MINUTE, "h": HOUR, "days": DAY}
HHMM = re.compile(r"([01]?\d|2[0-3])[0-5]\d")
HHMMSS = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d ?Z?", re.IGNORECASE)
DOTTED = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d")
SAY_WHICH = "put the unit in the header, as in `target (min)`, or set --time-unit"

Cells = dict[str, tuple[Entry, str]]
"""A column's different texts, each with the first entry and the field that has it."""


def column_units(
    entries: Sequence[Entry], stated: TimeUnit | None, problems: Problems
) -> dict[Header, TimeUnit | None]:
    """The unit of each column of times. It is None where the cells are times of day."""
    columns: dict[Header, Cells] = {}
    for entry in entries:
        for field in TIME_FIELDS:
            if field in entry.columns:
                cells = columns.setdefault(entry.columns[field][0], {})
                if text := entry.cell(field):
                    cells.setdefault(text, (entry, field))
    target = entries[0].columns["target"][0]
    is_dated = any(entry.cell("date") for entry in entries)
    units = {column: column.unit or stated for column in columns}
    unstated = {column: columns[column] for column, unit in units.items() if not unit}
    if bare := {column: cells for column, cells in unstated.items() if _is_numeric(cells)}:
        others = {column.unit for column in columns if column.unit}
        units |= dict.fromkeys(bare, _assumed_unit(bare, others, target, is_dated, problems))
    elif unstated:
        units |= dict.fromkeys(unstated, _day_first_unit(_together(unstated), is_dated, problems))
    for column, cells in columns.items():
        if cells and (units[column] in UNIT_SECONDS) != (units[target] in UNIT_SECONDS):
            names = f"{quoted(target.text)} and {quoted(column.text)}"
            raise problems.fatal("", f"of the columns {names}, one holds times of day and one plain numbers")
    return units


def _together(columns: dict[Header, Cells]) -> Cells:
    return {text: where for cells in columns.values() for text, where in cells.items()}


def _is_numeric(cells: Cells) -> bool:
    return 2 * sum(bool(readings(cell)) for cell in cells) > len(cells)


def _day_first_unit(cells: Cells, is_dated: bool, problems: Problems) -> TimeUnit | None:
    """011405Z is five past two on the first in a flight plan, and just after one in a radar log."""
    if not cells or not all(map(DAY_FIRST.fullmatch, cells)):
        return None
    if not all(map(HHMMSS.fullmatch, cells)):
        return "ddhhmm"
    if is_dated:
        return None
    text, (entry, field) = next(iter(cells.items()))
    cause = "could begin with the day or end with seconds; set --time-unit ddhhmm or --time-unit hhmm"
    raise problems.fatal(entry.place(field), f"{quoted(text)} {cause}")


def _assumed_unit(
    bare: dict[Header, Cells], others: set[TimeUnit], target: Header, is_dated: bool, problems: Problems
) -> TimeUnit:
    """`others` are the units that other columns of times state."""
    cells = {text: where for text, where in _together(bare).items() if readings(text)}
    unexplained = any(column.remark and not column.zone for column in bare)
    unit: TimeUnit | None = None
    if len(others) == 1 and not unexplained:
        unit = others.pop()
    elif not others and not unexplained:
        names_a_clock = not target.key.startswith("target")
        unit = (_clock_unit(list(cells), is_dated) if names_a_clock else None) or _evident_unit(
            list(cells), names_a_clock
        )
    if unit is None:
        text, (entry, field) = next(iter(cells.items()))
        cause = f"{quoted(text)} could be seconds, minutes or a time of day"
        raise problems.fatal(entry.place(field), f"{cause}; {SAY_WHICH}")
    names = ", ".join(quoted(column.text) for column in bare)
    problems.note(f"assumed the unit {quoted(unit)} for the numbers under {names} (--time-unit)")
    return unit


def _clock_unit(cells: list[str], is_dated: bool) -> TimeUnit | None:
    """The forms of on-time tables and of trackers, where 5 is five past midnight or a time has ten digits."""
    if all(map(PACKED_DATE.fullmatch, cells)):
        return "hhmm"
    if 2 * sum(bool(UNIX.fullmatch(in_digits(cell))) for cell in cells) > len(cells):
        return "unix"
    times = [padded(cell) for cell in cells]
    is_clock = all(len(time) == 4 and (HHMM.fullmatch(time) or time == "2400") for time in times)
    if is_clock and (
        is_dated or (max(times) >= "1000" and 2 * sum(time >= "0100" for time in times) > len(times))
    ):
        return "hhmm"
    return None


def _evident_unit(cells: list[str], names_a_clock: bool) -> TimeUnit | None:
    """Whole numbers are seconds, unless they look like times of day. A header such as ETA suggests those."""
    if all(map(DOTTED.fullmatch, cells)) and any(re.match(r"0\d", cell) for cell in cells):
        return "hhmm"
    if names_a_clock and all(map(HHMMSS.fullmatch, cells)):
        return None if all(map(DAY_FIRST.fullmatch, cells)) else "hhmm"
    if not all(re.fullmatch(r"-?\d+([.,]0)?", cell) for cell in cells):
        return "days" if _are_serials(cells) else None
    if names_a_clock:
        cells = [in_digits(cell) for cell in cells]
    clocks = [cell for cell in cells if HHMM.fullmatch(cell)]
    four_digits = sum(len(cell) == 4 for cell in clocks)
    if any(len(cell) == 4 and cell.startswith("0") for cell in clocks):
        return "hhmm"
    # The few that are no time of day are then slips, and each is named.
    mostly_clocks = 2 * four_digits > len(cells) and all(len(cell) == 4 for cell in cells)
    if names_a_clock and mostly_clocks:
        return "hhmm"
    if len(clocks) == len(cells) and 2 * four_digits >= len(cells):
        return None
    return None if names_a_clock and 2 * len(clocks) >= len(cells) else "s"


def _are_serials(cells: list[str]) -> bool:
    """A spreadsheet's time that has lost its format is a long fraction of a day, with or without the day."""
    days = {int(min(readings(cell).values())) for cell in cells}
    is_long = any(re.search(r"[.,]\d{6}", cell) for cell in cells)
    return is_long and (days <= {0, 1} or all(day in SERIALS for day in days))
