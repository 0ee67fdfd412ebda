"""What flights and the controller tell each other in a live service, apart from how it travels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from protocol.limits import MAX_SEPARATION
from protocol.spans import Spans

THOUSAND = 1_000
MAX_SPEED = 10_000
MAX_STRETCH = 100
FIRST_ANNOUNCED = 2**32
"""An operator numbers its bulletins from here up. Lower numbers are of the events in an airport's file."""
RATES = (0.05, 3600)
"""The least and the most movements an hour. A rate counts to the thousandth."""

Separation = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class RunwayClosure:
    """No landing from `start` to `end`, both included, on one runway or on all."""

    start: int
    end: int
    runway: int | None = None


@dataclass(frozen=True)
class Reopening:
    """Lifts closures from `start` to `end`, both included, on one runway or on all.

    With no `end`, it lifts the rest of those in force at `start`, and leaves later ones alone.
    """

    start: int
    end: int | None = None
    runway: int | None = None


@dataclass(frozen=True)
class Rate:
    """A limit on movements from `start` to `end`, both included, on one runway or on each.

    Each follows the last on its runway by the `interval` or more. With `slots`, it must also fall on `start`
    plus a multiple of that, as in a ground delay programme.
    """

    start: int
    end: int
    per_hour: float
    runway: int | None = None
    slots: bool = False

    @cached_property
    def interval(self) -> int:
        return -(-3600 * THOUSAND // round(self.per_hour * THOUSAND))

    def from_time(self, time: int) -> "Rate":
        """What is left of it from `time` on, with its slots where they were. That may be nothing."""
        late = max(0, time - self.start)
        return replace(
            self, start=self.start + (-(-late // self.interval) * self.interval if self.slots else late)
        )


@dataclass(frozen=True)
class Weather:
    """Separations until the next change, stated against the airport's own table.

    The entries of `separation` replace the airport's. All are then stretched to `stretch` thousandths,
    and raised to `minimum`. So with no field set, it is fair weather again.
    """

    separation: Separation = field(default_factory=dict)
    stretch: int = THOUSAND
    minimum: int = 1

    def gap(self, own: Separation, leader: str, follower: str) -> int:
        """What becomes of one entry of the airport's `own` table."""
        stated = self.separation.get(leader, {}).get(follower, own[leader][follower])
        return min(MAX_SEPARATION, max(self.minimum, -(-stated * self.stretch // THOUSAND)))

    def categories(self) -> set[str]:
        return set(self.separation).union(*self.separation.values())


WHOLE_WEIGHT = 1_000_000
MAX_WEIGHT = 1_000 * WHOLE_WEIGHT


@dataclass(frozen=True)
class Situation:
    """A flight's place in one rescheduling. All of it is public, or the flight's own.

    It bids as it stood at `revision`, and only on `times`. Moving from the time that it has `held` costs it
    `weight` millionths of its displacement cost.
    """

    revision: int
    times: Spans
    held: int | None = None
    weight: int = WHOLE_WEIGHT
