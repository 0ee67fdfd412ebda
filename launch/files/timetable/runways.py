"""A column of runways: each flight's own runway or its choice, which may also name the airport's."""

import re
from collections.abc import Sequence
from dataclasses import replace

from atc_agent.scheduling.airport import Airport
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.scenario.runways import runway_of, runways_stated
from launch.files.timetable.columns import Entry
from launch.files.timetable.numbers import in_digits
from launch.model.notes import listing

DESIGNATOR = re.compile(r"0?([1-9]|[12]\d|3[0-6])([LCR]?)")
PREFIX = re.compile(r"\b(runway|rwy|rw)\.? ?(?=\d)", re.IGNORECASE)
OTHER_END = {"L": "R", "R": "L", "C": "C", "": ""}
ANY = {"any", "all", "*"}
WAY_OUT = "name them with --runways, or ignore the column with --column runway="


def _names(entry: Entry) -> list[str]:
    text = PREFIX.sub("", entry.cell("runway"))
    names = [in_digits(name.strip()) for name in re.split(r"[,;/|+]| or | (?=\d)", text)]
    return [] if text.casefold() in ANY else list(filter(None, names))


def _strip(name: str) -> str:
    """What all names of one runway share. 4L is 04L, and 22R is the same concrete from its other end."""
    if not (match := DESIGNATOR.fullmatch(name.upper())):
        return name.casefold()
    heading, side = int(match[1]), match[2]
    return f"{heading}{side}" if heading <= 18 else f"{heading - 18}{OTHER_END[side]}"


def named_by_column(layout: Airport, is_given: bool, entries: Sequence[Entry], problems: Problems) -> Airport:
    """The airport, with the column's names if it has none. With `is_given`, its count of runways stands."""
    stated = sorted({name for entry in entries for name in _names(entry)})
    if layout.names or not stated or (is_given and all(map(layout.number, stated))):
        return layout
    ends: dict[str, dict[str, str]] = {}
    for name in stated:
        ends.setdefault(_strip(name), {}).setdefault(name.upper().lstrip("0"), name)
    names = ["/".join(each.values()) for each in ends.values()]
    place = f"column {quoted(next(e for e in entries if _names(e)).columns['runway'][0].text)}"
    if is_given and len(names) > layout.runways:
        cause = f"it names the runways {listing(names)}, but the airport has {layout.runways} without names"
        raise problems.fatal(place, f"{cause}; {WAY_OUT}")
    try:
        named = runways_stated([*names, *map(str, range(len(names) + 1, layout.runways + 1))])
    except BadValueError as error:
        raise problems.fatal(place, f"as the airport's runways, {error}; {WAY_OUT}") from None
    problems.note(f"the runways are those in the {place}: {listing(names)} (--runways)")
    return replace(layout, runways=named.runways, names=named.names)


def runway_choice(layout: Airport, entry: Entry) -> tuple[tuple[str, int], ...]:
    return tuple(dict.fromkeys((_own_name(layout, name), 0) for name in _names(entry)))


def _own_name(layout: Airport, name: str) -> str:
    same = [own for own in layout.names if _strip(name) in map(_strip, own.split("/"))]
    if same and name not in layout.names:
        return same[0]
    return layout.name(runway_of(layout, int(name) if re.fullmatch("[1-8]", name) else name))
