"""Days named without a year, as on a board: by weekday, by day and month, or by a number."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from launch.files.timetable import dates

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAY_NUMBERS = {name[:length]: day for day, name in enumerate(WEEKDAYS) for length in (3, 4, 5, None)}
DAY_AND_MONTH = (
    re.compile(f"{dates.DAY_PART}[- /]?{dates.MONTH_PART}"),
    re.compile(f"{dates.MONTH_PART}[- /]?{dates.DAY_PART}"),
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
    is_named = dates.readings(text) or day_and_month(text) or text.casefold() in WEEKDAY_NUMBERS
    return bool(is_named) and not text.isdigit()


def day_and_month(text: str) -> tuple[int, int] | None:
    for spelling in DAY_AND_MONTH:
        match = spelling.fullmatch(dates.WEEKDAY.sub("", text.casefold()))
        if match and match["month"] in dates.MONTH_NUMBERS:
            return int(match["day"]), dates.MONTH_NUMBERS[match["month"]]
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
