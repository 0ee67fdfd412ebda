"""What a controller writes in its journal. Folding the entries in order rebuilds the auction."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from atc_agent.auction.records import Decision, Externality, Rules
from atc_agent.scheduling.airport import Airport, Closure
from protocol import fields
from protocol.bidding import Bid, Declaration
from protocol.limits import MAX_FLIGHTS, MAX_RUNWAYS, MAX_SEPARATION
from protocol.shapes import FLAG, MAX_ITEMS, Shape, array, integer, optional, record, row, table


class Entry:
    """The base of every entry. A controller's owner commits one before anything later is sent."""


@dataclass(frozen=True)
class Opening(Entry):
    """An auction's public facts. `absent` flights were expected, but never joined."""

    auction: int
    airport: Airport
    rules: Rules
    declarations: tuple[Declaration, ...]
    absent: tuple[str, ...] = ()


@dataclass(frozen=True)
class Answers:
    """What a round brought in. `refused` holds the code for each flight whose bid was thrown out."""

    bids: Mapping[str, Bid]
    refused: Mapping[str, str] = field(default_factory=dict)
    returned: tuple[str, ...] = ()


@dataclass(frozen=True)
class Round(Entry):
    number: int
    answers: Answers
    decision: Decision


@dataclass(frozen=True)
class Closing(Entry):
    """The awards are out. `silent` flights stopped bidding, or never accepted theirs."""

    silent: tuple[str, ...]


_RUNWAY = integer(1, MAX_RUNWAYS)
_COUNT = integer(0, fields.MAX_EXACT)

AIRPORT = record(
    Airport,
    runways=_RUNWAY,
    separation=table(fields.NAME, table(fields.NAME, integer(1, MAX_SEPARATION), MAX_ITEMS), MAX_ITEMS),
    closures=array(row(_RUNWAY, fields.TIME, fields.TIME, optional(fields.NAME), build=Closure), MAX_ITEMS),
)
RULES = record(Rules, terms=fields.TERMS, growth=_COUNT, patience=_COUNT)
_ANSWERS = record(
    Answers,
    bids=table(fields.NAME, fields.BID, MAX_FLIGHTS),
    refused=table(fields.NAME, fields.NAME, MAX_FLIGHTS),
    returned=fields.FLIGHTS,
)
_DECISION = record(
    Decision,
    landings=array(fields.LANDING, MAX_FLIGHTS),
    steps=array(row(fields.NAME, fields.AMOUNT), MAX_FLIGHTS),
    floor=fields.TOTAL,
    settled=FLAG,
    placed=fields.FLIGHTS,
    fallback=array(fields.LANDING, MAX_FLIGHTS),
    timed_out=FLAG,
    externalities=array(row(fields.NAME, fields.TOTAL, FLAG, build=Externality), MAX_FLIGHTS),
)

KINDS: dict[str, tuple[type[Entry], Shape]] = {}


def define(name: str, kind: type[Entry], /, **shapes: Shape) -> None:
    """Give a kind of entry its name and its fields in the journal."""
    KINDS[name] = kind, record(kind, **shapes)


define(
    "opening",
    Opening,
    auction=fields.NUMBER,
    airport=AIRPORT,
    rules=RULES,
    declarations=array(fields.DECLARATION, MAX_FLIGHTS),
    absent=fields.FLIGHTS,
)
define("round", Round, number=fields.NUMBER, answers=_ANSWERS, decision=_DECISION)
define("closing", Closing, silent=fields.FLIGHTS)
