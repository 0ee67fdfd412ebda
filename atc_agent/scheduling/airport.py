"""The public facts about an airport."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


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
