"""What each column's header says, and so which column holds each field."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from launch.files.problems import Problems, quoted, suggestion
from launch.files.reading import TimeUnit
from launch.files.rows import Row, tidy
from launch.files.scenario.separation import Categories, icao_category
from launch.files.timetable.wake import wake_of
from launch.model.errors import InputError
from launch.model.notes import listing

ARRIVAL_WORDS = ("", "arrival", "arrivaltime", "timeofarrival", "arr", "arrtime", "landing", "landingtime")


def _times(*kinds: str) -> str:
    """Every way to head a column of one kind of arrival time: "estimated", "estimated arrival" and so on."""
    return " ".join(kind + word for kind in kinds for word in (*ARRIVAL_WORDS, "time" * bool(kind)))


# Each field's usual headers, without case, spaces or punctuation. Of two in one file, the earlier is used.
HEADERS = {
    field: names.split()
    for field, names in {
        "flight": "flight flightno flightnumber flightnum flightnr flightid flightcode flightname flt fltno "
        "flightident flightdesignator callsign acid arcid ident id aircraftid aircraftno aircraftnumber "
        "plane planeid vol flug vuelo",
        "target": f"{_times('target', 'preferred')} tlt eta etatime eldt "
        f"{_times('estimated', 'est', 'expected')} {_times('')} "
        f"arrives due sta statime sldt {_times('scheduled', 'sched', 'planned')} "
        "time datetime timestamp ata aldt eibt sibt",
        "date": "date arrivaldate flightdate day weekday",
        "zone": "timezone tz utcoffset",
        "earliest": f"{_times('earliest')} elt",
        "latest": f"{_times('latest')} llt",
        "appears": "appears appearance appearancetime",
        "category": "wake wtc wakecategory wakecat wakeclass waketurbulence waketurbulencecategory "
        "waketurbulencecat wakevortex wakevortexcategory waketype icaowtc icaowake icaowakecategory "
        "recat recateu category cat aircraftcategory weightcategory weightclass class",
        "aircraft": "aircrafttype actype aircrafttypeicao icaotype icaoaircrafttype typecode "
        "typedesignator aircraft type equipment acft model",
        "airline": "airline airlinename carrier operator",
        "early_cost": "earlycost earlycosts costearly earlypenalty earlinesscost earlinesspenalty",
        "late_cost": "latecost latecosts costlate latepenalty latenesscost latenesspenalty "
        "tardinesscost tardinesspenalty delaycost delaycosts cost costs",
        "revenue": "revenue",
        "after": "after landafter landsafter mustlandafter follows predecessor predecessors",
    }.items()
}
FIELD_OF = {name: field for field, names in HEADERS.items() for name in names}

# "Arrival gate" is one letter from "arrival date", so only these fields are matched despite a slip.
FORGIVING = ("flight", "target", "earliest", "latest", "category", "aircraft", "early_cost", "late_cost")
SHORTEST_MISSPELLING = 5

UNIT_WORDS: dict[TimeUnit, str] = {
    "hhmm": "hhmm hhmmss hh",
    "ddhhmm": "ddhhmm",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "days",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
ZONES = {"utc": "UTC", "z": "UTC", "zulu": "UTC", "gmt": "UTC", "local": "local", "lt": "local"}
FILLERS = {"in", "per", "mm", "ss", "eur", "usd", "cad", "gbp", "icao"}
BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
MINUTES_AND_SECONDS = re.compile(r"(?<![:a-z])(mm?|min):(ss|sec)\b", re.IGNORECASE)
LONGEST_HEADER = 100


@dataclass(frozen=True)
class Header:
    """`key` is the name alone. `remark` is whatever stands in brackets."""

    index: int
    text: str
    key: str
    unit: TimeUnit | None
    zone: str | None
    remark: str

    @property
    def field(self) -> str | None:
        return FIELD_OF.get(self.key)

    @property
    def is_stopwatch(self) -> bool:
        """Whether 10:30 is ten and a half minutes."""
        return bool(MINUTES_AND_SECONDS.search(self.text))

    def misspelt_field(self) -> str | None:
        names = [name for field in FORGIVING for name in HEADERS[field] if len(name) > SHORTEST_MISSPELLING]
        if len(self.key) >= SHORTEST_MISSPELLING:
            for name in get_close_matches(self.key, names, n=1, cutoff=0.87):
                return FIELD_OF[name]
        return None


def parse_header(index: int, text: str) -> Header:
    remark = " ".join(BRACKETED.findall(text[:LONGEST_HEADER]))
    words, qualifiers = _words(BRACKETED.sub(" ", text[:LONGEST_HEADER])), _words(remark)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in ZONES or words[-1] in FILLERS):
        qualifiers.insert(0, words.pop())
    # "24 h" names a clock, not a unit.
    unit = None if "24" in qualifiers else next((UNITS[word] for word in qualifiers if word in UNITS), None)
    if unit == "h" and "mm" in qualifiers:
        unit = "hhmm"
    if MINUTES_AND_SECONDS.search(text):
        unit = "min"
    zone = next((ZONES[word] for word in qualifiers if word in ZONES), None)
    return Header(index, text, "".join(words), unit, zone, remark)


def _words(text: str) -> list[str]:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unaccented.casefold())


BLANKS = {"", "-", "--", "–", "—", "--:--", "n/a", "null", "none", "on time"}
"""On a board, "on time" stands for no estimate beside the scheduled time."""


def choose_columns(
    header: Row, mapped: Mapping[str, str], body: list[Row], categories: Categories, problems: Problems
) -> tuple[dict[str, Header], Header | None]:
    """Each field's column, and a second column of target times if there is one."""
    candidates = _candidates(header, mapped, body, categories, problems)
    columns = {field: headers[0] for field, headers in candidates.items()}
    fallback = next((h for h in candidates["target"][1:] if h.unit == columns["target"].unit), None)
    if fallback and (fallback.zone != columns["target"].zone or "target" in mapped.values()):
        fallback = None
    _note_columns(header, columns, fallback, problems)
    return columns, fallback


def cell_under(row: Row, column: Header | None) -> str:
    text = row.cell(column.index) if column else ""
    return "" if text.casefold() in BLANKS else text


def mapped_fields(column: Mapping[str, str]) -> dict[str, str]:
    """Header → field. A field may go by any of its usual names, and the pair may be either way round."""
    mapped = {}
    for name, header in column.items():
        if not parse_header(0, name).field and parse_header(0, header).field:
            name, header = header, name
        field = parse_header(0, name).field
        if field is None:
            raise InputError(f"--column: there is no field {quoted(name)}; {suggestion(name, HEADERS)}")
        mapped[tidy(header).casefold()] = field
    return mapped


def _candidates(
    header: Row, mapped: Mapping[str, str], body: list[Row], categories: Categories, problems: Problems
) -> dict[str, list[Header]]:
    """The columns that could hold each field, the best first."""
    headers = [parse_header(index, text) for index, text in enumerate(header.cells) if text]
    for missing in mapped.keys() - {column.text.casefold() for column in headers}:
        problems.add(
            header.place, f"no column is headed {quoted(missing)}; {suggestion(missing, header.cells)}"
        )
    found: dict[str, list[Header]] = {}
    unmatched = []
    for column in sorted(headers, key=lambda column: _rank(column, mapped)):
        field = mapped.get(column.text.casefold())
        if not field and column.field == "aircraft" and _holds_categories(column, body, categories):
            field = "category"
        if field := field or column.field:
            found.setdefault(field, []).append(column)
        else:
            unmatched.append(column)
    for column in unmatched:
        if (field := column.misspelt_field()) and field not in found:
            found[field] = [column]
            problems.note(f"took the column {quoted(column.text)} for {quoted(field)}")
    if "target" in found and "target" not in mapped.values():
        # "Arrival" may hold the airport, and "ETA" nothing at all.
        found["target"].sort(key=lambda column: not _has_digits(column, body))
    if "aircraft" in found and "aircraft" not in mapped.values():
        # Of "Aircraft" and "Type", one may hold names or registrations.
        found["aircraft"].sort(key=lambda column: -_types_under(column, body))
        last = found["aircraft"][-1]
        if "flight" not in found and last.key == "aircraft" and not _types_under(last, body):
            found["flight"] = [found["aircraft"].pop()]
            found = {field: headers for field, headers in found.items() if headers}
    for field, (first, *others) in found.items():
        if any(other.text.casefold() == first.text.casefold() for other in others):
            problems.add(header.place, f"two columns are headed {quoted(first.text)}; keep one for {field}")
    for field, what in (("flight", "names the flights"), ("target", "gives the arrival time")):
        if field not in found:
            problems.add(header.place, f"no column {what}; say which with --column {field}=HEADER")
    problems.check()
    return found


def _has_digits(column: Header, body: list[Row]) -> bool:
    return any(character.isdigit() for row in body for character in row.cell(column.index))


def _types_under(column: Header, body: list[Row]) -> int:
    return sum(wake_of(cell_under(row, column)) is not None for row in body)


def _rank(column: Header, mapped: Mapping[str, str]) -> int:
    if column.text.casefold() in mapped:
        return -1
    return list(FIELD_OF).index(column.key) if column.field else len(FIELD_OF)


def _holds_categories(column: Header, body: list[Row], categories: Categories) -> bool:
    """A column headed "Type" holds aircraft types in some timetables and wake categories in others."""
    cells = [cell for row in body if (cell := cell_under(row, column))]
    return 2 * sum(bool(icao_category(cell) or categories.has(cell)) for cell in cells) > len(cells)


def _note_columns(
    header: Row, columns: Mapping[str, Header], fallback: Header | None, problems: Problems
) -> None:
    used = {column.index for column in columns.values()}
    if fallback:
        used.add(fallback.index)
        target = quoted(columns["target"].text)
        problems.note(f"the target is {target}, or {quoted(fallback.text)} where that is blank (--column)")
    if unused := [quoted(text) for index, text in enumerate(header.cells) if text and index not in used]:
        problems.note(f"unused columns: {listing(unused)} (--column)")
