"""What a monitor is shown of a live service. All of it is public: no bid, price or cost has a place here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from protocol import fields
from protocol.bidding import Landing, Operation
from protocol.limits import MAX_RUNWAYS
from protocol.live import MAX_SPEED, THOUSAND, Rate, Weather
from protocol.shapes import (
    FLAG,
    MAX_ITEMS,
    MAX_KEYS,
    array,
    choice,
    integer,
    optional,
    record,
    row,
    table,
    text,
)

Zone = Literal["waiting", "open", "frozen", "landed"]
"""A flight is waiting while it has no safe slot."""

LONGEST_CHANGE = 2_000


@dataclass(frozen=True)
class Movement:
    """One flight that has appeared. A `silent` one has missed a deadline, or its heartbeats."""

    flight: str
    category: str
    operation: Operation
    scheduled: int
    zone: Zone
    landing: Landing | None = None
    airline: str | None = None
    emergency: bool = False
    silent: bool = False


@dataclass(frozen=True)
class Heading:
    """What the airport's file calls the service, and how it writes times. `day` is like 2025-03-01."""

    name: str = "airport"
    style: str = "seconds"
    day: str | None = None
    offset: int | None = None


@dataclass(frozen=True)
class Picture:
    """A live service at the time `now`. docs/protocol-live.md says what each field holds."""

    heading: Heading
    now: int
    speed: int
    freeze: int
    runways: tuple[str, ...]
    flights: tuple[Movement, ...]
    not_joined: tuple[str, ...]
    to_appear: tuple[str, ...]
    closures: tuple[tuple[int, int, int, str | None], ...]
    rates: tuple[Rate, ...]
    weather: Weather | None
    changes: tuple[tuple[int, str], ...]
    totals: Mapping[str, int]
    busy: bool
    journal: bool


_RUNWAY = integer(1, MAX_RUNWAYS)
_MOVEMENT = record(
    Movement,
    flight=fields.NAME,
    category=fields.NAME,
    operation=fields.OPERATION,
    scheduled=fields.TIME,
    zone=choice(*get_args(Zone)),
    landing=optional(fields.LANDING),
    airline=optional(fields.NAME),
    emergency=FLAG,
    silent=FLAG,
)
PICTURE = record(
    Picture,
    heading=record(
        Heading, name=fields.NAME, style=fields.NAME, day=optional(fields.NAME), offset=optional(fields.TIME)
    ),
    now=fields.TIME,
    speed=integer(0, MAX_SPEED * THOUSAND),
    freeze=fields.AMOUNT,
    runways=array(fields.NAME, MAX_RUNWAYS, least=1),
    flights=array(_MOVEMENT, MAX_ITEMS),
    not_joined=fields.FLIGHTS,
    to_appear=fields.FLIGHTS,
    closures=array(row(_RUNWAY, fields.TIME, fields.TIME, optional(fields.NAME)), MAX_ITEMS),
    rates=array(fields.RATE, MAX_ITEMS),
    weather=optional(fields.WEATHER),
    changes=array(row(fields.TIME, text(LONGEST_CHANGE)), MAX_ITEMS),
    totals=table(fields.NAME, fields.AMOUNT, MAX_KEYS),
    busy=FLAG,
    journal=FLAG,
)
