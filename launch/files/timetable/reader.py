"""From a timetable's rows to a scenario, saying what was left out and what had to be assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from launch.files.problems import Problems, quoted
from launch.files.reading import Reading
from launch.files.rows import Uncalculated
from launch.files.scenario.airport import timetable_airport
from launch.files.scenario.checks import SPAN_LIMIT, check_precedence, check_span
from launch.files.scenario.runways import with_rates_given
from launch.files.timetable import left_out
from launch.files.timetable.amounts import MONEY_FIELDS, written
from launch.files.timetable.columns import Entry
from launch.files.timetable.flights import Flights
from launch.files.timetable.movements import HOW_TO_CHOOSE, TOO_MANY_FLIGHTS, Movements
from launch.files.timetable.names import Names, airlines_of
from launch.files.timetable.numbers import evident_mark, parse_number
from launch.files.timetable.period import Period
from launch.files.timetable.runways import named_by_column
from launch.files.timetable.sheet import listed_rows
from launch.files.timetable.tables import Table
from launch.files.timetable.times import Number, Timing, read_times
from launch.files.timetable.units import TIME_FIELDS
from launch.model.clock import DAY
from launch.model.notes import count, listing
from launch.model.scenario import Scenario
from protocol.limits import MAX_FLIGHTS, MAX_SPAN

SHOWN_AS = {"departure": "left at", "scheduled": None, "actual": "flew at", "other_airport": "other airport"}
"""Fields that only help to read another, under the name that a person sees. One with None is not shown."""


def read_timetable(
    tables: Sequence[Table], name: str, reading: Reading, problems: Problems
) -> tuple[Scenario, dict[str, list[str]]]:
    """The scenario, and the headers that each field was read from."""
    # A --rate may be for a runway that only the timetable names.
    airport = timetable_airport(replace(reading, rate=()), problems)
    assert airport.categories is not None
    period = Period(reading, problems)
    rows = chain.from_iterable(listed_rows(table, airport.categories, reading, problems) for table in tables)
    movements = Movements(rows, period, reading, problems)
    entries = _of_operations(movements.entries, period, reading, problems)
    if not entries:
        raise problems.fatal("", period.nothing_chosen())
    columns = _note_columns(movements, entries, problems)
    _refuse_uncalculated(entries, problems)
    number = _number_reader(entries, tables[0].delimiter == ",", reading)
    kept, timing = _flying(entries, period, number, reading, problems)
    times, clock = timing.on_one_clock(kept)
    targets = {entry: found["target"] for entry, found in times.items()}
    names = Names(kept, targets, movements.shares_numbers, problems)
    _refuse_too_much(targets, problems)
    left_out.warn_of_unmarked_codeshares(targets, problems)

    is_given = reading.runways is not None or reading.airport_file is not None
    airport.layout = with_rates_given(named_by_column(airport.layout, is_given, kept, problems), reading)
    absent = {entry.cell("flight") for entry in movements.entries}
    flights = Flights(airport, number, reading, problems)
    for entry in kept:
        flights.add(entry, names, times.get(entry), absent)
    places = {flight: entry.place() for entry, flight in names.of.items()}
    check_precedence(flights.profiles, places, problems)
    airlines, currency = airlines_of(names.of, problems), flights.currency()
    check_span(flights.profiles, places, problems, dated=clock.day is not None)
    problems.check()
    flights.note_assumptions()
    notes = tuple(sorted(problems.notes, key=lambda note: note.startswith("warning:")))
    profiles = tuple(flights.profiles)
    scenario = Scenario(
        airport.finished(), profiles, name, airlines, notes=notes, clock=clock, currency=currency
    )
    return scenario, columns


def _of_operations(entries: list[Entry], period: Period, reading: Reading, problems: Problems) -> list[Entry]:
    if reading.operations in (None, "both"):
        return entries
    other = "departure" if reading.operations == "arrivals" else "arrival"
    if rows := sum(entry.operation == other and not period.days_away(entry) for entry in entries):
        problems.note(f"left out {count(rows, other)} (--operations)")
    return [entry for entry in entries if entry.operation != other]


def _note_columns(movements: Movements, entries: list[Entry], problems: Problems) -> dict[str, list[str]]:
    samples = list({id(entry.columns): entry for entry in entries}.values())
    shown: dict[str, dict[str, None]] = {}
    for entry in samples:
        for field, headers in entry.columns.items():
            if label := f"{entry.operation} time" if field == "target" else SHOWN_AS.get(field, field):
                shown.setdefault(label, {}).update(dict.fromkeys(header.text for header in headers))
        first, *others = (quoted(header.text) for header in entry.columns["target"])
        if others:
            whose = "a departure's" if entry.columns["target"][0].field == "departure" else "the"
            problems.note(f"{whose} target is {first}, or {others[0]} where that is blank (--column)")
    used = {text for texts in shown.values() for text in texts}
    used |= {header.text for entry in samples for header in entry.columns["scheduled"]}
    texts = dict.fromkeys(text for layout in movements.layouts for text in layout.header.cells)
    if unused := [quoted(text) for text in texts if text and text not in used]:
        problems.note(f"unused columns: {listing(unused)} (--column)")
    return {label: list(texts) for label, texts in shown.items()}


def _refuse_uncalculated(entries: list[Entry], problems: Problems) -> None:
    suspect = (entry for entry in entries if Uncalculated in map(type, entry.row.cells))
    places = [
        e.place(field) for e in suspect for field in e.columns if isinstance(e.cell(field), Uncalculated)
    ]
    for place in dict.fromkeys(places):
        problems.add(place, "a formula with no value; open the workbook in a spreadsheet and save it again")
    if places:
        problems.check()


def _number_reader(entries: list[Entry], comma_separated: bool, reading: Reading) -> Number:
    times = (entry.cell(field) for entry in entries for field in TIME_FIELDS if field in entry.columns)
    money = (written(e.cell(field)).figure for e in entries for field in MONEY_FIELDS if field in e.columns)
    mark = reading.decimal or evident_mark(chain(times, money))
    return partial(parse_number, mark=mark, comma_separated=comma_separated)


def _flying(
    entries: list[Entry], period: Period, number: Number, reading: Reading, problems: Problems
) -> tuple[list[Entry], Timing]:
    """The chosen entries that need a slot. Those with a bad time stay among them, to be checked further."""
    reasons = {
        entry: why for entry in entries if (why := left_out.stated_reason(entry, reading.keep_cancelled))
    }
    aside = {entry for entry in entries if period.days_away(entry)}
    timing = read_times(entries, aside | reasons.keys(), period.dates, number, reading, problems)
    targets = {entry: found["target"] for entry, found in timing.times.items()}
    chosen = period.chosen(timing)
    distinct = left_out.without_duplicates(targets, chosen, problems)
    reasons |= dict.fromkeys(left_out.superseded(distinct, targets), "superseded")
    live = [entry for entry in distinct if entry not in reasons]
    reasons |= dict.fromkeys(left_out.shared_aircraft(live, targets), "codeshare")
    wanted = chosen.intersection(distinct) | {e for e in entries if e not in targets and e not in aside}
    left_out.note_left_out(
        {entry: reasons[entry] for entry in entries if entry in wanted and entry in reasons}, problems
    )
    kept = [entry for entry in entries if entry in wanted and entry not in reasons]
    if not kept:
        problems.check()
        counts = "; ".join(note for note in problems.notes if note.startswith("left out"))
        raise problems.fatal("", f"it has no flights: {counts}" if wanted else period.nothing_chosen())
    if (reading.day or reading.from_ or reading.until) and not problems.found:
        problems.note(f"chose {count(len(kept), 'flight')} by target time (--day, --from, --until)")
    return kept, timing


def _refuse_too_much(targets: Mapping[Entry, int], problems: Problems) -> None:
    if len(targets) > MAX_FLIGHTS:
        raise problems.fatal("", TOO_MANY_FLIGHTS)
    first, last = (pick(targets, key=targets.__getitem__, default=None) for pick in (min, max))
    if first and last and (span := targets[last] - targets[first]) > MAX_SPAN:
        cause = f"the times span {span / DAY:,.1f} days, over {SPAN_LIMIT}; {HOW_TO_CHOOSE}"
        raise problems.fatal(f"{first.place()} to {last.place()}", cause)
