"""What goes into an auction and what comes out. All of it is plain data that a journal can keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.problem import WarmStart
from protocol.bidding import Bid, Declaration, Landing, Receipt, Statement, Terms
from protocol.money import Money

DEFAULT_GROWTH = 25
DEFAULT_PATIENCE = 8

Party = Literal["airline", "flight"]
RefusalCode = Literal[
    "bad_bid", "inconsistent_bid", "undeclared_time", "lowered_price", "small_raise", "raise_after_final"
]


@dataclass(frozen=True)
class Rules:
    """How an auction is held.

    Under `xor` a loser's step is `growth` per cent of its concession, and at least ε.
    After `patience` rounds, the flights that land around a loser are asked to keep up with it.
    `settle` says who the parties to the payments are. No flight lands over `max_slip` after its entitlement.
    """

    terms: Terms = field(default_factory=Terms)
    growth: int = DEFAULT_GROWTH
    patience: int = DEFAULT_PATIENCE
    settle: Party = "flight"
    max_slip: int | None = None


@dataclass(frozen=True)
class Opening:
    """An auction's public facts. `absent` flights were expected, but never joined.

    The rest is there only where the rules call for it. `queue` is the order of first come, first served, with
    the scheduled times that count, and `entitlements` the slots that follow. `outsiders` cannot trade.
    """

    auction: int
    airport: Airport
    rules: Rules
    declarations: tuple[Declaration, ...]
    absent: tuple[str, ...] = ()
    airlines: Mapping[str, str] = field(default_factory=dict)
    queue: tuple[tuple[str, int], ...] = ()
    entitlements: tuple[Landing, ...] = ()
    outsiders: tuple[str, ...] = ()

    def flights(self) -> list[Declaration]:
        """In the order of any `queue`. Nobody has to land after a flight that never joined."""
        joined = {declaration.flight: declaration for declaration in self.declarations}
        queue = self.queue or [(flight, declared.scheduled) for flight, declared in joined.items()]
        return [
            replace(
                joined[flight], scheduled=time, after=tuple(x for x in joined[flight].after if x in joined)
            )
            for flight, time in queue
        ]


class Refusal(NamedTuple):
    """Why screening threw a bid out."""

    code: RefusalCode
    reason: str


class Externality(NamedTuple):
    """What one party changes for all, and whether that is proven. `flight` is the party's first.

    Under `vcg` it is what the party costs the others, and in an exchange what its taking part saves.
    `moves` are the times that flights would take otherwise, where those differ from their slots.
    """

    flight: str
    amount: Money
    exact: bool
    moves: tuple[tuple[str, int], ...] | None = None


@dataclass(frozen=True)
class Decision:
    """One round's winner determination: all that the auction needs in order to move on.

    `steps` names the flights that must answer the next round. With none, the auction is over.
    `lower_bound` bounds from below what any schedule of all the flights costs above their cheapest costs.
    `settled` says that `landings` will not change again, and `placed` names the flights among them that
    won nothing. `incumbent` is the best schedule seen that lands everyone at a time it bid on.
    `held` are the slots of flights that stopped bidding or were left unmoved, and `proven` says that no
    schedule with those is better. `warm_start` only saves the solver work; it belongs to this release's
    solver and may be left out.
    """

    landings: tuple[Landing, ...]
    steps: tuple[tuple[str, Money], ...] = ()
    lower_bound: Money = 0
    settled: bool = False
    placed: tuple[str, ...] = ()
    incumbent: tuple[Landing, ...] = ()
    timed_out: bool = False
    externalities: tuple[Externality, ...] = ()
    held: tuple[Landing, ...] = ()
    proven: bool = False
    warm_start: WarmStart = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class Answers:
    """What a round brought in. `refused` holds the code for each flight whose bid was thrown out."""

    bids: Mapping[str, Bid]
    refused: Mapping[str, str] = field(default_factory=dict)
    returned: tuple[str, ...] = ()


@dataclass(frozen=True)
class Round:
    number: int
    answers: Answers
    decision: Decision


@dataclass(frozen=True)
class Closing:
    """The awards are out. `silent` flights stopped bidding, or never accepted theirs."""

    silent: tuple[str, ...]


class Change(NamedTuple):
    """How round `at` changed the provisional allocation."""

    at: int
    placed: tuple[Landing, ...]
    removed: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """How an auction ended, in figures that the controller can know.

    `excess` is what the bids say that the schedule costs above the flights' cheapest times, and `lower_bound`
    the least that any can. The former is None unless every flight landed at a time that it priced under
    `xor`. `revealed` is the share of each flight's declared seconds that it bid on. `placed` names the
    flights that won nothing and were placed in their declared times. `messages` leaves out repeats and pings.
    `kept` names the flights that stayed out, whose costs are in neither figure.
    """

    opening: Opening
    landings: tuple[Landing, ...]
    unscheduled: tuple[str, ...]
    receipts: Mapping[str, Receipt]
    excess: Money | None
    lower_bound: Money
    revealed: Mapping[str, float]
    placed: tuple[str, ...]
    silent: tuple[str, ...]
    refused: Mapping[str, str]
    timed_out: bool
    changes: tuple[Change, ...]
    messages: int
    kept: tuple[str, ...]
    statements: Mapping[str, Statement]

    @property
    def rounds(self) -> int:
        return len(self.changes)

    @property
    def proven(self) -> bool:
        return self.excess is not None and self.excess <= self.lower_bound and not self.silent
