"""Separation tables: the built-in ones, and matching a flight's category to a table."""

import math
import re
from collections.abc import Container, Mapping
from typing import Any

from atc_agent.scheduling.airport import RECAT_EU, UNKNOWN
from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted, suggestion
from launch.model.clock import HOUR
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
BUILT_IN = ("thesis", *DISTANCES)

SPELLINGS = {
    "super": ("super", "j", "super heavy", "superheavy", "jumbo"),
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
    return table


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

    Such a category gets the longest separation of any that it could be, as leader and as follower.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self._folded = {name.casefold(): name for name in table}
        self._by_icao = {icao: name for name in table if (icao := icao_category(name))}
        self._members = {name: [name] for name in table}
        self.is_recat = set(table) == set(DISTANCES["recat-eu"])

    def has(self, word: str) -> bool:
        return word.casefold() in self._folded

    def exactly(self, word: str) -> str | None:
        if word in self._table:
            return word
        return self.unknown() if word == UNKNOWN else None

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
        return UNKNOWN if UNKNOWN in self._table else self._either(UNKNOWN, list(self._table))

    def missing(self, word: str) -> str:
        return f"{quoted(word)} is not in the separation table; {suggestion(word, self._table)}"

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
        self._members[name] = members
        return name
