"""Dates as people write them, and days named without a year: by weekday, day and month, or number."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from launch.files.problems import BadValueError, quoted
from launch.files.reading import DateOrder
from launch.files.timetable.numbers import in_digits

MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(MONTHS.split(), 1) for length in (3, 4, None)
}
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
DAY_PART = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
MONTH_PART = r"(?P<month>[a-z]{3,9})\.?"
YEAR_PART = r",?[- /]?(?P<year>\d{4}|\d\d)"
NAMED_MONTH = (
    re.compile(f"{DAY_PART}[- /]?{MONTH_PART}{YEAR_PART}"),
    re.compile(f"{MONTH_PART}[- /]{DAY_PART}(?=\\D){YEAR_PART}"),
)
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(30_000, 80_000)
"""A spreadsheet's numbers for the days from 1982 to 2118."""

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[DateOrder, date]:
    """The date that `text` names under each order that it can be read in."""
    found = {}
    for order in ORDERS:
        if parts := _parts(WEEKDAY.sub("", text.casefold()), order):
            year, month, day = parts
            with suppress(ValueError):
                found[order] = date(year + 2000 * (year < 100), month, day)
    return found


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """The one order that the file's unambiguous dates use, if there is one."""
    orders = {order for text in texts if len(found := readings(text)) == 1 for order in found}
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, order: DateOrder | None) -> date:
    found = readings(text)
    if not found or (order and order not in found):
        hint = f" in {order} order" if found else "; write it like 2025-03-01"
        raise BadValueError(f"{quoted(text)} is not a date{hint}")
    if not order and len(set(found.values())) > 1:
        either = " or ".join(map(str, found.values()))
        raise BadValueError(f"{quoted(text)} could be {either}; set --date-order dmy or --date-order mdy")
    return found[order] if order else next(iter(found.values()))


@lru_cache(maxsize=4096)
def with_month(day: str, month: str, year: str) -> str | None:
    """One date from the three columns of an on-time table, if `day` is a number. The year may be blank."""
    day, month, year = map(in_digits, (day, month, year))
    if not re.fullmatch(r"\d{1,2}", day):
        return None
    number = int(month) if re.fullmatch(r"\d{1,2}", month) else MONTH_NUMBERS.get(month.casefold(), 0)
    if not 1 <= number <= len(MONTHS.split()):
        return f"day {day} of month {month or '?'}"
    return (
        f"{'20' * (len(year) == 2)}{year}-{number:02}-{day:0>2}"
        if year
        else f"{day} {MONTHS.split()[number - 1]}"
    )


def _parts(text: str, order: DateOrder) -> tuple[int, int, int] | None:
    if re.fullmatch(r"\d{5}", text) and int(text) in SERIALS:
        return (SERIAL_ZERO + timedelta(int(text))).timetuple()[:3]
    if match := YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        # Nobody writes the month first with dots.
        return (year, second, first) if order == "dmy" or match[2] == "." else (year, first, second)
    for spelling in NAMED_MONTH:
        if (match := spelling.fullmatch(text)) and match["month"] in MONTH_NUMBERS:
            return int(match["year"]), MONTH_NUMBERS[match["month"]], int(match["day"])
    return None


WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAY_NUMBERS = {name[:length]: day for day, name in enumerate(WEEKDAYS) for length in (3, 4, 5, None)}
DAY_AND_MONTH = (
    re.compile(f"{DAY_PART}[- /]?{MONTH_PART}"),
    re.compile(f"{MONTH_PART}[- /]?{DAY_PART}"),
)
COMMON_YEAR, LEAP_YEAR = 2001, 2004
MID_MONTH, SHORTEST_MONTH = 15, 28


def day_numbers(texts: Sequence[str]) -> dict[str, int] | None:
    """Numbers that are as far apart as the days, which come in the file's order. None for other dates."""
    for count_days in (_by_number, _by_weekday, _by_month):
        if (days := count_days(texts)) is not None:
            return dict(zip(texts, days, strict=True))
    return None


def is_day(text: str) -> bool:
    """Whether `text` names a day, with or without its year, and could not be a mere number."""
    is_named = text and (readings(text) or day_and_month(text) or text.casefold() in WEEKDAY_NUMBERS)
    return bool(is_named) and not text.isdigit()


def day_and_month(text: str) -> tuple[int, int] | None:
    for spelling in DAY_AND_MONTH:
        match = spelling.fullmatch(WEEKDAY.sub("", text.casefold()))
        if match and match["month"] in MONTH_NUMBERS:
            return int(match["day"]), MONTH_NUMBERS[match["month"]]
    return None


def _by_number(texts: Sequence[str]) -> list[int] | None:
    if not all(re.fullmatch(r"\d{1,2}", text) for text in texts):
        return None
    days = [int(text) for text in texts]
    if 1 in days and max(days) >= SHORTEST_MONTH and days[0] > MID_MONTH and MID_MONTH not in days:
        # The list runs over the end of a month.
        return [day + max(days) * (day < MID_MONTH) for day in days]
    return days


def _by_weekday(texts: Sequence[str]) -> list[int] | None:
    names = [text.casefold().rstrip(".") for text in texts]
    if not all(name in WEEKDAY_NUMBERS for name in names):
        return None
    days = [WEEKDAY_NUMBERS[name] for name in names]
    # Days in a row show where they begin, in whatever order they are listed.
    starts = {day for day in days if (day - 1) % len(WEEKDAYS) not in days}
    first = starts.pop() if len(starts) == 1 else days[0]
    return [(day - first) % len(WEEKDAYS) for day in days]


def _by_month(texts: Sequence[str]) -> list[int] | None:
    found = [parts for text in texts if (parts := day_and_month(text))]
    if len(found) == len(texts):
        year = LEAP_YEAR if (29, 2) in found else COMMON_YEAR
        has_december = any(month == 12 for _, month in found)
        with suppress(ValueError):
            return [
                date(year + (has_december and month == 1), month, day).toordinal() for day, month in found
            ]
    return None
