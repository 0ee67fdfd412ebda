"""Every time in a timetable, as seconds: from midnight of the first day, for times of day."""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise

from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading, TimeUnit
from launch.files.rows import Timed
from launch.files.timetable.columns import Entry, first_filled
from launch.files.timetable.dates import SERIALS
from launch.files.timetable.days import Calendar, day_numbers, row_date, target_days, with_row_dates
from launch.files.timetable.headers import UNITS, Header
from launch.files.timetable.left_out import says_gone
from launch.files.timetable.numbers import readings
from launch.files.timetable.stamps import (
    HALF_DAY,
    PACKED_DATE,
    SLACK,
    Stamp,
    padded,
    parse_day_first,
    parse_stamp,
    parse_unix,
)
from launch.files.timetable.units import TIME_FIELDS, UNIT_SECONDS, column_units
from launch.files.timetable.zones import offset_at, offset_on_the_wall, zone_in, zone_named
from launch.model.clock import DAY, HOUR, MINUTE, Clock, Style
from protocol.limits import MAX_TIME

Times = dict[Entry, dict[str, int]]
"""Each entry's times by field. One with a bad time is left out."""

Stamps = dict[Entry, dict[str, Stamp]]
Number = Callable[[str], Decimal]

UNIT_STYLES: dict[TimeUnit | None, Style] = {"s": "seconds", "min": "minutes", "h": "hours", "days": "24h"}
STOPWATCH = re.compile(r"(?:00:)?(\d{1,5}):([0-5]\d)")


@dataclass(frozen=True)
class Timing:
    """Times on one scale, from the calendar's day 0 and in UTC where that is known.

    `offsets` has the seconds by which each entry's own clock is ahead of that scale.
    """

    times: Times = field(default_factory=dict)
    style: Style = "seconds"
    calendar: Calendar = "none"
    offsets: Mapping[Entry, int | None] = field(default_factory=dict)

    def local(self, entry: Entry) -> int:
        return self.times[entry]["target"] + (self.offsets.get(entry) or 0)

    def on_one_clock(self, entries: Iterable[Entry]) -> tuple[Times, Clock]:
        """Those entries' times, from the midnight before the first of them and in its zone."""
        times = {entry: self.times[entry] for entry in entries if entry in self.times}
        if Clock(self.style).unit or not times:
            return times, Clock(self.style)
        first = min(times, key=lambda entry: times[entry]["target"])
        offset, day = self.offsets.get(first), self.local(first) // DAY
        origin = day * DAY - (offset or 0)
        is_dated = self.calendar == "real" and 1 <= day <= date.max.toordinal()
        clock = Clock(self.style, date.fromordinal(day) if is_dated else None, offset)
        return {e: {name: time - origin for name, time in found.items()} for e, found in times.items()}, clock


def read_times(
    entries: Sequence[Entry],
    excused: Container[Entry],
    other_dates: Iterable[str],
    number: Number,
    reading: Reading,
    problems: Problems,
) -> Timing:
    """The `excused` entries will hardly be wanted, so a bad time in one of them is no error."""
    units = column_units(entries, reading.time_unit, problems)
    zones = {column.zone for column in units} - {None}
    if len(zones) > 1:
        raise problems.fatal("", "some columns are in UTC and some in local time; use one for all")
    stamps: Stamps = {}
    for entry in entries:
        own = Problems("") if entry in excused else problems
        known = len(own.found)
        found = _stamps(entry, units, zones == {"UTC"}, number, own)
        if len(own.found) == known and not (entry in excused and _is_filler(entry, found["target"])):
            stamps[entry] = found
    if not stamps:
        return Timing()
    unit = units[entries[0].columns["target"][0]]
    if unit in UNIT_SECONDS and not any(stamp.date for _, _, stamp in _each(stamps)):
        timing = _counted(stamps, unit, problems)
    else:
        timing = _on_the_clock(stamps, excused, other_dates, reading, problems)
    if reading.time_zone and timing.times and (timing.calendar != "real" or not timing.offsets):
        raise problems.fatal("", "--time-zone needs times with a full date, and no other zone's abbreviation")
    return timing


def _is_filler(entry: Entry, target: Stamp) -> bool:
    """A cancelled flight's 00:00 must not make a list without dates seem to cross midnight."""
    return not (target.seconds or target.date or row_date(entry))


def _stamps(
    entry: Entry, units: Mapping[Header, TimeUnit | None], is_utc: bool, number: Number, problems: Problems
) -> dict[str, Stamp]:
    found = {}
    for name in (name for name in TIME_FIELDS if name in entry.columns):
        column, *others = entry.columns[name]
        text = entry.cell(name)
        if others and says_gone(text):
            text = first_filled(entry.row, others)
        try:
            if text:
                stamp = _stamp(text, units[column], column, number)
                if stamp.offset is None:
                    zone = stamp.zone or entry.cell("zone").upper() or zone_in(column.remark)
                    stamp = stamp._replace(zone=zone, offset=0 if is_utc else None)
                found[name] = stamp
            elif name == "target":
                raise BadValueError(f"the {entry.operation} time is missing")
        except BadValueError as error:
            problems.add(entry.place(name), str(error))
    return found


def _stamp(text: str, unit: TimeUnit | None, column: Header, number: Number) -> Stamp:
    if unit == "ddhhmm":
        return parse_day_first(text)
    if unit == "unix":
        return parse_unix(text)
    if column.is_stopwatch and (match := STOPWATCH.fullmatch(text)):
        return Stamp(int(match[1]) * MINUTE + int(match[2]), "minutes")
    if unit not in UNIT_SECONDS:
        if (
            unit is None
            and readings(text)
            and not (re.fullmatch(r"\d{4}", text) or PACKED_DATE.fullmatch(text))
        ):
            raise BadValueError(f"{quoted(text)} is a plain number among times of day")
        return parse_stamp(padded(text))
    figure, _, word = text.rpartition(" ")
    if UNITS.get(word.casefold()) == unit:
        text = figure
    if not readings(text):
        raise BadValueError(f"{quoted(text)} is not a number, but the column's unit is {quoted(unit)}")
    seconds = number(text) * UNIT_SECONDS[unit]
    if abs(seconds) > MAX_TIME:
        raise BadValueError(f"{quoted(text)} is beyond the limit of {MAX_TIME:,} seconds")
    whole = int(seconds.to_integral_value(ROUND_HALF_UP))
    if unit == "days" and whole // DAY in SERIALS:
        return Stamp(whole % DAY, "24h", str(whole // DAY))  # A spreadsheet's number for a date is a date.
    return Stamp(whole, UNIT_STYLES[unit])


def _counted(stamps: Stamps, unit: TimeUnit | None, problems: Problems) -> Timing:
    if len(set(map(row_date, stamps))) > 1:
        cause = "several dates cannot go with times that are plain numbers; write times of day, like 14:05"
        problems.add(next(iter(stamps)).place("date"), cause)
    times = {entry: {name: stamp.seconds for name, stamp in found.items()} for entry, found in stamps.items()}
    return Timing(times, UNIT_STYLES[unit])


def _on_the_clock(
    stamps: Stamps,
    excused: Container[Entry],
    other_dates: Iterable[str],
    reading: Reading,
    problems: Problems,
) -> Timing:
    targets = with_row_dates({entry: found["target"] for entry, found in stamps.items()}, problems)
    stamps = {entry: found | {"target": targets[entry]} for entry, found in stamps.items()}
    places: dict[str, str] = {}
    for entry, name, stamp in _each(stamps):
        if stamp.date and stamp.date not in places:
            places[stamp.date] = entry.place(name if stamp.date in entry.cell(name) else "date")
    columns = next(iter(stamps)).columns
    headed = next(
        (each.date_order for f in ("date", "target") for each in columns.get(f, ()) if each.date_order), None
    )
    ordinals, calendar = day_numbers(
        places, other_dates, replace(reading, date_order=reading.date_order or headed), problems
    )
    # Without the date, a zone's name does not give its offset.
    default = (reading.time_zone or "") if calendar == "real" else None
    _refuse_mixed_forms(stamps, default, problems)
    times: Times = {}
    offsets: dict[Entry, int | None] = {}
    for entry, day in target_days(targets, ordinals, reading, problems).items():
        with (Problems("") if entry in excused else problems).at(entry.place("target")):
            times[entry], offsets[entry] = _instants(stamps[entry], day, ordinals, default)
    [(style, _)] = Counter(stamp.style for stamp in targets.values()).most_common(1)
    return Timing(
        times, style, calendar, {entry: ahead for entry, ahead in offsets.items() if ahead is not None}
    )


def _each(stamps: Stamps) -> list[tuple[Entry, str, Stamp]]:
    return [(entry, name, stamp) for entry, found in stamps.items() for name, stamp in found.items()]


def _instants(
    found: Mapping[str, Stamp], day: int, ordinals: Mapping[str, int], default: str | None
) -> tuple[dict[str, int], int | None]:
    """One entry's times, and its offset. `default` is the airport's zone; with None, zones go unread."""

    def placed(stamp: Stamp, local: int) -> Stamp:
        zone = default is not None and stamp.offset is None and zone_named(stamp.zone or default)
        return stamp._replace(offset=offset_on_the_wall(zone, local)) if zone else stamp

    local = day * DAY + found["target"].seconds
    offset = placed(found["target"], local).offset
    times = {"target": local - (offset or 0)}
    for name, stamp in found.items():
        if name != "target":
            near = _near(local, name, stamp, offset, ordinals)
            times[name] = near - ((offset if stamp.offset is not None else placed(stamp, near).offset) or 0)
    if offset is not None and (home := zone_named(default or "")):
        offset = offset_at(home, times["target"])
    return times, offset


def _refuse_mixed_forms(stamps: Stamps, default: str | None, problems: Problems) -> None:
    """Beside 2:05 PM, 2:10 is ambiguous. So is a time whose offset is unknown, beside one in another zone."""

    def has_offset(stamp: Stamp) -> bool:
        return stamp.offset is not None or (default is not None and bool(zone_named(stamp.zone or default)))

    cells = _each(stamps)
    twelve_hour = any(stamp.style == "12h" for _, _, stamp in cells)
    zoned = any(has_offset(stamp) for _, _, stamp in cells)
    abbreviations: dict[str, str] = {}
    for entry, name, stamp in cells:
        text = entry.cell(name)
        two_ways = stamp.style == "24h" and HOUR <= stamp.seconds < 13 * HOUR and not text.startswith("0")
        is_bare = not isinstance(text, Timed) and not (stamp.date and stamp.date in text)
        if twelve_hour and two_ways and is_bare:
            problems.add(entry.place(name), f"{quoted(text)} has no AM or PM, but other times do")
        if zoned and not has_offset(stamp):
            problems.add(entry.place(name), f"{quoted(text)} has no time zone, but other times do")
        elif stamp.zone and not has_offset(stamp):
            abbreviations.setdefault(stamp.zone, entry.place(name))
    for (before, _), (zone, place) in pairwise(abbreviations.items()):
        cause = f"it is in the zone {quoted(zone)}, but other times are in {quoted(before)}"
        problems.add(place, f"{cause}; write each with its offset, like 14:05-05:00")


def _near(target: int, name: str, stamp: Stamp, offset: int | None, ordinals: Mapping[str, int]) -> int:
    """A time with no date is on its target's day, unless it plainly lies beyond a midnight."""
    seconds = stamp.in_zone(offset)
    if stamp.date in ordinals:
        return (ordinals[stamp.date] + (stamp.days or 0)) * DAY + seconds
    time = target // DAY * DAY + seconds % DAY
    if name in ("latest", "deadline"):
        if name == "deadline" and time > target + DAY - SLACK:
            return time - DAY  # It has only just been missed.
        return time + DAY if time < target - (0 if stamp.days else HALF_DAY) else time
    return time - DAY if time > target + HALF_DAY else time
