"""--day, --from and --until: roughly by each row's date as it streams past, then exactly by its time."""

import re
from contextlib import suppress
from datetime import date
from math import inf
from typing import NamedTuple

from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading
from launch.files.timetable import dates
from launch.files.timetable.columns import Entry
from launch.files.timetable.days import row_date
from launch.files.timetable.stamps import UNIX, parse_stamp, parse_unix
from launch.files.timetable.times import Timing
from launch.model.clock import DAY, HOUR, MINUTE, Clock

MARGIN = 2
"""Days by which a movement may lie from its row's date: overnight, delayed, or in another zone."""

MOMENT = re.compile(
    r"(?:(?:(?P<year>\d{4})-)?(?P<month>\d\d?)-(?P<day>\d\d?))?[T ]?"
    r"(?:(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?)?"
)
BEFORE_TIME = re.compile(r".{6,30}?(?=[T ]\d\d?:\d\d)")


class Moment(NamedTuple):
    """One option's value. `day` is in a stand-in year unless it `has_year`."""

    day: date | None = None
    has_year: bool = False
    seconds: int | None = None

    def ordinal(self, year: int, is_stand_in: bool) -> int | None:
        """Its day's number, in that year if it or the file has none."""
        if self.day is None or (self.has_year and not is_stand_in):
            return self.day.toordinal() if self.day else None
        with suppress(ValueError):
            return self.day.replace(year=year).toordinal()
        return date(year, 3, 1).toordinal()


def _moment(text: str | None, whole_day: bool = False) -> Moment:
    if not text:
        return Moment()
    if not whole_day and re.fullmatch(r"[0-9]{1,13}", text):
        return Moment(seconds=int(text))
    match = MOMENT.fullmatch(text.strip().removesuffix(" 00:00:00" * whole_day))
    if match and (match["day"] and not match["hour"] if whole_day else match[0]):
        with suppress(ValueError):
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
            named = date(year or dates.LEAP_YEAR, month, day) if match["day"] else None
            return Moment(
                named, bool(year), hour * HOUR + minute * MINUTE + second if match["hour"] else None
            )
    forms = "a day like 2031-05-02 or 05-02" if whole_day else "like 06:00, 2031-05-02 or 2031-05-02T06:00"
    raise BadValueError(f"{quoted(text)} is not {forms}")


class Period:
    """It includes its start but not its end. `dates` has each date met so far, with its `days_away`."""

    def __init__(self, reading: Reading, problems: Problems) -> None:
        self._reading, self._problems = reading, problems
        given, faults = {}, Problems("")
        for option, text in {"--day": reading.day, "--from": reading.from_, "--until": reading.until}.items():
            with faults.at(option):
                given[option] = _moment(text, whole_day=option == "--day")
        faults.check()
        day = given.pop("--day")
        self._start, self._end = (
            each if each.day else day._replace(seconds=each.seconds) for each in given.values()
        )
        self._is_dated = bool(self._start.day or self._end.day)
        if self._start.day and not self._end.day and self._end.seconds is not None:
            self._end = self._start._replace(seconds=self._end.seconds)
        elif self._end.day and not self._start.day and self._start.seconds is not None:
            self._start = self._end._replace(seconds=self._start.seconds)
        self.dates: dict[str, float] = {}

    def may_hold(self, entry: Entry) -> bool:
        return self.days_away(entry) <= MARGIN

    def days_away(self, entry: Entry) -> float:
        """By the date as it is written. A date that cannot be read yet counts as within the period."""
        if not self._is_dated:
            return 0
        if (text := _written_date(entry)) not in self.dates:
            self.dates[text] = min((self._away(*each) for each in _meanings(text)), default=0)
        return self.dates[text]

    def _away(self, day: date, is_stand_in: bool) -> float:
        distances = []
        for year in range(max(1, day.year - 1), min(day.year + 1, date.max.year) + 1):
            start, end = (each.ordinal(year, is_stand_in) for each in (self._start, self._end))
            distances.append(max(0, (start or -inf) - day.toordinal(), day.toordinal() - (end or inf)))
        return min(distances)

    def chosen(self, timing: Timing) -> set[Entry]:
        local = {entry: timing.local(entry) for entry in timing.times}
        if not local or self._start == self._end == Moment():
            return set(local)
        if not self._is_dated:
            periods = [self._by_time_of_day(min(local.values()), max(local.values()), timing)]
        elif timing.calendar == "none":
            raise self._problems.fatal(
                "", "it has no dates to choose a day by; --from and --until take 06:00"
            )
        else:
            days = {min(max(1, time // DAY), date.max.toordinal()) for time in local.values()}
            years = {date.fromordinal(day).year for day in days}
            periods = list({self._in_year(year, timing.calendar == "yearless") for year in years})
        found = [{entry for entry, time in local.items() if start <= time < end} for start, end in periods]
        if sum(map(bool, found)) > 1:
            raise self._problems.fatal("", "it has that day in several years; add the year, as in 2031-05-02")
        return set().union(*found)

    def _in_year(self, year: int, is_stand_in: bool) -> tuple[float, float]:
        first, last = (each.ordinal(year, is_stand_in) for each in (self._start, self._end))
        start = first * DAY + (self._start.seconds or 0) if first else -inf
        end = last * DAY + (DAY if self._end.seconds is None else self._end.seconds) if last else inf
        return start, end + DAY * (first == last and end <= start)

    def _by_time_of_day(self, first: int, last: int, timing: Timing) -> tuple[float, float]:
        start, end = self._start.seconds, self._end.seconds
        if not Clock(timing.style).unit:
            if last - first > DAY:
                raise self._problems.fatal(
                    "", "it spans several days; say which with --day, or give --from a date"
                )
            start, end = (time if time is None else _nearest(time, first, last) for time in (start, end))
            if start is not None and end is not None and end <= start:
                end += DAY
        return -inf if start is None else start, inf if end is None else end

    def nothing_chosen(self) -> str:
        reading = self._reading
        options = {
            "--airport": reading.airport,
            "--day": reading.day,
            "--from": reading.from_,
            "--until": reading.until,
        }
        stated = " ".join(
            f"{k} {v}" for k, v in (options | {"--operations": reading.operations}).items() if v
        )
        known = sorted(
            {day for text in self.dates for day, is_stand_in in _meanings(text) if not is_stand_in}
        )
        span = f"; its dates run from {known[0]} to {known[-1]}" if known else ""
        return f"it has no flights with {stated}{span}" if stated else "it has no flights"


def _nearest(seconds: int, first: int, last: int) -> int:
    """That time of day in a list from `first` to `last`, which may run past midnight."""
    times = [day * DAY + seconds for day in range(first // DAY, last // DAY + 1)]
    return min(times, key=lambda time: max(first - time, time - last, 0))


def _written_date(entry: Entry) -> str:
    text = entry.cell("target")
    if len(text) > len("00:00:00"):
        # Most stamps are a date and then a time, and cutting there is several times as fast as parsing.
        if (cut := BEFORE_TIME.match(text)) and dates.readings(cut[0]):
            return cut[0]
        with suppress(BadValueError):
            return (parse_unix if UNIX.fullmatch(text) else parse_stamp)(text).date or row_date(entry)
    return row_date(entry)


def _meanings(text: str) -> list[tuple[date, bool]]:
    """The days that a date may be, and whether each one's year is a stand-in."""
    with suppress(ValueError):
        if parts := dates.day_and_month(text):
            return [(date(dates.LEAP_YEAR, parts[1], parts[0]), True)]
    return [(day, False) for day in dates.readings(text).values()]
