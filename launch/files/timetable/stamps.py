"""One cell's time of day, with any date and zone, and which day it falls on in a list that gives none."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Days
from launch.files.rows import Row
from launch.files.timetable.dates import day_and_month, is_day
from launch.files.timetable.numbers import in_digits
from launch.model.clock import DAY, HOUR, MINUTE, Style

LONGEST_STAMP = 80
FORMS = "14:05, 2:05 PM, 1405Z or 2025-03-01T14:05"
STAMP = re.compile(
    r"""
    (?: (?P<date>.*\d|.*[a-z]{3}\.?(?=,?\ )) (?P<joint>T|,?\ (?:at\ )?) )??
    (?: (?P<hour>\d{1,2}) (?: [:h.](?P<minute>\d\d) (?: [:.](?P<second>\d\d(?:[.,]\d+)?) )? )?
      | (?P<packed>\d{3,4}|\d{6}) )
    \ ?(?: (?P<half>[ap]) (?: \.?\ ?m\.? | (?<=:\d\d.)\b ) | h | hrs | l | lt | local )?
    \ ?(?: (?P<utc>z|utc|gmt) | \(?(?<![a-z])(?P<zone>[a-z]{1,3}[sd]t|[cew]et|mes?z|msk|hkt|sgt)\)? )?
    (?: (?P<sign>[-+])(?P<zone_hour>\d\d|(?<=[ct][-+])\d) (?::?(?P<zone_minute>[0-5]\d))? )?
    (?: \ ?\(?(?P<days>[-+]\d(?!\d)|[-+]\d\d(?=\ ?d))(?:\ ?d(?:ays?)?)?\)? )?
    """,
    re.VERBOSE | re.IGNORECASE,
)
TIME_FIRST = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m|z)?),? (.+)", re.IGNORECASE)
DAY_FIRST = re.compile(r"(0[1-9]|[12]\d|3[01])((?:[01]\d|2[0-3])[0-5]\d ?Z?)", re.IGNORECASE)
"""The day of the month, the hour and the minute, as in a flight plan or a METAR."""
UNIX = re.compile(r"([5-9]\d{8}|[1-3]\d{9})(?:\d{3})?(?:\.\d+)?")
PACKED_DATE = re.compile(r"(20\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?Z?)")
WHOLE = re.compile(r"(\d{1,4})(?:[.,]0)?|(\d{3,4})[.,]00")


class Stamp(NamedTuple):
    """`seconds` are from midnight. `days` is a stated count of days on, as in `00:10 +1`.

    `zone` is a name: America/Toronto, or CST, which means different offsets in different countries.
    """

    seconds: int
    style: Style
    date: str = ""
    offset: int | None = None
    days: int | None = None
    zone: str = ""

    def in_zone(self, offset: int | None) -> int:
        """Its seconds from midnight on a clock that is so far ahead of UTC."""
        return self.seconds if self.offset is None else self.seconds - self.offset + (offset or 0)


@lru_cache(maxsize=8192)
def parse_stamp(text: str) -> Stamp:
    match = _match(text) if len(text) <= LONGEST_STAMP else None
    if not match or not (match["minute"] or match["packed"] or match["half"]):
        raise BadValueError(f"{quoted(text)} is not a time; write it like {FORMS}")
    if packed := match["packed"]:
        digits = packed.zfill(4).ljust(6, "0")
        hour, minute, second = int(digits[:2]), int(digits[2:4]), float(digits[4:])
    else:
        hour, minute = int(match["hour"]), int(match["minute"] or 0)
        second = float((match["second"] or "0").replace(",", "."))
    half = (match["half"] or "").lower()
    seconds = (hour % 12 + 12 * (half == "p") if half else hour) * HOUR + minute * MINUTE + round(second)
    offset = _offset(match)
    if minute >= 60 or second >= 60 or seconds > DAY or (half and hour > 12) or abs(offset or 0) > 14 * HOUR:
        raise BadValueError(f"{quoted(text)} is not a time of day")
    style: Style = "12h" if half else "hhmm" if packed else "24h"
    if (match["joint"] or "").upper() == "T":
        style = "iso"
    days = int(match["days"]) if match["days"] else None
    return Stamp(seconds, style, match["date"] or "", offset, days, (match["zone"] or "").upper())


def parse_day_first(text: str) -> Stamp:
    if not (match := DAY_FIRST.fullmatch(text.zfill(6))):
        raise BadValueError(f"{quoted(text)} is not a day, an hour and a minute, like 011405Z")
    return parse_stamp(match[2])._replace(date=match[1])


def parse_unix(text: str) -> Stamp:
    """Seconds since 1970, or milliseconds."""
    if not (match := UNIX.fullmatch(in_digits(text))):
        raise BadValueError(f"{quoted(text)} is not a Unix time, like 1740837900")
    moment = datetime.fromtimestamp(int(match[1]), UTC)
    return Stamp(int(match[1]) % DAY, "iso", moment.date().isoformat(), 0)


def padded(text: str) -> str:
    """0712 for the 712 or 712.0 that a spreadsheet or pandas makes of it."""
    match = WHOLE.fullmatch(text)
    return (match[1] or match[2]).zfill(4) if match else text


def _match(text: str) -> re.Match[str] | None:
    if packed := PACKED_DATE.fullmatch(text):
        text = " ".join(packed.groups())
    elif (turned := TIME_FIRST.fullmatch(text)) and is_day(turned[2]):
        text = f"{turned[2]} {turned[1]}"
    match = STAMP.fullmatch(text)
    # In "1 Mar 2025", the last four digits are no time.
    return None if match and match["packed"] and day_and_month(match["date"] or "") else match


def _offset(match: re.Match[str]) -> int | None:
    if not match["sign"]:
        return 0 if match["utc"] else None
    seconds = int(match["zone_hour"]) * HOUR + int(match["zone_minute"] or 0) * MINUTE
    return -seconds if match["sign"] == "-" else seconds


SLACK = 3 * HOUR
"""How far a row may step back in a list that is still in order, as with a delayed flight on a board."""

HALF_DAY = DAY // 2
MOSTLY = 0.8


def days_of(rows: Sequence[Row], times: Sequence[int], choice: Days | None, problems: Problems) -> list[int]:
    """The day of each row, counted from 0. `times` are seconds from midnight."""
    if choice == "one" or list(times) == sorted(times):
        return [0] * len(times)
    if choice == "in-order":
        return _running_on(times)
    days = _despite_repeats(rows, times, problems)
    if first := next((row for row, day in zip(rows, days, strict=True) if day), None):
        problems.note(f"the list crosses midnight: {first.place} is taken to be on the next day (--days)")
    return days


def _despite_repeats(rows: Sequence[Row], times: Sequence[int], problems: Problems) -> list[int]:
    """A repeated row is the next day's flight only if other rows show that there is a next day."""
    firsts: dict[tuple[str, ...], int] = {}
    for index, row in enumerate(rows):
        firsts.setdefault(row.cells, index)
    if _is_in_order(times):
        days = _running_on(times)
        if set(days) == {days[index] for index in firsts.values()}:
            return days
    distinct = [rows[index] for index in firsts.values()]
    days = _guess(distinct, [times[index] for index in firsts.values()], problems)
    day_of = dict(zip(firsts, days, strict=True))
    return [day_of[row.cells] for row in rows]


def _guess(rows: Sequence[Row], times: Sequence[int], problems: Problems) -> list[int]:
    if list(times) == sorted(times):
        return [0] * len(times)
    if _is_in_order(times):
        return _running_on(times)
    # The order says nothing. A list that leaves half a day empty is taken to begin after that gap.
    gap, start = max((later - earlier, later) for earlier, later in pairwise(sorted(times)))
    if gap >= HALF_DAY:
        return [int(time < start) for time in times]
    drops = [earlier - later for earlier, later in pairwise(times)]
    if max(drops) >= HALF_DAY and sum(drop <= 0 for drop in drops) >= MOSTLY * len(drops):
        row = rows[drops.index(max(drops)) + 1]
        cause = (
            "it may be on the next day, or only out of order; add dates, or set --days one or --days in-order"
        )
        problems.add(row.place, cause)
    else:
        problems.note("the rows are not in order of time, so all are taken to be on one day (--days)")
    return [0] * len(times)


def _is_in_order(times: Sequence[int]) -> bool:
    """Whether each step is forward, slightly back, or over a midnight by less than half a day."""
    if any(SLACK < earlier - later < HALF_DAY for earlier, later in pairwise(times)):
        return False
    # A shuffled list also passes that test now and then, but only by running on for days with few flights.
    days = _running_on(times)
    return max(days) <= 1 or len(times) > 3 * max(days)


def _running_on(times: Sequence[int]) -> list[int]:
    days = [0]
    for earlier, later in pairwise(times):
        step = (later - earlier + SLACK) % DAY - SLACK
        days.append(days[-1] + (earlier + step - later) // DAY)
    first = min(days)
    return [day - first for day in days]
