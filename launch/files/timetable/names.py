"""One name for each flight, although a flight number may be repeated, and its airline."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.scenario.checks import no_such_leader
from launch.files.timetable.columns import FLIGHT_NUMBER, Entry, first_filled
from launch.files.timetable.headers import words_of
from launch.files.timetable.numbers import in_digits
from launch.model.clock import HOUR
from launch.model.notes import count, listing

SHORTEST_TURNAROUND = HOUR
"""Two arrivals of one flight number closer than this are one arrival, listed in two ways."""

SEVERAL_NUMBERS = re.compile(rf"({FLIGHT_NUMBER.pattern})(?:[ ,;/]+{FLIGHT_NUMBER.pattern})+")
CALLSIGN = re.compile(
    r"(?P<icao>[A-Z]{3}) ?\d[A-Z\d]{0,3}|(?P<iata>[A-Z]{2}|[A-Z]\d|\d[A-Z])(?P<gap> ?)\d{1,4}[A-Z]?"
)
WITH_A_DIGIT = {"A3", "B6", "D8", "F9", "G3", "G4", "S7", "U2", "V7", "W4", "W6", "X3", "Y4", "6E", "9E"}
"""Large airlines' codes that could otherwise be the start of a serial name, such as F101."""


class Names:
    """`of` names each entry that has a time. Later uses of a flight number get `#2`, `#3` and so on.

    With `by_airline`, a bare number gets its airline before it.
    """

    def __init__(
        self, entries: Sequence[Entry], targets: Mapping[Entry, int], by_airline: bool, problems: Problems
    ) -> None:
        self._problems, self._targets = problems, targets
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            with problems.at(entry.place("flight")):
                self._entries[values.name(_number(entry, by_airline))].append(entry)
        self.of: dict[Entry, str] = {}
        renamed = []
        for number, uses in self._entries.items():
            last: dict[object, Entry] = {}
            for use, entry in enumerate(
                sorted((e for e in uses if e in targets), key=targets.__getitem__), 1
            ):
                leg = entry.operation, entry.cell("other_airport")
                self.of[entry] = self._later_use(number, use, last.get(leg), entry) if use > 1 else number
                last[leg] = entry
                renamed += [f"{self.of[entry]} ({entry.place()})"] * (use > 1)
        if renamed:
            problems.warn(f"a flight number is used again, so its later flights are named {listing(renamed)}")
        self._names = set(self.of.values())

    def leaders(self, entry: Entry, absent: set[str]) -> tuple[str, ...]:
        """The flights in its `after` cell, less the `absent`. A repeated number means the nearest."""
        text = entry.cell("after")
        words = (
            [text] if self._knows(text) or text in absent else [w.strip() for w in re.split("[,;|]", text)]
        )
        words = [part for w in words for part in ([w] if self._knows(w) or w in absent else w.split())]
        leaders = []
        for word in words:
            if not self._knows(word) and word not in absent:
                raise BadValueError(no_such_leader(word, self._entries, self._problems))
            others = [other for other in self._entries.get(word, []) if other in self.of and other != entry]
            if others:
                leaders.append(
                    self.of[min(others, key=lambda o: abs(self._targets[o] - self._targets[entry]))]
                )
            elif word in self._names:
                leaders.append(word)
        return tuple(dict.fromkeys(leaders))

    def _knows(self, word: str) -> bool:
        return word in self._entries or word in self._names

    def _later_use(self, number: str, use: int, before: Entry | None, entry: Entry) -> str:
        name = f"{number}#{use}"
        with self._problems.at(entry.place()):
            if before and self._targets[entry] - self._targets[before] < SHORTEST_TURNAROUND:
                cause = f"is also in {before.place()}, within the hour, but the rows differ; keep one"
                raise BadValueError(f"duplicate flight: {quoted(number)} {cause}")
            if values.name(name) in self._entries:
                raise BadValueError(f"{quoted(number)} is used again, and the name {quoted(name)} is taken")
        return name


def _number(entry: Entry, by_airline: bool) -> str:
    text = str(entry.cell("flight") or entry.cell("registration"))
    if not text and "flight" in entry.columns:
        raise BadValueError("the flight's name is missing")
    if several := SEVERAL_NUMBERS.fullmatch(text):
        return several[1]  # The others are its codeshares.
    if not (bare := in_digits(text)).isdigit():
        return text or entry.place()
    airline = entry.cell("airline") * by_airline
    return (f"{airline} " if len(airline) > len("ABC") else airline) + bare


def airlines_of(names: Mapping[Entry, str], problems: Problems) -> dict[str, str]:
    """From the airline's column, in the commonest of its spellings, or else from the flight's number."""
    stated = {}
    for entry, flight in names.items():
        if airline := entry.cell("airline"):
            with problems.at(entry.place("airline")):
                stated[flight] = values.name(str(airline))
    spellings = Counter(stated.values())
    ranked = sorted(spellings, key=lambda name: (spellings[name], *_plainness(name)))
    best = {_letters(name): name for name in ranked}
    if stated:
        return {flight: best[_letters(name)] for flight, name in stated.items()}
    if found := _by_prefix(names):
        problems.note(f"took the airline from the flight number, for {count(len(found), 'flight')}")
    return found


def _plainness(name: str) -> tuple[bool, int, bool]:
    """Settles a tie between spellings: a code is in capitals, and a name is not."""
    return (
        name.isupper() == (len(_letters(name)) <= len("ABC")),
        -len(name),
        unicodedata.is_normalized("NFKC", name),
    )


def _letters(name: str) -> str:
    return "".join(words_of(name)) or name


def _by_prefix(names: Mapping[Entry, str]) -> dict[str, str]:
    """A row with both a number and a callsign shows that XA and XAA are one airline."""
    matches = {
        flight: [match for text in _numbers(entry, flight) if (match := CALLSIGN.fullmatch(text.upper()))]
        for entry, flight in names.items()
    }
    all_matches = [match for found in matches.values() for match in found]
    is_traffic = any(match["icao"] or match["iata"].isalpha() for match in all_matches)

    def code(match: re.Match[str]) -> str | None:
        iata = match["iata"]
        is_registration = bool(iata) and re.fullmatch(r"N\d", iata) and not match["gap"]
        is_code = iata and not is_registration and (is_traffic or match["gap"] or iata in WITH_A_DIGIT)
        return iata if is_code else match["icao"]

    codes = {flight: sorted(filter(None, map(code, found)), key=len) for flight, found in matches.items()}
    pairs = Counter((each[-1], each[0]) for each in codes.values() if each and len(each[0]) < len(each[-1]))
    iata_of = dict(pair for pair, _ in reversed(pairs.most_common()))
    return {flight: iata_of.get(each[0], each[0]) for flight, each in codes.items() if each}


def _numbers(entry: Entry, flight: str) -> set[str]:
    cells = {first_filled(entry.row, [column]) for column in entry.columns.get("flight", ())}
    return {flight.partition("#")[0], *cells} if entry.cell("flight") else set()
