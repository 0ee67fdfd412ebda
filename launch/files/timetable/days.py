"""The day of each movement: from its own time, its row's date, or the order of the rows."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import groupby
from typing import Literal

from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading
from launch.files.timetable import dates
from launch.files.timetable.columns import Entry
from launch.files.timetable.numbers import in_digits
from launch.files.timetable.stamps import SLACK, Stamp, days_of, padded, parse_stamp
from launch.model.clock import DAY, HOUR, MINUTE
from launch.model.notes import listing

Calendar = Literal["real", "yearless", "none"]
"""What day numbers are: the calendar's own, those of a stand-in year, or only so far apart."""

MIDNIGHT_SUFFIX = re.compile(r"[T ](0?0:00(:00(\.0+)?)?( ?(Z|UTC|[-+]\d\d:?\d\d))?|12:00(:00)? AM)$")
ZONES_CROSSED = 3 * HOUR
"""How much earlier on the clock than it left a short flight westwards may land."""

LONGEST_FLIGHT = 18 * HOUR


def row_date(entry: Entry) -> str:
    """From a date column, from a year, a month and a day, or from the heading above."""
    text = entry.cell("date") or entry.day
    if "month" in entry.columns and (day := dates.with_month(text, entry.cell("month"), entry.cell("year"))):
        return day
    return MIDNIGHT_SUFFIX.sub("", text)


def with_row_dates(targets: Mapping[Entry, Stamp], problems: Problems) -> dict[Entry, Stamp]:
    """A row is dated by its schedule, and a table of whole flights by the day on which each leaves."""
    dated = {
        entry: s._replace(date=text)
        for entry, s in targets.items()
        if not s.date and (text := row_date(entry))
    }
    planned = {entry: _time_under(entry, "scheduled", stamp.seconds) for entry, stamp in dated.items()}
    overnight = _overnight(planned, problems)
    for entry, stamp in dated.items():
        slip = round((planned[entry] - stamp.seconds) / DAY)
        if stamp.days is None and (slip or entry in overnight):
            dated[entry] = stamp._replace(days=slip + (entry in overnight))
        if stamp.days is None and slip:
            problems.note("where a row's two times lie across midnight, its date is the scheduled one's")
    return {**targets, **dated}


def _time_under(entry: Entry, field: str, otherwise: int) -> int:
    with suppress(BadValueError):
        return parse_stamp(padded(entry.cell(field))).seconds
    return otherwise


def _overnight(planned: Mapping[Entry, int], problems: Problems) -> set[Entry]:
    """The arrivals that left on the day before. `planned` are their scheduled times of day."""
    legs = {e: time - left for e, time in planned.items() if (left := _time_under(e, "departure", -1)) >= 0}
    # A departure soon after each arrival is the aircraft's next flight, and says nothing of this one.
    are_flights = 2 * sum((leg + HOUR // 4) % DAY < LONGEST_FLIGHT for leg in legs.values()) > len(legs)
    found = {entry for entry, leg in legs.items() if are_flights and leg < -ZONES_CROSSED}
    doubtful = []
    for entry, time in planned.items():
        if entry not in legs and (minutes := in_digits(entry.cell("elapsed"))).isdecimal():
            elapsed = float(minutes) * MINUTE
            if time < elapsed:
                found.add(entry)
            elif time - elapsed < ZONES_CROSSED <= elapsed:
                doubtful.append(entry.place())
    if found:
        header = next(iter(found)).columns.get("date")
        way_out = f" (--column arrival_date={quoted(header[0].text)})" if header else ""
        problems.note(
            f"the date is taken for the departure's, so a flight over midnight lands a day later{way_out}"
        )
    if doubtful:
        problems.warn(
            f"may have left before midnight in another zone, and so land a day later: {listing(doubtful)}"
        )
    return found


def day_numbers(
    places: Mapping[str, str], elsewhere: Iterable[str], reading: Reading, problems: Problems
) -> tuple[dict[str, int], Calendar]:
    """The number of each date in `places`. The dates `elsewhere` in the file help to tell their order."""
    if (numbers := dates.day_numbers(list(places))) is not None:
        return numbers, "yearless" if places and all(map(dates.day_and_month, places)) else "none"
    order = reading.date_order or dates.evident_order({*places, *elsewhere})
    ordinals = {}
    for text, place in places.items():
        with problems.at(place):
            ordinals[text] = dates.parse_date(text, order).toordinal()
    return ordinals, "real"


def target_days(
    targets: Mapping[Entry, Stamp], ordinals: Mapping[str, int], reading: Reading, problems: Problems
) -> dict[Entry, int]:
    if ordinals or any(stamp.date for stamp in targets.values()):
        for entry in (entry for entry, stamp in targets.items() if not stamp.date):
            problems.add(entry.place(), f"the {entry.operation} time has no date, but other times do")
        return {entry: ordinals[s.date] + (s.days or 0) for entry, s in targets.items() if s.date in ordinals}
    if any(stamp.days is not None for stamp in targets.values()):
        return {entry: stamp.days or 0 for entry, stamp in targets.items()}
    offset = next(iter(targets.values())).offset
    shifted = {entry: stamp.in_zone(offset) for entry, stamp in targets.items()}
    blocks = [list(block) for _, block in groupby(targets, key=lambda entry: entry.operation)]
    # A list of departures below one of arrivals starts the day again.
    times: dict[Entry, int] = {}
    for block in blocks if len(blocks) == 2 else [list(targets)]:
        days = days_of(
            [entry.row for entry in block], [shifted[e] % DAY for e in block], reading.days, problems
        )
        own = {entry: day * DAY + shifted[entry] % DAY for entry, day in zip(block, days, strict=True)}
        move = _days_to_meet(times.values(), own.values()) if times and reading.days != "one" else 0
        times |= {entry: time + move * DAY for entry, time in own.items()}
    # 24:00, or a change of zone, has already moved a time into another day.
    return {e: time // DAY - (0 if reading.days == "one" else shifted[e] // DAY) for e, time in times.items()}


def _days_to_meet(first: Iterable[int], second: Iterable[int]) -> int:
    """Two lists on either side of midnight are of one night."""
    (start, *_, end), (other_start, *_, other_end) = (sorted(2 * [*times]) for times in (first, second))
    meets = (
        days for days in (0, 1, -1) if start - other_end - SLACK <= days * DAY <= end - other_start + SLACK
    )
    return next(meets, 0)
