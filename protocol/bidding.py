"""What flights and the controller tell each other in an auction, apart from how it travels."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money
from protocol.spans import Span, Spans

Mechanism = Literal["xor", "thesis"]
PaymentRule = Literal["bid", "vcg", "exchange"]

Operation = Literal["arrival", "departure"]
RunwayChoice = tuple[tuple[str, int], ...]
"""The runways that a flight may use, by name, each with the first time at which it can. Empty for any."""

DEPARTING = " departure"
"""A departure's row and column in a separation table are its category followed by this."""
FEATURES: tuple[str, ...] = ("departures", "exchange", "live", "monitor", "rates", "reopening", "runways")
"""What our agents can do beyond the core of version 1. Each side lists its own on joining."""

DEFAULT_EPSILON: Money = 10 * UNIT


class Landing(NamedTuple):
    """A flight's slot. Runways count from 1."""

    flight: str
    runway: int
    time: int


@dataclass(frozen=True)
class Declaration:
    """All that is public about a flight. `times` holds every second at which it can land.

    One that `keeps_slot` stays out of the bidding, at its first-come-first-served slot. `category` is
    its row in the separation table. In all this code, a departure "lands" when it takes off.
    """

    flight: str
    category: str
    times: Spans
    scheduled: int
    after: tuple[str, ...] = ()
    ultimate: Span | None = None
    keeps_slot: bool = False
    operation: Operation = "arrival"
    runways: RunwayChoice = ()

    @property
    def needs(self) -> set[str]:
        """The features without which a controller would miss some of this."""
        uses = {
            "exchange": self.keeps_slot,
            "departures": self.operation == "departure",
            "runways": self.runways,
        }
        return {feature for feature, used in uses.items() if used}


@dataclass(frozen=True)
class Terms:
    """The rules of an auction that a flight needs in order to bid."""

    mechanism: Mechanism = "xor"
    epsilon: Money = DEFAULT_EPSILON
    seed: int = 0
    payments: PaymentRule = "bid"


@dataclass(frozen=True)
class Bid:
    """The price offered for each time. Under `thesis` it is one flat piece. `final` rules out raises.

    In an exchange, `quote` is what the flight's entitlement costs it above its cheapest time.
    """

    prices: Curve
    final: bool = False
    quote: Money | None = None


@dataclass(frozen=True)
class Ask:
    """The controller's call for one flight's next bid.

    It hands back all that the flight has bid so far, so a flight needs no memory and a restarted one
    carries on where it was. `standing` is its last accepted bid, which it should raise by `step`.
    Under `thesis`, `history` holds each window that it has bid on, at its highest price. In an exchange,
    `entitlement` is the slot that it trades from.
    """

    round: int
    step: Money = 0
    standing: Bid | None = None
    history: tuple[Piece, ...] = ()
    entitlement: Landing | None = None


@dataclass(frozen=True)
class Receipt:
    """What one flight pays, and the figures to check that by.

    `price` is its own last bid for its slot. Under `vcg`, `payment` is `others_without` less
    `others_with`: what the other flights earn at best without it, and what they earn in the chosen
    schedule, at the final prices. In an exchange it is the flight's `saving` less its `share`, and
    `contribution` is that of the party that it settles with. `exact` is false where a best was not proven.
    """

    payment: Money
    price: Money
    exact: bool = True
    others_without: Money | None = None
    others_with: Money | None = None
    saving: Money | None = None
    share: Money | None = None
    contribution: Money | None = None


@dataclass(frozen=True)
class Statement:
    """One airline's account: the sums over its `flights` that land. Only an exchange has the last three."""

    airline: str
    flights: int
    payment: Money
    exact: bool = True
    saving: Money | None = None
    share: Money | None = None
    contribution: Money | None = None
