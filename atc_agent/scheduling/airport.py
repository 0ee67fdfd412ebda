"""The public facts about an airport."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from protocol.live import RunwayClosure, Weather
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


@dataclass(frozen=True)
class Airport:
    """The runways, and the rules for using them.

    `separation[leader][follower]` is in seconds, at least 1, and binds every pair on a runway.
    """

    runways: int
    separation: Mapping[str, Mapping[str, int]]
    closures: tuple[Closure, ...] = ()

    @cached_property
    def longest_separation(self) -> int:
        return max(max(row.values()) for row in self.separation.values())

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

    def _pairs(self, leader: str, follower: str) -> Iterable[tuple[str, str]]:
        return product(self.could_be(leader), self.could_be(follower))

    @cached_property
    def _uncertain(self) -> dict[str, tuple[str, ...]]:
        """Read from the table itself, so that every stored form of an airport keeps it.

        `unknown`, and an ICAO category beside RECAT-EU's letters, stand for others where the table gives
        them the worst case of those. With shorter gaps, the name is a category of the table's own.
        """
        table = self.separation
        meanings = {UNKNOWN: tuple(table), **{name: (name, *letters) for name, letters in RECAT_EU.items()}}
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
        """The times at which that category may not land on that runway."""
        if (runway, category) not in self._closed:
            self._closed[runway, category] = union(
                (closure.start, closure.end)
                for closure in self.closures
                if closure.runway == runway and closure.category in (None, *self.could_be(category))
            )
        return self._closed[runway, category]

    @cached_property
    def _closed(self) -> dict[tuple[int, str], Spans]:
        return {}
