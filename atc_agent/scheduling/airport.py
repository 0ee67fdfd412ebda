"""The public facts about an airport."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from protocol.spans import Spans, union


class Closure(NamedTuple):
    """No landing on `runway` from `start` to `end`, both included: for one category, or for any."""

    runway: int
    start: int
    end: int
    category: str | None = None


@dataclass(frozen=True)
class Airport:
    """`separation[leader][follower]` is in seconds, at least 1, and binds every pair on a runway."""

    runways: int
    separation: Mapping[str, Mapping[str, int]]
    closures: tuple[Closure, ...] = ()

    @cached_property
    def longest_separation(self) -> int:
        return max(max(row.values()) for row in self.separation.values())

    def closed(self, runway: int, category: str) -> Spans:
        """The times at which that category may not land on that runway."""
        if (runway, category) not in self._closed:
            self._closed[runway, category] = union(
                (closure.start, closure.end)
                for closure in self.closures
                if closure.runway == runway and closure.category in (None, category)
            )
        return self._closed[runway, category]

    @cached_property
    def _closed(self) -> dict[tuple[int, str], Spans]:
        return {}
