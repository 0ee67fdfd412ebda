"""The entries of a journal, and their shapes in it. Folding them in order rebuilds an auction or a service.

A single auction is Opening, Rounds, Closing. A live service is ServiceStarted, and then news and
reschedulings, each of which is ReplanStarted, Admission, Rounds, ScheduleCommitted. Now and then a Checkpoint
between them stands for all that came before.

The records here are the journal's own, so that a change on the wire cannot change what is stored. Only plain
values such as a time or a curve are shared. Kinds and keys stay as they were first stored, whatever the code
calls them.
"""

from typing import Any, get_args

from atc_agent.auction.records import Answers, Closing, Decision, Externality, Opening, Party, Round, Rules
from atc_agent.rescheduling.forecast import Sighting
from atc_agent.rescheduling.records import (
    Admission,
    AirportNews,
    Cause,
    Conflict,
    Fate,
    FlightNews,
    ForecastFlight,
    Move,
    Release,
    Removal,
    ReplanStarted,
    ReschedulingSettings,
    ScheduleCommitted,
    ServiceStarted,
    Update,
)
from atc_agent.rescheduling.service import Checkpoint
from atc_agent.rescheduling.traffic import Tracked, TrafficState
from atc_agent.scheduling.airport import Airport, Closure, Dependency
from protocol.bidding import Bid, Declaration, Mechanism, PaymentRule, Terms
from protocol.fields import (
    AMOUNT,
    CURVE,
    FLIGHTS,
    LANDING,
    MAX_EXACT,
    NAME,
    NUMBER,
    OPERATION,
    PER_HOUR,
    RUNWAY_CHOICE,
    SEPARATION,
    SPAN,
    SPANS,
    TIME,
    TOTAL,
)
from protocol.limits import MAX_FLIGHTS, MAX_RUNWAYS, MAX_SPAN
from protocol.live import MAX_SPEED, MAX_WEIGHT, THOUSAND, Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin, Status
from protocol.shapes import (
    FLAG,
    MAX_ITEMS,
    Kinds,
    Shape,
    array,
    choice,
    integer,
    keyed,
    kind,
    optional,
    record,
    row,
    seldom,
    table,
    text,
)

Entry = (
    Opening
    | Round
    | Closing
    | ServiceStarted
    | FlightNews
    | AirportNews
    | Release
    | ReplanStarted
    | Admission
    | ScheduleCommitted
    | Checkpoint
)
"""A controller's owner commits each before anything later is sent."""

_RUNWAY = integer(1, MAX_RUNWAYS)
_COUNT = integer(0, MAX_EXACT)
_LANDINGS = array(LANDING, MAX_FLIGHTS)
_RATE = record(Rate, start=TIME, end=TIME, per_hour=PER_HOUR, runway=optional(_RUNWAY), slots=FLAG)
_GAPS = table(NAME, table(NAME, _COUNT, MAX_ITEMS), MAX_ITEMS)
_SECONDS_OR_GAPS = Shape(
    lambda raw: (_COUNT if type(raw) is int else _GAPS).read(raw),
    lambda stated: stated if isinstance(stated, int) else _GAPS.write(stated),
)
_CLOSURE = row(_RUNWAY, TIME, TIME, optional(NAME), build=Closure)
_AIRPORT = record(
    Airport,
    runways=_RUNWAY,
    separation=SEPARATION,
    closures=array(_CLOSURE, MAX_ITEMS),
    names=seldom(array(NAME, MAX_RUNWAYS), usually=()),
    dependencies=seldom(
        array(row(_RUNWAY, _RUNWAY, _SECONDS_OR_GAPS, build=Dependency), MAX_ITEMS), usually=()
    ),
    rates=seldom(array(_RATE, MAX_ITEMS), usually=()),
)
_DECLARATION = record(
    Declaration,
    flight=NAME,
    category=NAME,
    times=SPANS,
    scheduled=TIME,
    after=FLIGHTS,
    ultimate=optional(SPAN),
    keeps_slot=seldom(FLAG, usually=False),
    operation=OPERATION,
    runways=RUNWAY_CHOICE,
)
_TERMS = record(
    Terms,
    mechanism=choice(*get_args(Mechanism)),
    epsilon=NUMBER,
    seed=TOTAL,
    payments=choice(*get_args(PaymentRule)),
)
_RULES = record(
    Rules,
    terms=_TERMS,
    growth=_COUNT,
    patience=_COUNT,
    settle=seldom(choice(*get_args(Party)), usually="flight"),
    max_slip=seldom(_COUNT),
)
_ANSWERS = record(
    Answers,
    bids=table(NAME, record(Bid, prices=CURVE, final=FLAG, quote=seldom(AMOUNT)), MAX_FLIGHTS),
    refused=table(NAME, NAME, MAX_FLIGHTS),
    returned=FLIGHTS,
)
_DECISION = record(
    Decision,
    landings=_LANDINGS,
    steps=array(row(NAME, AMOUNT), MAX_FLIGHTS),
    lower_bound=keyed("floor", TOTAL),
    settled=FLAG,
    placed=FLIGHTS,
    incumbent=keyed("fallback", _LANDINGS),
    timed_out=FLAG,
    held=seldom(_LANDINGS, usually=()),
    proven=seldom(FLAG, usually=False),
    externalities=array(
        row(NAME, TOTAL, FLAG, optional(array(row(NAME, TIME), MAX_FLIGHTS)), build=Externality), MAX_FLIGHTS
    ),
)
_RESCHEDULING = record(
    ReschedulingSettings,
    freeze=integer(0, MAX_SPAN),
    weight=integer(0, MAX_WEIGHT),
    look_ahead=FLAG,
    edition=seldom(NUMBER, usually=1),
)
_STATUS = record(Status, revision=_COUNT, declaration=_DECLARATION, emergency=FLAG, cancelled=FLAG)
_WEATHER = record(Weather, separation=SEPARATION, stretch=NUMBER, minimum=NUMBER)
_BULLETIN = record(
    Bulletin,
    number=NUMBER,
    closure=optional(record(RunwayClosure, start=TIME, end=TIME, runway=optional(_RUNWAY))),
    weather=optional(_WEATHER),
    rate=seldom(_RATE),
    reopening=seldom(record(Reopening, start=TIME, end=optional(TIME), runway=optional(_RUNWAY))),
)
_STARTED = record(
    ServiceStarted,
    airport=_AIRPORT,
    rules=_RULES,
    rescheduling=keyed("discipline", _RESCHEDULING),
    start=TIME,
    epoch_ms=TOTAL,
    speed=integer(0, MAX_SPEED * THOUSAND),
)
_FLIGHT_NEWS = record(FlightNews, status=_STATUS)
_AIRPORT_NEWS = record(AirportNews, bulletin=_BULLETIN, due=seldom(TIME))


def _all(item: Shape) -> Shape:
    """However many there are: a checkpoint that could be written but not read would end the service."""
    return array(item, MAX_EXACT)


def _either(first: type, key: str, shape: Shape, other: Shape) -> Shape:
    """One of two records. Only the `first` kind has that `key`."""

    def read(raw: Any) -> Any:
        return (shape if type(raw) is dict and key in raw else other).read(raw)

    return Shape(read, lambda value: (shape if isinstance(value, first) else other).write(value))


_SLOT, _CAUSE = optional(LANDING), optional(choice(*get_args(Cause)))
_REMOVAL = row(_STATUS, choice(*get_args(Fate)), _SLOT, build=Removal)
_UPDATE = record(
    Update,
    now=TIME,
    removals=_all(_REMOVAL),
    news=_all(_either(Status, "revision", _STATUS, _BULLETIN)),
    moves=_all(row(NAME, _SLOT, _SLOT, _CAUSE, FLAG, build=Move)),
    size=_COUNT,
    rounds=_COUNT,
    exact=FLAG,
    conflicts=seldom(_all(row(NAME, text(MAX_ITEMS), build=Conflict)), usually=()),
)
_TRAFFIC = record(
    TrafficState,
    now=TIME,
    closures=_all(_CLOSURE),
    rates=_all(_RATE),
    weather=optional(_WEATHER),
    flights=_all(record(Tracked, status=_STATUS, slot=_SLOT, conflict=_CAUSE, first=FLAG)),
    landed=_all(row(_DECLARATION, LANDING)),
    overtaken=_all(NAME),
    forecast=row(_all(row(TIME, TIME, TIME, NAME, build=Sighting)), _all(TOTAL)),
)

ENTRIES = Kinds[Entry](
    opening=kind(
        Opening,
        auction=NUMBER,
        airport=_AIRPORT,
        rules=_RULES,
        declarations=array(_DECLARATION, MAX_FLIGHTS),
        absent=FLIGHTS,
        airlines=seldom(table(NAME, NAME, MAX_FLIGHTS), usually={}),
        queue=seldom(array(row(NAME, TIME), MAX_FLIGHTS), usually=()),
        entitlements=seldom(_LANDINGS, usually=()),
        outsiders=seldom(FLIGHTS, usually=()),
    ),
    round=kind(Round, number=NUMBER, answers=_ANSWERS, decision=_DECISION),
    closing=kind(Closing, silent=FLIGHTS),
    founding=(ServiceStarted, _STARTED),
    status=(FlightNews, _FLIGHT_NEWS),
    bulletin=(AirportNews, _AIRPORT_NEWS),
    release=kind(Release, now=TIME),
    convening=kind(ReplanStarted, now=TIME, pinned=FLIGHTS),
    admission=kind(
        Admission,
        landings=_LANDINGS,
        forecasts=keyed("stand_ins", array(row(NAME, NAME, CURVE, build=ForecastFlight), MAX_FLIGHTS)),
    ),
    adoption=kind(ScheduleCommitted, landings=_LANDINGS),
    checkpoint=kind(
        Checkpoint,
        started=_STARTED,
        traffic=_TRAFFIC,
        auction=_COUNT,
        pending=_all(_either(FlightNews, "status", _FLIGHT_NEWS, _AIRPORT_NEWS)),
        removed=_all(row(TIME, _REMOVAL)),
        bulletins=_all(NUMBER),
        totals=table(NAME, _COUNT, MAX_ITEMS),
        updates=_all(_UPDATE),
    ),
)
