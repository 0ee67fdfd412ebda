"""One name for each flight, although a row or a flight number may be repeated."""

import re
from collections import defaultdict
from itertools import pairwise

from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.rows import Row
from launch.files.scenario.checks import no_such_leader
from launch.files.timetable.sheet import Sheet
from launch.files.timetable.times import Times
from launch.model.clock import HOUR
from launch.model.notes import listing

SHORTEST_TURNAROUND = HOUR
"""Two arrivals of one flight number closer than this are one arrival, listed in two ways."""


class Names:
    """`of` names each row that is a flight. Later uses of a flight number get `#2`, `#3` and so on."""

    def __init__(self, sheet: Sheet, times: Times, problems: Problems) -> None:
        self._problems = problems
        self._targets = {row: found["target"] for row, found in times.items()}
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in _without_duplicates(sheet, self._targets, problems):
            with problems.at(sheet.place(row, "flight")):
                if not sheet.cell(row, "flight"):
                    raise BadValueError("the flight's name is missing")
                self._rows[values.name(str(sheet.cell(row, "flight")))].append(row)
        self.of: dict[Row, str] = {}
        renamed = []
        for number, rows in self._rows.items():
            timed = sorted((row for row in rows if row in times), key=self._targets.__getitem__)
            self.of |= dict.fromkeys(timed[:1], number)
            for use, (before, row) in enumerate(pairwise(timed), 2):
                self.of[row] = self._later_use(number, use, before, row)
                renamed.append(f"{self.of[row]} ({row.place})")
        if renamed:
            problems.warn(f"a flight number is used again, so its later flights are named {listing(renamed)}")
        self._names = set(self.of.values())

    def leaders(self, row: Row, text: str) -> tuple[str, ...]:
        """The flights named in an `after` cell. A repeated number means the one nearest in time."""
        words = [text] if self._knows(text) else [word.strip() for word in re.split("[,;|]", text)]
        words = [part for word in words for part in ([word] if self._knows(word) else word.split())]
        leaders = []
        for word in words:
            if not self._knows(word):
                raise BadValueError(no_such_leader(word, self._rows, self._problems))
            others = [other for other in self._rows.get(word, []) if other in self.of and other != row]
            if others:
                leaders.append(self.of[min(others, key=lambda o: abs(self._targets[o] - self._targets[row]))])
            elif word in self._names:
                leaders.append(word)
        return tuple(dict.fromkeys(leaders))

    def _knows(self, word: str) -> bool:
        return word in self._rows or word in self._names

    def _later_use(self, number: str, use: int, before: Row, row: Row) -> str:
        name = f"{number}#{use}"
        with self._problems.at(row.place):
            if self._targets[row] - self._targets[before] < SHORTEST_TURNAROUND:
                cause = f"is also in {before.place}, within the hour, but the rows differ; keep one"
                raise BadValueError(f"duplicate flight: {quoted(number)} {cause}")
            if values.name(name) in self._rows:
                raise BadValueError(f"{quoted(number)} is used again, and the name {quoted(name)} is taken")
        return name


def _without_duplicates(sheet: Sheet, targets: dict[Row, int], problems: Problems) -> list[Row]:
    firsts: dict[tuple[tuple[str, ...], int | None], Row] = {}
    dropped = []
    for row in sheet.rows:
        first = firsts.setdefault((row.cells, targets.get(row)), row)
        if first is not row:
            dropped.append(f"{row.place} ({sheet.cell(row, 'flight')}, the same as {first.place})")
    if dropped:
        problems.warn(f"dropped as an exact duplicate: {listing(dropped)}")
    return list(firsts.values())
