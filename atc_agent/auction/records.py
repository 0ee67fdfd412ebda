"""What goes into an auction and what comes out. All of it is plain data that a journal can keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from atc_agent.scheduling.problem import WarmStart
from protocol.bidding import Landing, Receipt, Terms
from protocol.money import Money

DEFAULT_GROWTH = 25
DEFAULT_PATIENCE = 8

RefusalCode = Literal["bad_bid", "undeclared_time", "lowered_price", "small_raise", "raise_after_final"]


@dataclass(frozen=True)
class Rules:
    """Under `xor` a loser's step is `growth` per cent of its concession, and at least ε.

    After `patience` rounds, the flights that land around a loser are asked to keep up with it.
    """

    terms: Terms = field(default_factory=Terms)
    growth: int = DEFAULT_GROWTH
    patience: int = DEFAULT_PATIENCE


class Refusal(NamedTuple):
    """Why screening threw a bid out."""

    code: RefusalCode
    reason: str


class Externality(NamedTuple):
    """What `flight` costs the others by being there, and whether that is proven."""

    flight: str
    amount: Money
    exact: bool


@dataclass(frozen=True)
class Decision:
    """One round's winner determination: all that the auction needs in order to move on.

    `steps` names the flights that must answer the next round. With none, the auction is over.
    `floor` bounds from below what any schedule of all the flights costs above their cheapest costs.
    `settled` says that `landings` will not change again, and `placed` names the flights among them that
    won nothing. `fallback` is the best schedule seen that lands everyone at a time it bid on.
    `warm_start` only saves the solver work; it belongs to this release's solver and may be left out.
    """

    landings: tuple[Landing, ...]
    steps: tuple[tuple[str, Money], ...] = ()
    floor: Money = 0
    settled: bool = False
    placed: tuple[str, ...] = ()
    fallback: tuple[Landing, ...] = ()
    timed_out: bool = False
    externalities: tuple[Externality, ...] = ()
    warm_start: WarmStart = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class Outcome:
    """How an auction ended, in figures that the controller can know.

    `gap` bounds the schedule's cost above the optimum; it is None when a flight landed at a time that
    it had not bid on. `revealed` is the share of each flight's declared seconds that it bid on.
    `placed` names the flights that won nothing and were placed in their declared times.
    """

    status: Literal["optimal", "feasible", "incomplete"]
    landings: tuple[Landing, ...]
    unscheduled: tuple[str, ...]
    receipts: Mapping[str, Receipt]
    rounds: int
    gap: Money | None
    floor: Money
    revealed: Mapping[str, float]
    placed: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()
    timed_out: bool = False
