"""The aircraft landing files of J. E. Beasley's OR-Library.

A file is numbers and nothing else, wrapped anywhere: the count of aircraft and the freeze time, then for
each aircraft six figures and its separation from every other.
"""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from flight_agent.profile import Profile
from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading
from launch.files.scenario.checks import check_flight_count, check_span, early_late
from launch.files.scenario.runways import runways_given, with_rates_given
from launch.files.scenario.separation import MAX_CATEGORIES, Table, at_least, separation_seconds
from launch.model.scenario import Scenario
from protocol.limits import MAX_SEPARATION, MAX_SPAN, MAX_TIME

FIGURES = 6
NUMBER = re.compile(r"[-+]?(\d{1,30}([.,]\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,3})?")
START = re.compile(r"\s*\d+\s+\d+(\s+[-+.\d]|\s*\Z)")
CHUNK = re.compile(r".{1,65536}\S*", re.DOTALL)


def is_orlib(text: str) -> bool:
    return START.match(text) is not None


def read_orlib(text: str, name: str, reading: Reading, problems: Problems) -> Scenario:
    if reading.separation or reading.approach_speed or reading.airport_file:
        raise problems.fatal("", "an OR-Library file has no categories, so it cannot take another table")
    # Splitting a chunk at a time keeps a large matrix from becoming millions of strings at once.
    words = chain.from_iterable(chunk.group().split() for chunk in CHUNK.finditer(text))
    count = freeze = 0
    with problems.at("line 1"):
        count = values.whole(_number(next(words)), 0, MAX_TIME)
        freeze = values.whole(_number(next(words)), 0, MAX_SPAN)
    problems.check()
    check_flight_count(count, problems)
    figures, matrix = _read_aircraft(words, count, problems)
    categories, table = _categories(matrix, count, problems)
    places = {str(number): f"aircraft {number}" for number in range(1, count + 1)}
    flights = []
    for (flight, place), own, category in zip(places.items(), figures, categories, strict=True):
        with problems.at(place):
            flights.append(_profile(flight, category, own))
    check_span(flights, places, problems)
    problems.check()
    layout = with_rates_given(runways_given(reading.runways or 1), reading)
    airport = replace(layout, separation=at_least(table, reading.min_separation or 1))
    return Scenario(airport, tuple(flights), name, freeze=freeze, notes=tuple(problems.notes))


def _read_aircraft(
    words: Iterator[str], count: int, problems: Problems
) -> tuple[list[list[str]], "array[int]"]:
    figures = []
    matrix = array("i")
    for index in range(count):
        record = list(islice(words, FIGURES + count))
        if len(record) < FIGURES + count:
            cause = f"the file ends after {len(record)} of its {FIGURES + count} numbers"
            raise problems.fatal(f"aircraft {index + 1} of {count}", cause)
        figures.append(record[:FIGURES])
        record[FIGURES + index] = "1"  # An aircraft's separation from itself means nothing.
        matrix.extend(_separations(record[FIGURES:], index + 1, problems))
    for extra in words:
        raise problems.fatal("", f"the file goes on, with {quoted(extra)}, after its {count} aircraft")
    return figures, matrix


def _separations(words: list[str], leader: int, problems: Problems) -> list[int]:
    # A row has few distinct values, so each is converted once.
    with suppress(BadValueError):
        known = {word: values.whole(_number(word), 1, MAX_SEPARATION) for word in set(words)}
        return list(map(known.__getitem__, words))
    for follower, word in enumerate(words, 1):
        with problems.at(f"aircraft {leader}, separation before aircraft {follower}"):
            separation_seconds(_number(word))
    return [1] * len(words)


def _number(word: str) -> float:
    # "1,200" could be either 1200 or 1.2.
    if not NUMBER.fullmatch(word) or re.search(r",\d{3}$", word):
        raise BadValueError(f"{quoted(word)} is not a number")
    return int(word) if word.isdigit() else float(word.replace(",", "."))


def _profile(flight: str, category: str, figures: list[str]) -> Profile:
    appears, earliest, target, latest = (values.seconds(_number(word)) for word in figures[:4])
    early, late = (values.amount(_number(word)) for word in figures[4:])
    return Profile(
        flight, category, early_late(earliest, target, latest, early, late), target, appears=appears
    )


def _categories(matrix: "array[int]", count: int, problems: Problems) -> tuple[list[str], Table]:
    """The fewest categories that reproduce the matrix, and their table.

    Two aircraft can share a category if swapping them changes no separation. That is an equivalence,
    so it is enough to compare each aircraft with the first of each category.
    """
    rows = [matrix[index * count : (index + 1) * count] for index in range(count)]
    columns = [matrix[index::count] for index in range(count)]

    def alike(a: int, b: int) -> bool:
        # With the diagonal filled in as it would be for one category, whole rows must be equal.
        rows[a][a] = rows[b][b] = columns[a][a] = columns[b][b] = rows[a][b]
        return rows[a] == rows[b] and columns[a] == columns[b]

    members: dict[int, list[int]] = {}
    firsts = []
    for index in range(count):
        firsts.append(next((first for first in members if alike(first, index)), index))
        members.setdefault(firsts[-1], []).append(index)
        if len(members) > MAX_CATEGORIES:
            raise problems.fatal("", f"its matrix needs more than the limit of {MAX_CATEGORIES:,} categories")
    for first, (_, *others) in members.items():
        # A category of one never follows itself; its shortest separation keeps the triangle inequality.
        apart = rows[first][:first] + rows[first][first + 1 :]
        rows[first][first] = rows[first][others[0]] if others else min(apart, default=1)
    names = {first: f"c{number}" for number, first in enumerate(members, 1)}
    table = {names[a]: {names[b]: rows[a][b] for b in members} for a in members}
    return [names[first] for first in firsts], table
