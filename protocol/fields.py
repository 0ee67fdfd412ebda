"""The shapes of the values on the wire."""

from collections.abc import Sequence
from itertools import pairwise
from typing import get_args

from protocol.bidding import (
    Bid,
    Declaration,
    Landing,
    Mechanism,
    Operation,
    PaymentRule,
    Receipt,
    Statement,
    Terms,
)
from protocol.curve import Curve, Piece
from protocol.limits import (
    MAX_FLIGHTS,
    MAX_MONEY,
    MAX_NAME_LENGTH,
    MAX_PIECES,
    MAX_RUNWAYS,
    MAX_SEPARATION,
    MAX_TIME,
)
from protocol.live import (
    MAX_STRETCH,
    MAX_WEIGHT,
    RATES,
    THOUSAND,
    Rate,
    Reopening,
    RunwayClosure,
    Situation,
    Weather,
)
from protocol.shapes import (
    FLAG,
    MAX_ITEMS,
    MAX_KEYS,
    array,
    checked,
    choice,
    converted,
    integer,
    optional,
    record,
    row,
    seldom,
    table,
    text,
)
from protocol.spans import union

MAX_EXACT = 2**53 - 1
"""The largest integer that every language's numbers hold exactly."""

MAX_WIRE_PIECES = 4 * MAX_PIECES
"""Overlaps and steps split the pieces that a scenario states."""


def _in_order(spans: Sequence[Sequence[int]]) -> bool:
    return all(first[1] < second[0] for first, second in pairwise(spans))


NAME = text(MAX_NAME_LENGTH)
NUMBER = integer(1, MAX_EXACT)
TIME = integer(-MAX_TIME, MAX_TIME)
AMOUNT = integer(0, MAX_EXACT)
TOTAL = integer(-(2**63), 2**63 - 1)

# A price out of range is well formed: it is screening that refuses it, and says why.
_SIGNED = integer(-MAX_EXACT, MAX_EXACT)

SPAN = checked(row(TIME, TIME), lambda span: span[0] <= span[1], "a span that starts no later than it ends")
SPANS = converted(
    checked(array(SPAN, MAX_WIRE_PIECES, least=1), _in_order, "in order of time, with no overlap"),
    union,
    tuple,
)
PIECE = checked(
    row(TIME, TIME, _SIGNED, _SIGNED, build=Piece),
    lambda piece: piece.start <= piece.end,
    "a piece that starts no later than it ends",
)
CURVE = converted(
    checked(array(PIECE, MAX_WIRE_PIECES, least=1), _in_order, "in order of time, with no overlap"),
    Curve,
    lambda curve: curve.pieces,
)
FLIGHTS = array(NAME, MAX_FLIGHTS)
FEATURES = seldom(array(NAME, MAX_KEYS), usually=())
LANDING = row(NAME, integer(1, MAX_RUNWAYS), TIME, build=Landing)

RUNWAY_CHOICE = seldom(
    converted(array(row(NAME, TIME), MAX_RUNWAYS), lambda pairs: tuple(sorted(pairs)), tuple), usually=()
)
OPERATION = seldom(choice(*get_args(Operation)), usually="arrival")
DECLARATION = record(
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
TERMS = record(
    Terms,
    mechanism=choice(*get_args(Mechanism)),
    epsilon=integer(1, MAX_MONEY),
    seed=_SIGNED,
    payments=choice(*get_args(PaymentRule)),
)
BID = record(Bid, prices=CURVE, final=FLAG, quote=seldom(AMOUNT))
_EXCHANGED = dict.fromkeys(("saving", "share", "contribution"), seldom(TOTAL))
RECEIPT = record(
    Receipt,
    payment=TOTAL,
    price=AMOUNT,
    exact=FLAG,
    others_without=optional(TOTAL),
    others_with=optional(TOTAL),
    **_EXCHANGED,
)
STATEMENT = record(Statement, airline=NAME, flights=AMOUNT, payment=TOTAL, exact=FLAG, **_EXCHANGED)
SEPARATION = table(NAME, table(NAME, integer(1, MAX_SEPARATION), MAX_ITEMS), MAX_ITEMS)
CLOSURE = checked(
    record(RunwayClosure, start=TIME, end=TIME, runway=optional(integer(1, MAX_RUNWAYS))),
    lambda closure: closure.start <= closure.end,
    "a closure that starts no later than it ends",
)
REOPENING = checked(
    record(Reopening, start=TIME, end=optional(TIME), runway=optional(integer(1, MAX_RUNWAYS))),
    lambda reopening: reopening.end is None or reopening.start <= reopening.end,
    "a reopening that starts no later than it ends",
)
WEATHER = record(
    Weather,
    separation=SEPARATION,
    stretch=integer(1, MAX_STRETCH * THOUSAND),
    minimum=integer(1, MAX_SEPARATION),
)
SITUATION = record(
    Situation,
    revision=NUMBER,
    times=SPANS,
    held=optional(TIME),
    weight=integer(0, MAX_WEIGHT),
)
PER_HOUR = converted(
    integer(round(RATES[0] * THOUSAND), RATES[1] * THOUSAND),
    lambda n: n / THOUSAND,
    lambda rate: round(rate * THOUSAND),
)
RATE = checked(
    record(
        Rate, start=TIME, end=TIME, per_hour=PER_HOUR, runway=optional(integer(1, MAX_RUNWAYS)), slots=FLAG
    ),
    lambda rate: rate.start <= rate.end,
    "a rate that starts no later than it ends",
)
