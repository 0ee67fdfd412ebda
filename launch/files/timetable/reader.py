"""From a timetable's rows to a scenario, saying what had to be assumed."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from flight_agent.profile import DEFAULT_NOTICE, Profile
from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import DEFAULT_MAX_DELAY, DEFAULT_MAX_EARLY, Reading
from launch.files.rows import Row
from launch.files.scenario.airport import timetable_airport
from launch.files.scenario.checks import SPAN_LIMIT, check_flight_count, check_precedence, check_span
from launch.files.timetable.delay_costs import costs_around_target
from launch.files.timetable.names import Names
from launch.files.timetable.numbers import evident_mark, parse_number
from launch.files.timetable.sheet import Sheet, read_sheet
from launch.files.timetable.times import TIME_FIELDS, UNIT_SECONDS, read_times
from launch.files.timetable.wake import Classed, Classifier
from launch.model.clock import DAY, duration
from launch.model.notes import count, listing
from launch.model.scenario import Scenario
from protocol.limits import MAX_SPAN
from protocol.money import Money

MONEY_FIELDS = ("early_cost", "late_cost", "revenue")
NOT_COMING = {"cancelled", "canceled", "diverted"}


def read_timetable(content: str | bytes, name: str, reading: Reading, problems: Problems) -> Scenario:
    """`content` is delimited text, or the bytes of a workbook."""
    airport = timetable_airport(reading, problems)
    assert airport.categories is not None
    sheet = read_sheet(content, reading, airport.categories, problems)
    numeric = (sheet.cell(row, field) for row in sheet.rows for field in (*TIME_FIELDS, *MONEY_FIELDS))
    mark = reading.decimal or evident_mark(numeric)
    number = partial(parse_number, mark=mark, comma_separated=sheet.comma_separated)
    times, clock = read_times(sheet, reading, number, problems)
    names = Names(sheet, times, problems)
    classifier = Classifier(airport.categories)
    flights = []
    for row in sheet.rows:
        amounts = _amounts(sheet, row, number, problems)
        if flight := names.of.get(row):
            classed = classifier.classify(flight, sheet.cell(row, "category"), sheet.cell(row, "aircraft"))
            after: tuple[str, ...] = ()
            with problems.at(row.place):
                after = names.leaders(row, sheet.cell(row, "after"))
            with problems.at(row.place):
                _check_order(sheet, row, times[row])
                flights.append(_profile(flight, classed, times[row], amounts, after, reading))
    places = {flight: row.place for row, flight in names.of.items()}
    check_precedence(flights, places, problems)
    check_span(flights, places, problems)
    airlines = _airlines(sheet, names, problems)
    problems.check()
    check_flight_count(len(flights), problems)
    classifier.warn(problems)
    _warn_of_cancelled(names, problems)
    _note_assumptions(sheet, list(names.of), reading, problems)
    notes = tuple(sorted(problems.notes, key=lambda note: note.startswith("warning:")))
    return Scenario(airport.finished(), tuple(flights), name, airlines, notes=notes, clock=clock)


def _amounts(
    sheet: Sheet, row: Row, number: Callable[[str], Decimal], problems: Problems
) -> dict[str, Money]:
    amounts = {}
    for field in MONEY_FIELDS:
        if text := sheet.cell(row, field):
            per = 1 if field == "revenue" else UNIT_SECONDS.get(sheet.columns[field].unit or "s", 1)
            with problems.at(sheet.place(row, field)):
                if number(text) < 0:
                    raise BadValueError(f"{quoted(text)} is negative")
                amounts[field] = values.amount(float(number(text) / per))
    return amounts


def _check_order(sheet: Sheet, row: Row, times: dict[str, int]) -> None:
    for first, second in (("earliest", "target"), ("target", "latest"), ("appears", "latest")):
        if first in times and second in times and times[first] > times[second]:
            cells = [f"{field} ({sheet.cell(row, field)})" for field in (first, second)]
            raise BadValueError(" is after ".join(cells))
    if (span := max(times.values()) - min(times.values())) > MAX_SPAN:
        raise BadValueError(f"its times span {span / DAY:,.1f} days, over {SPAN_LIMIT}")


def _profile(
    flight: str,
    classed: Classed,
    times: dict[str, int],
    amounts: dict[str, Money],
    after: tuple[str, ...],
    reading: Reading,
) -> Profile:
    target = times["target"]
    lead, lag = _default_window(reading)
    earliest, latest = times.get("earliest", target - lead), times.get("latest", target + lag)
    appears = times.get("appears", earliest - DEFAULT_NOTICE)
    if appears > latest:
        raise BadValueError("it appears after the last time at which it can land")
    rates = amounts.get("early_cost"), amounts.get("late_cost")
    costs = costs_around_target(classed.size, target - earliest, latest - target, *rates).delayed(target)
    return Profile(flight, classed.category, costs, target, amounts.get("revenue"), after, appears=appears)


def _default_window(reading: Reading) -> tuple[int, int]:
    return (
        DEFAULT_MAX_EARLY if reading.max_early is None else reading.max_early,
        DEFAULT_MAX_DELAY if reading.max_delay is None else reading.max_delay,
    )


def _airlines(sheet: Sheet, names: Names, problems: Problems) -> dict[str, str]:
    airlines = {}
    for row, flight in names.of.items():
        if airline := sheet.cell(row, "airline"):
            with problems.at(sheet.place(row, "airline")):
                airlines[flight] = values.name(str(airline))
    return airlines


def _warn_of_cancelled(names: Names, problems: Problems) -> None:
    marked = [flight for row, flight in names.of.items() if NOT_COMING & set(map(str.casefold, row.cells))]
    if marked:
        problems.warn(
            f"marked cancelled or diverted, but scheduled unless you remove them: {listing(marked)}"
        )


def _note_assumptions(sheet: Sheet, rows: list[Row], reading: Reading, problems: Problems) -> None:
    lead, lag = map(duration, _default_window(reading))
    assumptions = {
        "earliest": f"a window that opens {lead} before the target (--max-early)",
        "latest": f"a window that closes {lag} after the target (--max-delay)",
        "late_cost": "default delay costs by wake category, in euros",
        "early_cost": "that a second early costs as much as the first second late",
        "appears": f"that a flight appears, in a simulation, {duration(DEFAULT_NOTICE)} before its window",
    }
    for field, assumption in assumptions.items():
        if blank := sum(not sheet.cell(row, field) for row in rows):
            some = f", for {count(blank, 'flight')}," if blank < len(rows) else ""
            problems.note(f"assumed{some} {assumption}")
    for field in ("early_cost", "late_cost"):
        if field in sheet.columns and sheet.columns[field].unit not in UNIT_SECONDS:
            header = sheet.columns[field].text
            problems.note(
                f"assumed that {quoted(header)} is per second; a header ending in (per min) changes that"
            )
