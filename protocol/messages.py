"""Every message, and its bytes. docs/protocol.md is the authority on what each one means."""

from dataclasses import dataclass
from typing import Any

from protocol import fields
from protocol.bidding import Ask, Bid, Declaration, Landing, Receipt, Statement, Terms
from protocol.curve import Piece
from protocol.limits import MAX_RUNWAYS
from protocol.live import MAX_SPEED, THOUSAND, Rate, Reopening, RunwayClosure, Situation, Weather
from protocol.money import Money
from protocol.shapes import (
    FLAG,
    Kinds,
    ShapeError,
    array,
    integer,
    kind,
    optional,
    pack,
    satisfying,
    seldom,
    text,
    unpack,
)

MAX_CHANGES = 500
"""The most flights that one `allocation` places, and the most that it removes."""

MAX_REASON_LENGTH = 1_000

PAGE_BYTES = 512 * 1024
MAX_PAGES = 1_000


class Message:
    """The base of every message."""


@dataclass(frozen=True)
class Ping(Message):
    """Are you there?"""


@dataclass(frozen=True)
class Pong(Message):
    """The answer to a ping."""


@dataclass(frozen=True)
class Subscribe(Message):
    """A ping to the broker that also asks for broadcasts."""


@dataclass(frozen=True)
class Reject(Message):
    """A message was not acted on. `about` is its type, or the address that it could not reach."""

    code: str
    reason: str
    about: str | None = None


@dataclass(frozen=True)
class Invite(Message):
    """The controller does not know this flight yet, and wants it to join."""


@dataclass(frozen=True)
class Join(Message):
    """`features` are those that the flight has. With `live`, it offers to take part in a live service."""

    declaration: Declaration
    live: bool | None = None
    features: tuple[str, ...] = ()


@dataclass(frozen=True)
class Welcome(Message):
    """The flight has joined. `features` are those that the controller has."""

    heartbeat_ms: int
    features: tuple[str, ...] = ()


@dataclass(frozen=True)
class AskMessage(Message):
    """An `Ask`, with all else that a flight with no memory needs in order to answer."""

    auction: int
    round: int
    terms: Terms
    step: Money = 0
    standing: Bid | None = None
    history: tuple[Piece, ...] = ()
    situation: Situation | None = None
    entitlement: Landing | None = None

    @staticmethod
    def of(auction: int, terms: Terms, ask: Ask, situation: Situation | None = None) -> "AskMessage":
        return AskMessage(
            auction, ask.round, terms, ask.step, ask.standing, ask.history, situation, ask.entitlement
        )

    @property
    def ask(self) -> Ask:
        return Ask(self.round, self.step, self.standing, self.history, self.entitlement)


@dataclass(frozen=True)
class BidMessage(Message):
    auction: int
    round: int
    bid: Bid


@dataclass(frozen=True)
class Allocation(Message):
    """How a round changed the provisional allocation. With `more`, further changes follow."""

    auction: int
    round: int
    placed: tuple[Landing, ...]
    removed: tuple[str, ...] = ()
    more: bool = False


@dataclass(frozen=True)
class Award(Message):
    """A flight's slot, or None if it cannot land. With `closing`, the flight may go.

    `statement` is its own airline's.
    """

    auction: int
    landing: Landing | None
    receipt: Receipt | None
    closing: bool = False
    statement: Statement | None = None
    runway_name: str | None = None


@dataclass(frozen=True)
class Accept(Message):
    auction: int


@dataclass(frozen=True)
class Clock(Message):
    """The controller's time, and the thousandths of a second that it gains in each real one.

    An operator never joins, so this is where it learns the controller's `features` and its `runways`' names.
    """

    now: int
    speed: int
    features: tuple[str, ...] = ()
    runways: tuple[str, ...] = ()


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
    closure: RunwayClosure | None = None
    weather: Weather | None = None
    rate: Rate | None = None
    reopening: Reopening | None = None


@dataclass(frozen=True)
class Noted(Message):
    """The controller has the status of this revision, or the bulletin of this number."""

    number: int


@dataclass(frozen=True)
class Look(Message):
    """A monitor asks for the present picture, or for a further `page` of the one with that number."""

    picture: int | None = None
    page: int = 1


@dataclass(frozen=True)
class Page(Message):
    """One `part` of the bytes of a picture. Pages count from 1."""

    picture: int
    page: int
    pages: int
    part: bytes


class MessageError(Exception):
    """Bytes that are no message. `reject` is the answer that they earn."""

    def __init__(self, code: str, reason: str, about: str | None = None) -> None:
        super().__init__(reason)
        self.reject = Reject(code, reason, about)


MESSAGES = Kinds[Message](
    ping=kind(Ping),
    pong=kind(Pong),
    subscribe=kind(Subscribe),
    reject=kind(
        Reject,
        code=fields.NAME,
        reason=text(MAX_REASON_LENGTH, shortest=0),
        about=optional(text(MAX_REASON_LENGTH)),
    ),
    invite=kind(Invite),
    join=kind(Join, declaration=fields.DECLARATION, live=seldom(FLAG), features=fields.FEATURES),
    welcome=kind(Welcome, heartbeat_ms=integer(100, 3_600_000), features=fields.FEATURES),
    ask=kind(
        AskMessage,
        auction=fields.NUMBER,
        round=fields.NUMBER,
        terms=fields.TERMS,
        step=fields.AMOUNT,
        standing=optional(fields.BID),
        history=array(fields.PIECE, fields.MAX_WIRE_PIECES),
        situation=seldom(fields.SITUATION),
        entitlement=seldom(fields.LANDING),
    ),
    bid=kind(BidMessage, auction=fields.NUMBER, round=fields.NUMBER, bid=fields.BID),
    allocation=kind(
        Allocation,
        auction=fields.NUMBER,
        round=fields.NUMBER,
        placed=array(fields.LANDING, MAX_CHANGES),
        removed=array(fields.NAME, MAX_CHANGES),
        more=FLAG,
    ),
    award=kind(
        Award,
        auction=fields.NUMBER,
        landing=optional(fields.LANDING),
        receipt=optional(fields.RECEIPT),
        closing=FLAG,
        statement=seldom(fields.STATEMENT),
        runway_name=seldom(fields.NAME),
    ),
    accept=kind(Accept, auction=fields.NUMBER),
    clock=kind(
        Clock,
        now=fields.TIME,
        speed=integer(0, MAX_SPEED * THOUSAND),
        features=fields.FEATURES,
        runways=seldom(array(fields.NAME, MAX_RUNWAYS), usually=()),
    ),
    status=kind(
        Status, revision=fields.NUMBER, declaration=fields.DECLARATION, emergency=FLAG, cancelled=FLAG
    ),
    bulletin=kind(
        Bulletin,
        number=fields.NUMBER,
        closure=optional(fields.CLOSURE),
        weather=optional(fields.WEATHER),
        rate=seldom(fields.RATE),
        reopening=seldom(fields.REOPENING),
    ),
    noted=kind(Noted, number=fields.NUMBER),
    look=kind(Look, picture=seldom(fields.NUMBER), page=seldom(integer(1, MAX_PAGES), usually=1)),
    page=kind(
        Page,
        picture=fields.NUMBER,
        page=integer(1, MAX_PAGES),
        pages=integer(1, MAX_PAGES),
        part=satisfying(lambda raw: type(raw) is bytes and len(raw) <= PAGE_BYTES, "bin of at most 512 KiB"),
    ),
)


def type_name(message: Message) -> str:
    return MESSAGES.names[type(message)]


def to_data(message: Message) -> dict[str, Any]:
    name = type_name(message)
    return {"type": name, **MESSAGES.shapes[name].write(message)}


def encode(message: Message) -> bytes:
    return pack(to_data(message))


def decode(body: bytes) -> Message:
    """Raises MessageError, and nothing else, whatever the bytes."""
    try:
        data = unpack(body)
    except ShapeError as error:
        raise MessageError("malformed", f"the body {error}") from None
    name = data.get("type") if type(data) is dict else None
    if type(name) is not str:
        raise MessageError("malformed", "the body must be a map with a type")
    if name not in MESSAGES.shapes:
        raise MessageError("unknown_type", "no message has this type", name[:MAX_REASON_LENGTH] or None)
    try:
        message: Message = MESSAGES.shapes[name].read(data)
    except ShapeError as error:
        raise MessageError("malformed", str(error), name) from None
    return message
