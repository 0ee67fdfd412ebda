"""What a run is told to do, checked: the rules of an auction, time limits and defaults.

This module is light, so that `--help` can quote it.
"""

import math
from numbers import Integral, Real
from typing import Any, Literal, get_args

from atc_agent.auction.payments import RULES
from atc_agent.auction.records import Party, Rules
from atc_agent.scheduling import kernel
from launch.model.errors import InputError
from launch.model.notes import tell
from protocol.bidding import Mechanism, PaymentRule, Terms
from protocol.limits import MAX_MONEY, MAX_SPAN
from protocol.money import UNIT, from_money, to_money

DEFAULT_TIME_LIMIT = 50.0


SECONDS_A_FLIGHT = 0.05

MAX_GROWTH = 1_000


MAX_SEED = 2**53 - 1


EPSILONS = from_money(1), MAX_MONEY // UNIT

DEFAULT_FREEZE = 1_200
"""Chapter 3 of the thesis fixes a landing time 20 minutes ahead."""


RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE = 300, 0
"""Nobody pays in a rescheduling, so large steps cost only disclosure, and they keep it quick."""


def require(*problems: str | Literal[False]) -> None:
    """Raises InputError with those that there are."""
    if any(problems):
        raise InputError(*(problem for problem in problems if problem))


def one_of(name: str, value: object, choices: object) -> str | Literal[False]:
    """`choices` is a Literal."""
    return (
        value not in get_args(choices)
        and f"{name}: expected one of {', '.join(get_args(choices))}, not {value!r}"
    )


def within(
    name: str, value: object, least: float, most: float = math.inf, kind: type[Any] = Real
) -> str | Literal[False]:
    wanted = f"{'a whole' if kind is Integral else 'a'} number from {least:,} "
    wanted += "up" if most == math.inf else f"to {most:,}"
    return (
        not (isinstance(value, kind) and least <= value <= most)
        and f"{name}: expected {wanted}, not {value!r}"
    )


def whole(name: str, value: object, least: int, most: float = math.inf) -> str | Literal[False]:
    return within(name, value, least, most, Integral)


def rules_of(
    mechanism: Mechanism,
    epsilon: float,
    seed: int,
    payments: PaymentRule,
    growth: int,
    settle: Party | None = None,
    max_slip: int | None = None,
) -> Rules:
    """Raises InputError for anything that the options would refuse."""
    require(
        one_of("mechanism", mechanism, Mechanism),
        one_of("payments", payments, PaymentRule),
        within("epsilon", epsilon, *EPSILONS),
        whole("seed", seed, -MAX_SEED, MAX_SEED),
        whole("growth", growth, 0, MAX_GROWTH),
        settle is not None and one_of("settle", settle, Party),
        max_slip is not None and whole("max_slip", max_slip, 0, MAX_SPAN),
    )
    rule = RULES[payments]
    require(
        mechanism not in rule.mechanisms and f"payments: {payments} needs the xor mechanism",
        settle not in (None, *rule.parties)
        and f"settle: payments by {payments} cannot be settled by {settle}",
    )
    terms = Terms(mechanism, to_money(float(epsilon)), int(seed), payments)
    slip = None if max_slip is None else int(max_slip)
    return Rules(terms, int(growth), settle=settle or rule.parties[0], max_slip=slip)


def checked_limit(time_limit: float | None, flights: int, each: float = SECONDS_A_FLIGHT) -> float:
    """With none given, the default: `each` seconds a flight, where that is more than the usual limit."""
    if time_limit is None:
        return max(DEFAULT_TIME_LIMIT, each * flights)
    require(
        (within("", time_limit, 0) or not time_limit) and "time_limit: expected a number of seconds above 0"
    )
    return float(time_limit)


def checked_gap(gap: float) -> float:
    require(within("gap", gap, 0, 100))
    return float(gap)


def prepare_kernel() -> None:
    if not kernel.is_compiled():
        tell("note: compiling the solver, which takes up to a minute; it is cached for later runs")
    kernel.warm_up()
