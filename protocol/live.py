"""The messages of a live service, in which flights come and go. docs/protocol.md says what each means."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from protocol import fields
from protocol.bidding import Declaration
from protocol.limits import MAX_RUNWAYS, MAX_SEPARATION
from protocol.messages import Message, define
from protocol.shapes import FLAG, MAX_ITEMS, checked, integer, optional, record, table

THOUSAND = 1_000
MAX_SPEED = 10_000
MAX_STRETCH = 100

Separation = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class Shutdown:
    """No landing from `start` to `end`, both included, on one runway or on all."""

    start: int
    end: int
    runway: int | None = None


@dataclass(frozen=True)
class Weather:
    """Separations until the next change, stated against the airport's own table.

    The entries of `separation` replace the airport's. All are then stretched to `stretch` thousandths,
    and raised to `minimum`. So with no field set, it is fair weather again.
    """

    separation: Separation = field(default_factory=dict)
    stretch: int = THOUSAND
    minimum: int = 1

    def table(self, own: Separation) -> Separation:
        return {
            leader: {
                follower: self._gap(self.separation.get(leader, {}).get(follower, gap))
                for follower, gap in row.items()
            }
            for leader, row in own.items()
        }

    def categories(self) -> set[str]:
        return set(self.separation).union(*self.separation.values())

    def _gap(self, stated: int) -> int:
        return min(MAX_SEPARATION, max(self.minimum, -(-stated * self.stretch // THOUSAND)))


@dataclass(frozen=True)
class Clock(Message):
    """The controller's time, and the thousandths of a second that it gains in each real one."""

    now: int
    speed: int


@dataclass(frozen=True)
class Status(Message):
    """All that a flight has to say of itself. Each change has a higher `revision` than the last."""

    revision: int
    declaration: Declaration
    emergency: bool = False
    cancelled: bool = False


@dataclass(frozen=True)
class Bulletin(Message):
    """The operator's news of the airport. One that repeats a `number` is taken for a repeat."""

    number: int
    closure: Shutdown | None = None
    weather: Weather | None = None


@dataclass(frozen=True)
class Noted(Message):
    """The controller has the status of this revision, or the bulletin of this number."""

    number: int


SEPARATION = table(fields.NAME, table(fields.NAME, integer(1, MAX_SEPARATION), MAX_ITEMS), MAX_ITEMS)
SHUTDOWN = checked(
    record(Shutdown, start=fields.TIME, end=fields.TIME, runway=optional(integer(1, MAX_RUNWAYS))),
    lambda shutdown: shutdown.start <= shutdown.end,
    "a closure that starts no later than it ends",
)
WEATHER = record(
    Weather,
    separation=SEPARATION,
    stretch=integer(1, MAX_STRETCH * THOUSAND),
    minimum=integer(1, MAX_SEPARATION),
)
BULLETIN_FIELDS = {"number": fields.NUMBER, "closure": optional(SHUTDOWN), "weather": optional(WEATHER)}
STATUS_FIELDS = {"declaration": fields.DECLARATION, "emergency": FLAG, "cancelled": FLAG}

define("clock", Clock, now=fields.TIME, speed=integer(0, MAX_SPEED * THOUSAND))
define("status", Status, revision=fields.NUMBER, **STATUS_FIELDS)
define("bulletin", Bulletin, **BULLETIN_FIELDS)
define("noted", Noted, number=fields.NUMBER)
