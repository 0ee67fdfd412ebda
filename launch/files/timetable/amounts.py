"""The money in a timetable's cells: each amount, its currency and what it is per."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from launch.files import json_values as values
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.timetable.columns import Entry
from launch.files.timetable.delay_costs import CURRENCY
from launch.files.timetable.headers import CURRENCIES, UNITS
from launch.files.timetable.units import UNIT_SECONDS
from launch.model.notes import listing
from protocol.money import Money

RATES = ("early_cost", "late_cost")
MONEY_FIELDS = (*RATES, "miss_cost", "revenue")
SYMBOLS = {
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "₹": "INR",
    "US$": "USD",
    "CA$": "CAD",
    "C$": "CAD",
    "A$": "AUD",
    "$": "$",
}
DOLLARS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"}
MARK = re.compile(
    "|".join(map(re.escape, SYMBOLS)) + rf"|(?<![a-z])(?:{'|'.join(CURRENCIES.split())})(?![a-z])",
    re.IGNORECASE,
)
PER = re.compile(r" ?(?:/|\bper\b) ?([a-z]+)\.?$", re.IGNORECASE)


class Written(NamedTuple):
    """`€240/min` in its parts. `per` is in seconds, where the cell says."""

    figure: str
    currency: str | None
    per: int | None


def written(text: str) -> Written:
    per = PER.search(text)
    seconds = UNIT_SECONDS.get(UNITS.get(per[1].casefold(), "")) if per else None
    figure = text[: per.start()] if per and seconds else text
    currency = _currency(figure)
    return Written(MARK.sub("", figure, count=1).strip() if currency else figure, currency, seconds)


def _currency(text: str) -> str | None:
    return SYMBOLS.get(mark[0].upper(), mark[0].upper()) if (mark := MARK.search(text)) else None


class Amounts:
    """Reads each entry's money, and gathers the currencies that it is in."""

    def __init__(self, number: Callable[[str], Decimal], problems: Problems) -> None:
        self._number, self._problems = number, problems
        self._places: dict[str, str] = {}

    def of(self, entry: Entry) -> dict[str, Money]:
        """Rates are per second."""
        amounts = {}
        for field in MONEY_FIELDS:
            if text := entry.cell(field):
                column, (figure, currency, per) = entry.columns[field][0], written(text)
                for each in filter(None, (currency, entry.cell("currency").upper(), _currency(column.text))):
                    self._places.setdefault(SYMBOLS.get(each, each[:20]), entry.place(field))
                if field in RATES and not per and column.unit not in UNIT_SECONDS:
                    cause = "is per second; a header ending in (per min) changes that"
                    self._problems.note(f"assumed that {quoted(column.text)} {cause}")
                with self._problems.at(entry.place(field)):
                    if per and field not in RATES:
                        raise BadValueError(f"{quoted(text)} is a rate, but this is a sum")
                    if (value := self._number(figure)) < 0:
                        raise BadValueError(f"{quoted(text)} is negative")
                    seconds = per or UNIT_SECONDS.get(column.unit or "s", 1) if field in RATES else 1
                    amounts[field] = values.amount(float(value / seconds))
        return amounts

    def currency(self, by_default: Iterable[Entry]) -> str | None:
        """The one currency of the file and of the default costs, which those entries have."""
        places = dict(self._places)
        if "$" in places and places.keys() & DOLLARS:
            del places["$"]
        for entry in by_default:
            places.setdefault(CURRENCY, f"the default costs, for {entry.place()}")
            break
        if len(places) > 1:
            found = listing([f"{currency} ({place})" for currency, place in places.items()])
            self._problems.add(
                "", f"amounts are in several currencies: {found}; give every flight's costs in one"
            )
        if "$" in places:
            self._problems.note('took "$" for USD; a header such as "late cost (CAD per min)" changes that')
            return "USD"
        return next(iter(places), None)
