"""Money is an exact integer count of millionths, in the code and on the wire."""

from decimal import Decimal

Money = int

UNIT: Money = 1_000_000
"""One euro, dollar or whatever the scenario counts in."""


def to_money(amount: float | Decimal) -> Money:
    """The nearest millionth of `amount`, taking a float as the decimal that it prints as."""
    return round(Decimal(str(amount)) * UNIT)


def from_money(money: Money) -> float:
    return money / UNIT
