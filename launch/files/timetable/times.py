"""Every time in a timetable, as seconds: from midnight of the first day, for times of day."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise

from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading, TimeUnit
from launch.files.rows import Row, Timed
from launch.files.timetable import dates
from launch.files.timetable.columns import UNITS, Header, cell_under
from launch.files.timetable.dates import SERIALS
from launch.files.timetable.numbers import readings
from launch.files.timetable.sheet import Sheet
from launch.files.timetable.stamps import DAY_FIRST, HALF_DAY, Stamp, days_of, parse_day_first, parse_stamp
from launch.model.clock import DAY, HOUR, MINUTE, Clock, Style
from protocol.limits import MAX_TIME

Times = dict[Row, dict[str, int]]
"""Each row's times by field. A row with a bad time is left out."""

Stamps = dict[Row, dict[str, Stamp]]

UNIT_SECONDS = {"s": 1, "min": MINUTE, "h": HOUR, "days": DAY}
UNIT_STYLES: dict[TimeUnit | None, Style] = {"s": "seconds", "min": "minutes", "h": "hours", "days": "24h"}
STOPWATCH = re.compile(r"(\d{1,5}):([0-5]\d)")
MIDNIGHT_SUFFIX = re.compile(r"[T ]00:00(:00(\.0+)?)?$")


def read_times(
    sheet: Sheet, reading: Reading, number: Callable[[str], Decimal], problems: Problems
) -> tuple[Times, Clock]:
    units = column_units(sheet, reading.time_unit, problems)
    zones = {sheet.columns[field].zone for field in units} - {None}
    if len(zones) > 1:
        raise problems.fatal("", "some columns are in UTC and some in local time; use one for all")
    stamps: Stamps = {}
    for row in sheet.rows:
        known = len(problems.found)
        found = {}
        for field, unit in units.items():
            with problems.at(sheet.place(row, field)):
                if text := sheet.cell(row, field):
                    stamp = _stamp(text, unit, sheet.columns[field], number)
                    if stamp.offset is None:
                        stamp = stamp._replace(zone=stamp.zone or sheet.cell(row, "zone").upper())
                    is_utc = stamp.offset is None and zones == {"UTC"}
                    found[field] = stamp._replace(offset=0) if is_utc else stamp
                elif field == "target":
                    raise BadValueError("the arrival time is missing")
        if len(problems.found) == known:
            stamps[row] = found
    if not stamps:
        return {}, Clock()
    if units["target"] in UNIT_SECONDS:
        return _counted(sheet, stamps, units["target"], problems)
    return _on_the_clock(sheet, stamps, reading, problems)


def _stamp(text: str, unit: TimeUnit | None, column: Header, number: Callable[[str], Decimal]) -> Stamp:
    if unit == "ddhhmm":
        return parse_day_first(text)
    if column.is_stopwatch and (match := STOPWATCH.fullmatch(text)):
        return Stamp(int(match[1]) * MINUTE + int(match[2]), "minutes")
    if unit not in UNIT_SECONDS:
        if unit is None and readings(text) and not re.fullmatch(r"\d{4}", text):
            raise BadValueError(f"{quoted(text)} is a plain number among times of day")
        # A spreadsheet drops the zeros that lead 0005.
        return parse_stamp(text.zfill(4) if text.isdigit() and len(text) < 4 else text)
    figure, _, word = text.rpartition(" ")
    if UNITS.get(word.casefold()) == unit:
        text = figure
    if not readings(text):
        raise BadValueError(f"{quoted(text)} is not a number, but the column's unit is {quoted(unit)}")
    seconds = number(text) * UNIT_SECONDS[unit]
    if abs(seconds) > MAX_TIME:
        raise BadValueError(f"{quoted(text)} is beyond the limit of {MAX_TIME:,} seconds")
    return Stamp(int(seconds.to_integral_value(ROUND_HALF_UP)), UNIT_STYLES[unit])


def _counted(sheet: Sheet, stamps: Stamps, unit: TimeUnit | None, problems: Problems) -> tuple[Times, Clock]:
    if len({sheet.cell(row, "date") for row in stamps}) > 1:
        cause = "several dates cannot go with times that are plain numbers; write times of day, like 14:05"
        problems.add(sheet.place(next(iter(stamps)), "date"), cause)
    # A spreadsheet's serial numbers count days from 1900.
    origin = min(found["target"].seconds for found in stamps.values()) // DAY * DAY if unit == "days" else 0
    times = {row: {field: s.seconds - origin for field, s in found.items()} for row, found in stamps.items()}
    day = dates.SERIAL_ZERO + timedelta(seconds=origin) if origin // DAY in dates.SERIALS else None
    return times, Clock(UNIT_STYLES[unit], day)


def _on_the_clock(sheet: Sheet, stamps: Stamps, reading: Reading, problems: Problems) -> tuple[Times, Clock]:
    _refuse_mixed_forms(sheet, stamps, problems)
    _refuse_second_zone(sheet, stamps, problems)
    for row, found in stamps.items():
        if not found["target"].date and sheet.cell(row, "date"):
            found["target"] = _with_row_date(sheet, row, found["target"], problems)
    ordinals, is_real = _dates(sheet, stamps, reading, problems)
    days = _target_days(stamps, ordinals, reading, problems)
    if not days:
        return {}, Clock()
    first = min(days, key=lambda row: days[row] * DAY + _in_zone(stamps[row]["target"], 0))
    offset = stamps[first]["target"].offset
    times: Times = {}
    for row, day in days.items():
        target = day * DAY + _in_zone(stamps[row]["target"], offset)
        times[row] = {
            field: _near(target, field, stamp, offset, ordinals) for field, stamp in stamps[row].items()
        } | {"target": target}
    first_day = times[first]["target"] // DAY
    [(style, _)] = Counter(found["target"].style for found in stamps.values()).most_common(1)
    times = {row: {f: time - first_day * DAY for f, time in found.items()} for row, found in times.items()}
    dated = is_real and 1 <= first_day <= date.max.toordinal()
    return times, Clock(style, date.fromordinal(first_day) if dated else None, offset)


def _with_row_date(sheet: Sheet, row: Row, target: Stamp, problems: Problems) -> Stamp:
    """A board dates a flight by its schedule, though the estimate may have slipped past midnight."""
    target = target._replace(date=MIDNIGHT_SUFFIX.sub("", sheet.cell(row, "date")))
    with suppress(BadValueError):
        scheduled = parse_stamp(cell_under(row, sheet.fallback))
        if target.days is None and (days := round((scheduled.seconds - target.seconds) / DAY)):
            problems.note(
                "where a row's two arrival times lie across midnight, its date is the scheduled one's"
            )
            return target._replace(days=days)
    return target


def _refuse_mixed_forms(sheet: Sheet, stamps: Stamps, problems: Problems) -> None:
    """Beside 2:05 PM, 2:10 is ambiguous. So is a time with no zone beside one that has a zone."""
    cells = [(row, field, stamp) for row, found in stamps.items() for field, stamp in found.items()]
    twelve_hour = any(stamp.style == "12h" for _, _, stamp in cells)
    zoned = any(stamp.offset is not None for _, _, stamp in cells)
    for row, field, stamp in cells:
        text = sheet.cell(row, field)
        two_ways = stamp.style == "24h" and HOUR <= stamp.seconds < 13 * HOUR and not text.startswith("0")
        if twelve_hour and two_ways and not stamp.date and not isinstance(text, Timed):
            problems.add(sheet.place(row, field), f"{quoted(text)} has no AM or PM, but other times do")
        if zoned and stamp.offset is None:
            problems.add(sheet.place(row, field), f"{quoted(text)} has no time zone, but other times do")


def _refuse_second_zone(sheet: Sheet, stamps: Stamps, problems: Problems) -> None:
    """A zone's name does not say how far it is from another."""
    places: dict[str, str] = {}
    for row, found in stamps.items():
        for field, stamp in found.items():
            if stamp.zone:
                places.setdefault(stamp.zone, sheet.place(row, field))
    for (before, _), (zone, place) in pairwise(places.items()):
        cause = f"it is in the zone {quoted(zone)}, but other times are in {quoted(before)}"
        problems.add(place, f"{cause}; write each with its offset, like 14:05-05:00")


def _dates(sheet: Sheet, stamps: Stamps, reading: Reading, problems: Problems) -> tuple[dict[str, int], bool]:
    """The day number of each date as written, and whether those are days of the real calendar."""
    places: dict[str, str] = {}
    for row, found in stamps.items():
        for field, stamp in found.items():
            if stamp.date and stamp.date not in places:
                places[stamp.date] = sheet.place(
                    row, field if stamp.date in sheet.cell(row, field) else "date"
                )
    order = reading.date_order or dates.evident_order(places)
    if (numbers := dates.day_numbers(list(places))) is not None:
        return numbers, False
    if len(places) == 1 and not order and dates.is_ambiguous(*places):
        # With one date for all, the times are the same whichever day it is.
        return dict.fromkeys(places, 0), False
    ordinals = {}
    for text, place in places.items():
        with problems.at(place):
            ordinals[text] = dates.parse_date(text, order).toordinal()
    return ordinals, True


def _target_days(
    stamps: Stamps, ordinals: Mapping[str, int], reading: Reading, problems: Problems
) -> dict[Row, int]:
    targets = {row: found["target"] for row, found in stamps.items()}
    if any(stamp.date for found in stamps.values() for stamp in found.values()):
        for row in (row for row, stamp in targets.items() if not stamp.date):
            problems.add(row.place, "the arrival time has no date, but other times do")
        return {row: ordinals[s.date] + (s.days or 0) for row, s in targets.items() if s.date in ordinals}
    if any(stamp.days is not None for stamp in targets.values()):
        return {row: stamp.days or 0 for row, stamp in targets.items()}
    offset = next(iter(targets.values())).offset
    shifted = [_in_zone(stamp, offset) for stamp in targets.values()]
    days = days_of(list(targets), [time % DAY for time in shifted], reading.days, problems)
    # 24:00, or a change of zone, has already moved a time into another day.
    moved = [0 if reading.days == "one" else time // DAY for time in shifted]
    return {row: day - move for row, day, move in zip(targets, days, moved, strict=True)}


def _in_zone(stamp: Stamp, offset: int | None) -> int:
    return stamp.seconds if stamp.offset is None else stamp.seconds - stamp.offset + (offset or 0)


def _near(target: int, field: str, stamp: Stamp, offset: int | None, ordinals: Mapping[str, int]) -> int:
    """A time with no date is on its target's day, unless it plainly lies beyond a midnight."""
    seconds = _in_zone(stamp, offset)
    if stamp.date in ordinals:
        return (ordinals[stamp.date] + (stamp.days or 0)) * DAY + seconds
    time = target // DAY * DAY + seconds % DAY
    if field == "latest":
        return time + DAY if time < target - (0 if stamp.days else HALF_DAY) else time
    return time - DAY if time > target + HALF_DAY else time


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
