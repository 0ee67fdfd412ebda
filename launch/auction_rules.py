"""The rules of an auction as a person states them: on the command line, or in a call."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
from typing import Any, get_args

import click

from atc_agent.auction.records import DEFAULT_GROWTH, Rules
from launch.errors import InputError
from launch.options import DEFAULT_TIME_LIMIT, SECONDS_A_FLIGHT, Finite
from protocol.bidding import DEFAULT_EPSILON, Mechanism, PaymentRule, Terms
from protocol.limits import MAX_MONEY
from protocol.money import UNIT, from_money, to_money

MAX_GROWTH = 1_000
MAX_SEED = 2**53 - 1
EPSILONS = from_money(1), MAX_MONEY // UNIT

_OPTIONS = (
    click.option(
        "--mechanism",
        type=click.Choice(get_args(Mechanism)),
        default="xor",
        show_default=True,
        help="xor ends at the optimum; thesis bids on one window at a time.",
    ),
    click.option(
        "--epsilon",
        type=Finite(*EPSILONS),
        default=from_money(DEFAULT_EPSILON),
        show_default=True,
        metavar="X",
        help="The least raise.",
    ),
    click.option(
        "--growth",
        type=click.IntRange(0, MAX_GROWTH),
        default=DEFAULT_GROWTH,
        show_default=True,
        metavar="PERCENT",
        help="xor: a loser's raise as a share of its concession. More saves rounds, and reveals more.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(-MAX_SEED, MAX_SEED),
        default=0,
        metavar="N",
        help="thesis: how a flight breaks ties; 0 by default.",
    ),
    click.option(
        "--payments",
        type=click.Choice(get_args(PaymentRule)),
        default="bid",
        show_default=True,
        help="Winners pay their bids, or (xor only) the cost that they impose on the others.",
    ),
    click.option(
        "--solver",
        type=click.Choice(["kernel", "mip"]),
        default="kernel",
        show_default=True,
        help="Winner determination: the compiled search, or the PuLP model, which is far slower.",
    ),
    click.option(
        "--journal",
        type=click.Path(path_type=Path),
        metavar="PATH",
        help="Commit each round to this SQLite file. If it holds part of this auction, carry on from there.",
    ),
)


def controller_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds an option for each argument of `rules_of`, and --solver and --journal."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def rules_of(mechanism: Mechanism, epsilon: float, seed: int, payments: PaymentRule, growth: int) -> Rules:
    """Raises InputError for anything that the options would refuse."""
    demands = {
        "mechanism: expected xor or thesis": mechanism in get_args(Mechanism),
        "payments: expected bid or vcg": payments in get_args(PaymentRule),
        "payments: vcg needs the xor mechanism": (mechanism, payments) != ("thesis", "vcg"),
        f"epsilon: expected a number from {EPSILONS[0]:f} to {EPSILONS[1]:,}": _within(epsilon, *EPSILONS),
        "seed: expected a whole number of at most 15 digits": _whole(seed, -MAX_SEED, MAX_SEED),
        f"growth: expected a whole percentage from 0 to {MAX_GROWTH:,}": _whole(growth, 0, MAX_GROWTH),
    }
    if problems := [problem for problem, met in demands.items() if not met]:
        raise InputError(*problems)
    return Rules(Terms(mechanism, to_money(float(epsilon)), int(seed), payments), int(growth))


def checked_limit(time_limit: float | None, flights: int, each: float = SECONDS_A_FLIGHT) -> float:
    """With none given, the default: `each` seconds a flight, where that is more than the usual limit."""
    if time_limit is None:
        return max(DEFAULT_TIME_LIMIT, each * flights)
    if not _within(time_limit, 0, math.inf) or not time_limit:
        raise InputError("time_limit: expected a number of seconds above 0")
    return float(time_limit)


def _within(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and least <= float(value) <= most


def _whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, Integral) and least <= int(value) <= most
