"""Separation tables: the built-in ones, and matching a flight's category to a table."""

import math
import re
from collections.abc import Container, Mapping
from copy import copy
from itertools import combinations
from typing import Any

from atc_agent.scheduling.airport import RECAT_EU, UNKNOWN
from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted, suggestion
from launch.model.clock import HOUR
from protocol.bidding import DEPARTING, Operation
from protocol.limits import MAX_SEPARATION

Table = dict[str, dict[str, int]]

MAX_CATEGORIES = 1_000

# Seconds: the thesis's Table 3.1.
THESIS = {"heavy": (96, 157, 196), "medium": (60, 69, 131), "light": (60, 69, 82)}

# Nautical miles. Where wake asks for nothing, the radar minimum of 3 applies.
DISTANCES: dict[str, dict[str, tuple[int, ...]]] = {
    "icao": {"super": (3, 6, 7, 8), "heavy": (3, 4, 5, 6), "medium": (3, 3, 3, 5), "light": (3, 3, 3, 3)},
    "recat-eu": {
        "A": (3, 4, 5, 5, 6, 8),
        "B": (3, 3, 4, 4, 5, 7),
        "C": (3, 3, 3, 3, 4, 6),
        "D": (3, 3, 3, 3, 3, 5),
        "E": (3, 3, 3, 3, 3, 4),
        "F": (3, 3, 3, 3, 3, 3),
    },
}
# Seconds between departures, where wake asks for more than the 60 that any two keep.
TAKE_OFFS: dict[str, Table] = {
    "thesis": {"heavy": {"heavy": 90, "medium": 120, "light": 120}},
    "icao": {
        "super": {"super": 90, "heavy": 120, "medium": 180, "light": 180},
        "heavy": {"super": 90, "heavy": 90, "medium": 120, "light": 120},
        "medium": {"light": 120},
    },
    "recat-eu": {
        "A": {"B": 100, "C": 120, "D": 140, "E": 160, "F": 180},
        "B": {"D": 100, "E": 120, "F": 140},
        "C": {"D": 80, "E": 100, "F": 120},
        "D": {"F": 120},
        "E": {"F": 100},
        "F": {"F": 80},
    },
}
BEHIND_A_DEPARTURE, DEPARTURE_BEHIND_AN_ARRIVAL = 60, 75
"""Seconds, whatever the categories (Lieder and Stolletz, 2016)."""
BUILT_IN = ("thesis", *DISTANCES)

SPELLINGS = {
    "super": ("super", "j", "super heavy", "superheavy"),
    "heavy": ("heavy", "h"),
    "medium": ("medium", "m", "med", "large"),
    "light": ("light", "l", "small"),
}

RECAT_NAMES = {"upper heavy": "B", "lower heavy": "C", "upper medium": "D", "lower medium": "E"}


def built_in(name: str, knots: float) -> Table:
    """Distances become whole seconds at `knots`, rounded up."""
    if name.casefold() not in BUILT_IN:
        raise BadValueError(f"there is no built-in table {quoted(name)}; {suggestion(name, BUILT_IN)}")
    if miles := DISTANCES.get(name.casefold()):
        rows = {leader: [math.ceil(d * HOUR / knots) for d in row] for leader, row in miles.items()}
    else:
        rows = {leader: list(row) for leader, row in THESIS.items()}
    return {leader: dict(zip(rows, row, strict=True)) for leader, row in rows.items()}


def with_departures(name: str, arrivals: Table) -> Table:
    """A built-in table, with a row and a column for each category's departures."""
    table = {
        a: row | {b + DEPARTING: DEPARTURE_BEHIND_AN_ARRIVAL for b in row} for a, row in arrivals.items()
    }
    for leader in arrivals:
        wake = {b + DEPARTING: gap for b, gap in TAKE_OFFS[name.casefold()].get(leader, {}).items()}
        table[leader + DEPARTING] = dict.fromkeys(table[leader], BEHIND_A_DEPARTURE) | wake
    return table


def own_table(value: Any, place: str, problems: Problems, lone: Container[str] = ()) -> Table:
    """A user's table, leader → follower → seconds. It must give every pair that can occur.

    A category in `lone` has one flight, which never follows itself. Matrices by flight mark that with a
    blank, 0 or 99999; it becomes the row's longest separation.
    """
    if not isinstance(value, dict) or not value:
        problems.add(place, "expected the name of a built-in table, or leader → follower → seconds")
        return {}
    if len(value) > MAX_CATEGORIES:
        raise problems.fatal(place, f"{len(value):,} categories are over the limit of {MAX_CATEGORIES:,}")
    table: Table = {}
    for leader, row in value.items():
        with problems.at(place):
            values.name(leader)
        fields = values.Fields(row, value, f"{place}, behind {quoted(leader)}", problems)
        unused = leader if leader in lone and isinstance(row, dict) and _is_filler(row.get(leader)) else None
        gaps = {name: fields.need(name, separation_seconds) or 1 for name in value if name != unused}
        table[leader] = dict.fromkeys(value, max(gaps.values(), default=1)) | gaps
    if pair := looks_transposed(table):
        heavier, lighter = map(quoted, pair)
        problems.warn(
            f"the separation table looks transposed: {lighter} behind {heavier} needs less time than "
            f"{heavier} behind {lighter}; leaders go down the side"
        )
    return table


def looks_transposed(table: Table) -> tuple[str, str] | None:
    """A heavier and a lighter category, if the table mostly gives the longer gap behind the lighter one."""
    is_recat = {recat_category(name) or name.upper() for name in table} == set(DISTANCES["recat-eu"])
    weights = {
        name: ord(recat_category(name) or name.upper()) if is_recat else list(SPELLINGS).index(icao or "")
        for name in table
        if (icao := icao_category(name)) or is_recat
    }
    pairs = list(combinations(sorted(weights, key=weights.__getitem__), 2))
    wrong = [(a, b) for a, b in pairs if table[a][b] < table[b][a]]
    return wrong[0] if len(wrong) > sum(table[a][b] > table[b][a] for a, b in pairs) else None


def _is_filler(gap: Any) -> bool:
    return gap is None or (type(gap) in (int, float) and (gap == 0 or gap > MAX_SEPARATION))


def separation_seconds(value: Any) -> int:
    return values.whole(value, 1, MAX_SEPARATION)


def at_least(table: Mapping[str, Mapping[str, int]], least: int) -> Table:
    return {leader: {f: max(least, gap) for f, gap in row.items()} for leader, row in table.items()}


def icao_category(word: str) -> str | None:
    return next((name for name, words in SPELLINGS.items() if word.casefold().rstrip(".") in words), None)


def recat_category(word: str) -> str | None:
    """The letter for a name such as `CAT-B` or `Upper Heavy`."""
    match = re.fullmatch(r"(?:RE)?CAT[- ]?([A-F])", word.upper())
    return match[1] if match else RECAT_NAMES.get(word.casefold())


class Categories:
    """Finds categories in a table, and extends it with those that stand for several of its own.

    Such a category gets the longest separation of any that it could be, as leader and as follower. These are
    the categories of arrivals, and `of` gives those of either operation. With `on_demand`, the table's rows
    for departures are left out until then.
    """

    def __init__(self, table: Table, *, on_demand: bool = False) -> None:
        self._table = table
        self._members = {row: [row] for row in table if not (on_demand and row.endswith(DEPARTING))}
        self._departures: Categories | None = None
        self._look_at("")

    def _look_at(self, suffix: str) -> None:
        self._suffix = suffix
        self._names = [
            row.removesuffix(suffix) for row in self._table if row.endswith(DEPARTING) == bool(suffix)
        ]
        self._folded = {name.casefold(): name for name in self._names}
        self._by_icao = {icao: name for name in self._names if (icao := icao_category(name))}
        self.is_recat = set(self._names) == set(DISTANCES["recat-eu"])

    def of(self, operation: Operation) -> "Categories":
        """Raises BadValueError if the table has no rows for that operation."""
        if operation == "departure" and self._departures is None:
            self._departures = copy(self)  # it shares the members, and so the finished table
            self._departures._look_at(DEPARTING)
            self._members |= {row: [row] for row in self._table}
        found = self._departures if self._departures and operation == "departure" else self
        if not found._names and operation == "departure":
            raise BadValueError(
                f'the separation table has no rows for departures, such as "medium{DEPARTING}"'
            )
        return found

    def has_row(self, row: str) -> bool:
        """For a rule that names a row of the table itself."""
        if row.endswith(DEPARTING) and row in self._table:
            self.of("departure")
        return row in self._table

    def has(self, word: str) -> bool:
        return word.casefold() in self._folded

    def exactly(self, word: str) -> str | None:
        if word + self._suffix in self._table:
            return word
        return self.unknown() if word == UNKNOWN and self._names else None

    def find(self, word: str) -> str | None:
        """The table's name for `word`, in any case and by any usual spelling."""
        if found := self.exactly(word) or self._folded.get(word.casefold()):
            return found
        icao = icao_category(word)
        if icao and self.is_recat:
            return self._either(icao, list(RECAT_EU[icao]))
        if icao == "super" and icao not in self._by_icao:
            # A table with no class above heavy, like the thesis's, sets no upper weight for it.
            icao = "heavy"
        return self._by_icao.get(icao or "")

    def unknown(self) -> str:
        """A table with a category of this name has its own rule for such flights."""
        return UNKNOWN if UNKNOWN in self._names else self._either(UNKNOWN, self._names)

    def missing(self, word: str) -> str:
        hint = suggestion(word, self._names or self._table)
        return f"{quoted(word + self._suffix)} is not in the separation table; {hint}"

    def table(self) -> Table:
        return {
            leader: {
                follower: max(self._table[a][b] for a in ahead for b in behind)
                for follower, behind in self._members.items()
            }
            for leader, ahead in self._members.items()
        }

    def _either(self, name: str, members: list[str]) -> str:
        if len(members) == 1 and name != UNKNOWN:
            return members[0]
        self._members[name + self._suffix] = [member + self._suffix for member in members]
        return name
