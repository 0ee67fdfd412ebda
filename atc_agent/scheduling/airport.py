"""The public facts about an airport."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from protocol.bidding import DEPARTING, RunwayChoice
from protocol.limits import MAX_TIME
from protocol.live import Rate, RunwayClosure, Separation, Weather
from protocol.spans import Spans, union

UNKNOWN = "unknown"
RECAT_EU = {"super": "A", "heavy": "ABC", "medium": "CDEF", "light": "F"}
"""The RECAT-EU categories that each ICAO one can be. The 757 is Medium but C; a light jet of 8 t is F."""


class Closure(NamedTuple):
    """No landing on `runway` from `start` to `end`, both included: for one category, or for any."""

    runway: int
    start: int
    end: int
    category: str | None = None


class Dependency(NamedTuple):
    """The separation between two runways, whichever leads: seconds, or a table with 0 for no entry."""

    first: int
    second: int
    separation: int | Separation


@dataclass(frozen=True)
class Airport:
    """The runways, and the rules for using them.

    `separation[leader][follower]` is in seconds, at least 1, and binds every pair on a runway. Runways count
    from 1, and have `names` or else go by their numbers. No two `dependencies` are of the same pair.
    """

    runways: int
    separation: Mapping[str, Mapping[str, int]]
    closures: tuple[Closure, ...] = ()
    names: tuple[str, ...] = ()
    dependencies: tuple[Dependency, ...] = ()
    rates: tuple[Rate, ...] = ()

    @cached_property
    def longest_separation(self) -> int:
        """No rule of separation reaches further, on one runway or between two."""
        tables = [self.separation, *(each.separation for each in self.dependencies)]
        gaps = (table if isinstance(table, int) else _longest(table) for table in tables)
        return max([*gaps, *(rate.interval for rate in self.rates)])

    @property
    def is_simple(self) -> bool:
        """Whether separation depends on the two categories alone, and binds only on one runway."""
        return not (self.dependencies or self.rates)

    def name(self, runway: int) -> str:
        return self.names[runway - 1] if 1 <= runway <= len(self.names) else str(runway)

    def number(self, name: str) -> int | None:
        return next((runway for runway in range(1, self.runways + 1) if self.name(runway) == name), None)

    def gap(self, leader: str, its_runway: int, follower: str, runway: int) -> int:
        """The seconds that `follower` must keep behind `leader`, rates aside. Between runways it may be 0."""
        if runway == its_runway:
            return self.separation[leader][follower]
        stated = self._dependent.get(frozenset((runway, its_runway)), 0)
        if isinstance(stated, int):
            return stated
        return max(stated.get(ahead, {}).get(behind, 0) for ahead, behind in self._pairs(leader, follower))

    @cached_property
    def _dependent(self) -> dict[frozenset[int], int | Separation]:
        return {frozenset((first, second)): stated for first, second, stated in self.dependencies}

    def linked(self, runway: int) -> list[int]:
        """That runway, and those that depend on it."""
        if not self.dependencies:
            return [runway]
        return sorted({runway}.union(*(pair for pair in self._dependent if runway in pair)))

    def rates_on(self, runway: int) -> list[Rate]:
        return [rate for rate in self.rates if rate.runway in (None, runway)]

    def could_be(self, category: str) -> tuple[str, ...]:
        """The categories whose rules bind a flight of this one: itself, and any that it stands for."""
        return self._uncertain.get(category, (category,))

    def under(self, weather: Weather) -> "Airport":
        """The airport in that weather. An uncertain category gets the longest gap of any that it could be."""
        own = self.separation
        separation = {
            leader: {
                follower: max(weather.gap(own, *pair) for pair in self._pairs(leader, follower))
                for follower in row
            }
            for leader, row in own.items()
        }
        return replace(self, separation=separation)

    def with_closure(self, closure: RunwayClosure) -> "Airport":
        runways = [closure.runway] if closure.runway else range(1, self.runways + 1)
        added = (Closure(runway, closure.start, closure.end) for runway in runways)
        return replace(self, closures=(*self.closures, *added))

    def with_rate(self, rate: Rate) -> "Airport":
        """The new rate takes the place of any other, over its own period and runways."""
        if rate.start > rate.end:
            return self
        kept = []
        for old in self.rates:
            shared = None in (old.runway, rate.runway) or old.runway == rate.runway
            if not shared or old.end < rate.start or rate.end < old.start:
                kept.append(old)
                continue
            if rate.runway and not old.runway:
                kept += [replace(old, runway=n) for n in range(1, self.runways + 1) if n != rate.runway]
            cut = replace(old, runway=rate.runway or old.runway)
            kept += [replace(cut, end=rate.start - 1), cut.from_time(rate.end + 1)]
        return replace(self, rates=(*(each for each in kept if each.start <= each.end), rate))

    def with_spare_runway(self, category: str) -> "Airport":
        """One runway more, for that new category alone. There it is bound by no rule, and binds nobody."""
        spare, rows, always = self.runways + 1, [*self.separation, category], (-MAX_TIME, MAX_TIME + 1)
        separation = {a: {b: self.separation.get(a, {}).get(b, 1) for b in rows} for a in rows}
        closures = [Closure(n, *always, category) for n in range(1, spare)]
        closures += [Closure(spare, *always, name) for name in self.separation]
        rates = tuple(replace(rate, runway=n) for n in range(1, spare) for rate in self.rates_on(n))
        names = (*self.names, category) if self.names else ()
        return Airport(spare, separation, (*self.closures, *closures), names, self.dependencies, rates)

    def _pairs(self, leader: str, follower: str) -> Iterable[tuple[str, str]]:
        return product(self.could_be(leader), self.could_be(follower))

    @cached_property
    def _uncertain(self) -> dict[str, tuple[str, ...]]:
        """Read from the table itself, so that every stored form of an airport keeps it.

        `unknown`, and an ICAO category beside RECAT-EU's letters, stand for others where the table gives
        them the worst case of those. With shorter gaps, the name is a category of the table's own.
        """
        table = self.separation
        meanings = {}
        for kind in ("", DEPARTING):
            meanings[UNKNOWN + kind] = tuple(name for name in table if name.endswith(DEPARTING) == bool(kind))
            meanings |= {
                name + kind: tuple(each + kind for each in (name, *RECAT_EU[name])) for name in RECAT_EU
            }
        return {
            name: members
            for name, members in meanings.items()
            if table.keys() >= {name, *members}
            and all(
                table[name][other] >= table[member][other] and table[other][name] >= table[other][member]
                for member, other in product(members, table)
            )
        }

    def closed(self, runway: int, category: str) -> Spans:
        """The times at which that category may not land on that runway: closures, and all between slots."""
        if (runway, category) not in self._closed:
            binding = (None, *self.could_be(category))
            spans = [(c.start, c.end) for c in self.closures if c.runway == runway and c.category in binding]
            for rate in self.rates_on(runway):
                slots = range(rate.start, rate.end + 1, rate.interval) if rate.slots else ()
                spans += [(slot + 1, min(slot + rate.interval - 1, rate.end)) for slot in slots]
            self._closed[runway, category] = union(spans)
        return self._closed[runway, category]

    def first_times(self, choice: RunwayChoice) -> dict[int, int]:
        """The runways of a choice by number, in order, each with the first time at which it can be used."""
        stated, runways = dict(choice), range(1, self.runways + 1)
        return {
            n: stated.get(self.name(n), -MAX_TIME) for n in runways if not stated or self.name(n) in stated
        }

    @cached_property
    def _closed(self) -> dict[tuple[int, str], Spans]:
        return {}


def _longest(table: Separation) -> int:
    return max((gap for row in table.values() for gap in row.values()), default=0)
