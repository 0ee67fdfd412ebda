"""Which column holds each field, by its header and a sample of its cells."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import Reading
from launch.files.rows import Row, tidy
from launch.files.scenario.separation import Categories, icao_category
from launch.files.timetable.aircraft import types_of
from launch.files.timetable.headers import (
    FIELD_OF,
    HEADERS,
    OPERATION_LETTERS,
    RANKS,
    Header,
    misspelt,
    operation_under,
    parse_header,
)
from launch.model.errors import InputError
from protocol.bidding import Operation

Columns = Mapping[str, Sequence[Header]]
"""Each field's columns. A cell that is blank in one is taken from the next."""

BLANKS = {
    "",
    "-",
    "--",
    "–",
    "—",
    "--:--",
    "n/a",
    "na",
    "nan",
    "nat",
    "<na>",
    "#n/a",
    "\\n",
    "null",
    "none",
    "on time",
}
"""On a board, "on time" stands for no estimate beside the scheduled time."""

FLIGHT_NUMBER = re.compile(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z])[ -]?(\d{1,4}[A-Z]{0,2})")
INDEX_HEADERS = ("", "index", "unnamed0", "no", "nr")
NAMES = ("flight", "airline", "after")
STACKED = ("flight", "status", "codeshare_of", "registration", "aircraft")
DEPARTURE_KINDS = ("target", "estimated", "scheduled", "plain", "bare", "actual")
"""Beside a scheduled time a plain "departure time" is what happened, with the wait for the runway in it."""

LETTERED = re.compile("gate|term|pier|concourse|hall|stand|zone|area|check|desk|belt|group|class")
"""Under these, as under RECAT-EU, A and D are not an arrival and a departure."""

FEW_AIRPORTS = 8


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """A row as one arrival or departure. `day` is the heading above it, in a list that is divided by day."""

    row: Row
    operation: Operation
    columns: Columns
    day: str = ""
    sheet: str = ""

    def cell(self, field: str) -> str:
        """Empty where the column is absent or the cell only says that it is blank."""
        text = first_filled(self.row, self.columns.get(field, ()))
        return text if field in NAMES or text.isascii() else unicodedata.normalize("NFKC", text)

    def place(self, field: str = "") -> str:
        sheet = f"sheet {quoted(self.sheet)}, " if self.sheet else ""
        column = f", column {quoted(self.columns[field][0].text)}" if self.columns.get(field) else ""
        return sheet + self.row.place + column


def first_filled(row: Row, columns: Sequence[Header]) -> str:
    cells = row.cells
    for column in columns:
        if column.index < len(cells) and (text := cells[column.index]).casefold() not in BLANKS:
            return text
    return ""


def mapped_fields(column: Mapping[str, str]) -> dict[str, str]:
    """Field → header, from --column. A field may go by any usual name, and the pair be either way round."""
    mapped = {}
    for name, header in column.items():
        if not _field_named(name) and _field_named(header):
            name, header = header, name
        if not (field := _field_named(name)):
            raise InputError(f"--column: there is no field {quoted(name)}; {suggestion(name, HEADERS)}")
        mapped[field] = tidy(header).casefold()
    return mapped


def _field_named(name: str) -> str | None:
    return name if name in HEADERS else parse_header(0, name).field


class Layout:
    """What one header says of the rows under it.

    `of` has the columns of each operation. `operations` are those that a row can be if it does not say.
    With `by_time` it is the one whose time is filled in.
    """

    def __init__(
        self, header: Row, sample: list[Row], categories: Categories, reading: Reading, problems: Problems
    ) -> None:
        self.header = header
        self._sample, self._categories, self._reading, self._problems = sample, categories, reading, problems
        self._mapped = mapped_fields(reading.column)
        self._found: dict[str, list[Header]] = {}
        self._match()
        self._rank_by_cells()
        self._check()
        self.of: dict[Operation, Columns] = {each: self._columns(each) for each in ("arrival", "departure")}
        self.has_one_time = self.of["arrival"]["target"] == self.of["departure"]["target"]
        self.by_time = False
        self.operations = self._operations()

    def _cells(self, *columns: Header) -> list[str]:
        return [cell for row in self._sample if (cell := first_filled(row, columns))]

    def _has_digits(self, column: Header) -> bool:
        return any(re.search(r"\d", cell) for cell in self._cells(column))

    def _match(self) -> None:
        headers = [parse_header(index, text) for index, text in enumerate(self.header.cells) if text]
        for missing in set(self._mapped.values()) - {"", *(column.text.casefold() for column in headers)}:
            hint = suggestion(missing, self.header.cells)
            self._problems.add(self.header.place, f"no column is headed {quoted(missing)}; {hint}")
        unmatched = []
        for column in sorted(headers, key=lambda column: RANKS.get(column.key, len(RANKS))):
            stated = [field for field, text in self._mapped.items() if text == column.text.casefold()]
            field = None if stated else self._field(column)
            for each in stated or ([field] if field and field not in self._mapped else []):
                self._found.setdefault(each, []).append(column)
            if not stated and not field and not column.field:
                unmatched.append(column)
        for column in unmatched:
            if (key := misspelt(column.key)) and FIELD_OF[key] not in (*self._found, *self._mapped):
                self._found[FIELD_OF[key]] = [replace(column, key=key)]
                self._problems.note(f"took the column {quoted(column.text)} for {quoted(FIELD_OF[key])}")

    def _field(self, column: Header) -> str | None:
        """Some headers mean one thing in one timetable and another in the next, and the cells tell which."""
        field, cells = column.field, self._cells(column)
        if field in (None, "operation", "aircraft", "status") and self._holds_operations(column, cells):
            return "operation"
        if field == "operation":
            return None if cells else field
        if field == "aircraft":
            known = sum(bool(icao_category(cell) or self._categories.has(cell)) for cell in cells)
            return "category" if 2 * known > len(cells) else field
        if column.key in ("arrival", "arr", "departure", "dep") and cells and not self._has_digits(column):
            return "destination" if field == "target" else "origin"
        if column.key in ("from", "to") and all(re.match(r"\d", cell) for cell in cells):
            return None
        if field == "deadline" and not all(re.match(r"\d|\w{3}\w*,? \d", cell) for cell in cells):
            return None
        return field

    def _holds_operations(self, column: Header, cells: list[str]) -> bool:
        named = sum(bool(operation_under(column, cell)) for cell in cells)
        if column.field == "operation":
            return 2 * named > len(cells)
        if not cells or named < len(cells):
            return False
        words = {cell.casefold() for cell in cells}
        is_lettered = self._categories.has("A") if column.field else LETTERED.search(column.key)
        is_pair = words == set(OPERATION_LETTERS[0]) and not is_lettered
        return is_pair or all(len(word) > 2 and word not in ("out", "start") for word in words)

    def _rank_by_cells(self) -> None:
        found = self._found
        for field in ("target", "departure"):
            # "ETA" may hold nothing at all.
            found.get(field, []).sort(key=lambda column: not self._has_digits(column))
        for column in found.get("target", [])[1:]:
            if column.key == "timestamp":
                found["target"].remove(column)
                found.setdefault("seen", [column])
        if found.keys() >= {"year", "month", "date"}:
            # Three numbers cannot be read in the wrong order, as 1/2/2031 can.
            found["date"].sort(key=lambda column: column.key not in ("day", "dayofmonth"))
        if "aircraft" in found and "aircraft" not in self._mapped:
            # Of "Aircraft" and "Type", one may hold names or registrations.
            types = {
                each: sum(bool(types_of(cell)) for cell in self._cells(each)) for each in found["aircraft"]
            }
            ranked = sorted(types, key=lambda column: -types[column])
            if "flight" not in found and ranked[-1].key == "aircraft" and not types[ranked[-1]]:
                found["flight"] = [ranked.pop()]
            found["aircraft"] = ranked[:1] + [column for column in ranked[1:] if types[column]]
        if code := self._reading.airport:
            # A file may have both IATA's three letters and ICAO's four.
            for field in ("airport", "origin", "destination"):
                found.get(field, []).sort(key=lambda each: len(code) not in map(len, self._cells(each)))
        elif "airport" in found and not found.keys() & {"origin", "destination", "operation"}:
            cells = self._cells(found["airport"][0])
            if "airport" not in self._mapped and len(set(cells)) > max(1, min(FEW_AIRPORTS, len(cells) / 2)):
                text = quoted(found.pop("airport")[0].text)
                self._problems.warn(f"took {text} for the other end of each flight; if not, set --airport")

    def _check(self) -> None:
        place, found = self.header.place, self._found
        for field, columns in found.items():
            if any(other.text.casefold() == columns[0].text.casefold() for other in columns[1:]):
                self._problems.add(
                    place, f"two columns are headed {quoted(columns[0].text)}; keep one for {field}"
                )
        if not found.keys() & {"target", "departure"}:
            cause = (
                "no column gives the arrival time; say which with --column target=HEADER, or departure=HEADER"
            )
            self._problems.add(place, cause)
        if "flight" not in found and "flight" not in self._mapped:
            self._find_names()
        self._problems.check()

    def _find_names(self) -> None:
        """With no flight numbers anywhere, an index serves."""
        used = {column.index for columns in self._found.values() for column in columns}
        others = [parse_header(*each) for each in enumerate(self.header.cells) if each[0] not in used]
        for column in others:
            cells = self._cells(column)
            if 2 * sum(bool(FLIGHT_NUMBER.fullmatch(cell)) for cell in set(cells)) > len(cells):
                cause = f"no column names the flights, though {quoted(column.text)} may"
                self._problems.add(self.header.place, f"{cause}; say which with --column flight=HEADER")
                return
        for column in others[:1]:
            if column.key in INDEX_HEADERS and len(set(self._cells(column))) == len(self._sample):
                self._found["flight"] = [column]
        by = "the index" if "flight" in self._found else "its registration or its row"
        self._problems.note(f"no column names the flights, so each goes by {by} (--column flight=HEADER)")

    def _columns(self, operation: Operation) -> Columns:
        found = {field: columns for field, columns in self._found.items() if columns}
        columns = {field: each if field in STACKED else each[:1] for field, each in found.items()}
        departs = operation == "departure"
        times = {"arrival": found.get("target", []), "departure": self._departure_times()}
        first, *others = times[operation] or found.get("target") or found["departure"]
        fallback = [each for each in others if each.unit == first.unit][:1]
        columns["target"] = [first, *(each for each in fallback if each.zone == first.zone)]
        columns["scheduled"] = _scheduled(columns["target"])
        columns["departure"] = [] if departs else _scheduled(found.get("departure", []))
        if own := columns.get(f"{operation}_date"):
            # Nothing need be worked out from the other end of the flight.
            columns |= {"date": own, "departure": [], "elapsed": []}
        elif "date" not in columns:
            columns["date"] = columns.get("departure_date") or columns.get("arrival_date", [])
        columns["runway"] = columns.get(f"{operation}_runway") or columns.get("runway", [])
        here, there = ("origin", "destination") if departs else ("destination", "origin")
        if "airport" not in columns or (
            here in columns and there in columns and "airport" not in self._mapped
        ):
            columns["airport"] = columns.get(here, [])
        columns["other_airport"] = columns.get(there, [])
        columns["actual"] = self._actual_times()
        for sided in (
            "origin",
            "destination",
            *(f"{side}_{f}" for side in times for f in ("date", "runway")),
        ):
            columns.pop(sided, None)
        return {field: each for field, each in columns.items() if each}

    def _departure_times(self) -> list[Header]:
        own, others = self._found.get("departure", []), self._found.get("target", [])
        if "departure" in self._mapped:
            return own
        shared = [] if any(each.says.operation for each in others) and own else others
        usable = [*own, *(each for each in shared if not each.says.operation)]
        return sorted(usable, key=lambda c: (not self._has_digits(c), DEPARTURE_KINDS.index(c.says.kind)))

    def _actual_times(self) -> list[Header]:
        """In a record of the past, when each flight left and arrived. One with neither never flew."""
        if self._found.keys() & {"status", "cancelled"}:
            return []
        actual = []
        for operation in ("arrival", "departure"):
            headers = (parse_header(*each) for each in enumerate(self.header.cells))
            kinds = {each.says.kind: each for each in headers if each.says.operation == operation}
            if "scheduled" not in kinds or not (column := kinds.get("actual") or kinds.get("plain")):
                return []
            actual.append(column)
        return actual if 2 * len(self._cells(*actual)) > len(self._sample) else []

    def _operations(self) -> tuple[Operation, ...]:
        found, wanted = self._found, self._reading.operations
        origin, destination = (found.get(field, [])[:1] for field in ("origin", "destination"))
        only_destinations = not origin and len(set(self._cells(*destination))) > 1
        names_arrival = any(each.says.operation for each in found.get("target", []))
        if names_arrival and "departure" not in found:
            return ("arrival",)
        # Beside a time of departure, a vague "Time" is an arrival's only in a list of where flights are from.
        may_arrive = "target" in self._mapped or ("target" in found and origin and not destination)
        if "departure" in found and not (names_arrival or may_arrive):
            return ("departure",)
        if "departure" in found:
            times = [self.of[each]["target"] for each in self.of]
            self.by_time = not any(all(first_filled(row, each) for each in times) for row in self._sample)
        if self.by_time or (origin and destination):
            return ("arrival", "departure")
        if self._reading.airport and (origin or destination) and "airport" not in found:
            return ("departure",) if origin else ("arrival",)
        if "departure" in found:
            if wanted not in ("arrivals", "departures"):
                self._problems.note(
                    "a row has two times and is taken for one movement; --operations says which"
                )
        elif origin or only_destinations:
            return ("arrival",) if origin else ("departure",)
        departs = wanted == "departures" or (only_destinations and wanted != "arrivals")
        return ("departure",) if departs else ("arrival",)


def _scheduled(times: Sequence[Header]) -> list[Header]:
    """Of an estimate and a plan, the plan: a row's date is that one's."""
    planned = [each for each in times if each.says.kind == "scheduled"]
    return planned[:1] or [each for each in times if each.says.kind != "actual"][-1:] or list(times[:1])
