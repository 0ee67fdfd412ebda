"""What a live controller writes in its journal. A rescheduling is Convening, Admission, Rounds, Adoption."""

from dataclasses import dataclass

from atc_agent.auction.records import Rules
from atc_agent.entries import AIRPORT, RULES, Entry, define
from atc_agent.live.records import PLAIN, Discipline, StandIn
from atc_agent.scheduling.airport import Airport
from protocol import fields
from protocol.bidding import Landing
from protocol.limits import MAX_FLIGHTS, MAX_SPAN
from protocol.live import BULLETIN_FIELDS, MAX_SPEED, STATUS_FIELDS, THOUSAND, Bulletin, Status
from protocol.shapes import FLAG, array, integer, record, row
from protocol.situation import MAX_WEIGHT


@dataclass(frozen=True)
class Founding(Entry):
    """The service's clock read `start` at Unix time `epoch_ms`, and runs at `speed` thousandths."""

    airport: Airport
    rules: Rules
    discipline: Discipline
    start: int = 0
    epoch_ms: int = 0
    speed: int = 0


@dataclass(frozen=True)
class FlightNews(Entry):
    status: Status


@dataclass(frozen=True)
class AirportNews(Entry):
    bulletin: Bulletin


@dataclass(frozen=True)
class Release(Entry):
    """Flights that had landed by `now` were let go."""

    now: int


@dataclass(frozen=True)
class Convening(Entry):
    """A rescheduling began, with all the news so far. One that was under way is thereby abandoned."""

    now: int
    pinned: tuple[str, ...] = ()


@dataclass(frozen=True)
class Admission(Entry):
    """The auction is among the flights of this schedule, which shows that they fit, and the stand-ins."""

    landings: tuple[Landing, ...]
    stand_ins: tuple[StandIn, ...] = ()


@dataclass(frozen=True)
class Adoption(Entry):
    """The open flights' new slots, and where the stand-ins went."""

    landings: tuple[Landing, ...]


_LANDINGS = array(fields.LANDING, MAX_FLIGHTS)

define(
    "founding",
    Founding,
    airport=AIRPORT,
    rules=RULES,
    discipline=record(
        Discipline, freeze=integer(0, MAX_SPAN), weight=integer(0, MAX_WEIGHT), look_ahead=FLAG
    ),
    start=fields.TIME,
    epoch_ms=fields.TOTAL,
    speed=integer(0, MAX_SPEED * THOUSAND),
)
define(
    "status", FlightNews, status=record(Status, revision=integer(PLAIN, fields.MAX_EXACT), **STATUS_FIELDS)
)
define("bulletin", AirportNews, bulletin=record(Bulletin, **BULLETIN_FIELDS))
define("release", Release, now=fields.TIME)
define("convening", Convening, now=fields.TIME, pinned=fields.FLIGHTS)
define(
    "admission",
    Admission,
    landings=_LANDINGS,
    stand_ins=array(row(fields.NAME, fields.NAME, fields.CURVE, build=StandIn), MAX_FLIGHTS),
)
define("adoption", Adoption, landings=_LANDINGS)
