"""Each row as an arrival or a departure at one airport, kept only if it may be among those chosen."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from launch.files.problems import Problems, quoted
from launch.files.reading import Reading
from launch.files.rows import MAX_CELLS, MOST_ROWS, TOO_MANY_CELLS, Row
from launch.files.timetable.columns import Entry, Layout, first_filled
from launch.files.timetable.headers import operation_under
from launch.files.timetable.period import Period
from launch.files.timetable.sheet import Section
from launch.model.notes import count, listing
from protocol.bidding import Operation
from protocol.limits import MAX_FLIGHTS

CODE_IN_BRACKETS = re.compile(r"\(([A-Z]{3,4})[)/]")
HOW_TO_CHOOSE = "choose with --day, or --from and --until"
TOO_MANY_FLIGHTS = f"it has more flights than the limit of {MAX_FLIGHTS:,}; {HOW_TO_CHOOSE}"

Ends = dict[Operation, str]
"""What a row can be, each with the airport at which it is that. The airport is blank if unstated."""


class Movements:
    """Goes through a file's rows once. `entries` are the movements at one airport that `period` may hold.

    `shares_numbers` says that two airlines use one bare flight number, anywhere in the file.
    """

    def __init__(
        self, rows: Iterable[tuple[Section, Row]], period: Period, reading: Reading, problems: Problems
    ) -> None:
        self._reading, self._problems = reading, problems
        self._airports: Counter[str] = Counter()
        self._common: set[str] | None = None
        self._airline_of: dict[str, str] = {}
        self.shares_numbers = False
        self.layouts: dict[Layout, None] = {}
        wanted = _code(reading.airport or "")
        kept: list[tuple[Ends, list[Entry]]] = []
        cells = 0
        for section, row in rows:
            ends = self._ends(section, row)
            self._survey(section.layout, row, ends)
            if self._common == set() and not wanted:
                continue
            entries = [
                Entry(row, operation, section.layout.of[operation], section.day, section.sheet)
                for operation, airport in ends.items()
                if airport == wanted or not wanted
            ]
            if entries := [entry for entry in entries if period.may_hold(entry)]:
                kept.append((ends, entries))
                if len(kept) >= MOST_ROWS or (cells := cells + len(row.cells)) > MAX_CELLS:
                    raise problems.fatal("", TOO_MANY_FLIGHTS if len(kept) >= MOST_ROWS else TOO_MANY_CELLS)
        home = wanted or self._home([ends for ends, _ in kept])
        if wanted and wanted not in self._airports:
            raise problems.fatal("", f"no flight is at {quoted(reading.airport)}; {self._choice()}")
        if home and len(self._airports) > 1:
            problems.note(f"the airport is {home}, with {count(self._airports[home], 'row')} in the file")
        self.entries = [entry for ends, entries in kept for entry in _at(home, ends, entries)]

    def _ends(self, section: Section, row: Row) -> Ends:
        layout = section.layout
        operations = (section.operation,) if section.operation else layout.operations
        if column := layout.of["arrival"].get("operation"):
            if named := operation_under(column[0], text := first_filled(row, column)):
                operations = (named,)
            elif text or not section.operation:
                place = f"{row.place}, column {quoted(column[0].text)}"
                self._problems.add(place, f"{quoted(text)} is neither an arrival nor a departure")
        elif layout.by_time:
            timed = [each for each in operations if first_filled(row, layout.of[each]["target"])]
            operations = tuple(timed) or operations
        return {each: _code(first_filled(row, layout.of[each].get("airport", ()))) for each in operations}

    def _survey(self, layout: Layout, row: Row, ends: Ends) -> None:
        self.layouts[layout] = None
        airports = set(ends.values())
        if len(ends) > 1 and any(airports) and not layout.has_one_time:
            # A tracker leaves blank an end that it did not see, which may be anywhere.
            airports.discard("")
        for airport in airports:
            if airport:
                self._airports[airport] += 1
        if "" not in airports:
            self._common = airports if self._common is None else self._common & airports
        columns = layout.of["arrival"]
        if not self.shares_numbers and "airline" in columns:
            number, airline = (first_filled(row, columns.get(field, ())) for field in ("flight", "airline"))
            if number.isdigit() and airline:
                self.shares_numbers = self._airline_of.setdefault(number, airline.upper()) != airline.upper()

    def _home(self, rows: list[Ends]) -> str:
        """The airport that all rows have in common. On a single route, it is the end that is asked for."""
        common = self._common
        if common is None:
            return ""
        if len(common) > 1:
            end: Operation = "departure" if self._reading.operations == "departures" else "arrival"
            common = {each for each in common if all(ends.get(end) in (each, "", None) for ends in rows)}
        if not common:
            raise self._problems.fatal("", f"no one airport is common to all its rows; {self._choice()}")
        return min(common)

    def _choice(self) -> str:
        if not self._airports:
            return "no column names the airport, so leave out --airport or add --column airport=HEADER"
        counts = [f"{airport} ({rows:,})" for airport, rows in self._airports.most_common()]
        columns = next(iter(self.layouts)).of.values()
        fields = {header.field for each in columns for header in each.get("airport", ())}
        is_alone = len(fields) == 1 and not all("other_airport" in each for each in columns)
        other_end = (
            f"; if these are each flight's other end, add --column {fields.pop()}=" if is_alone else ""
        )
        return f"choose with --airport from {listing(counts)}{other_end}"


@lru_cache(maxsize=16384)
def _code(airport: str) -> str:
    """`YUL` for `Montréal (YUL)`."""
    match = CODE_IN_BRACKETS.search(airport)
    return match[1] if match else unicodedata.normalize("NFKC", airport).strip(" .").upper()


def _at(home: str, ends: Ends, entries: list[Entry]) -> list[Entry]:
    """A row that does not name the airport is there at the end that it leaves blank."""
    if home and home in ends.values():
        return [entry for entry in entries if ends[entry.operation] == home]
    return [entry for entry in entries if not ends[entry.operation]][:1]
