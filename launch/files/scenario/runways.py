"""A runway system, read: the runways' names, each flight's choice of them, dependencies and rates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from atc_agent.scheduling.airport import Airport, Dependency
from flight_agent.profile import Profile
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading
from launch.files.scenario.separation import Categories
from launch.model.clock import DAY, HOUR, MINUTE
from protocol.limits import MAX_RUNWAYS, MAX_SEPARATION, MAX_SPAN
from protocol.live import RATES, Rate, Separation

RATE_KEYS = ("start", "end", "per_hour", "runway", "slots")

RATE_OPTION = re.compile(
    r"(?P<start>[^-=]+)-(?P<end>[^-=]+)=(?P<per_hour>\d{1,4}(\.\d{1,9})?)(@(?P<runway>.+))?"
)
TIME_OF_DAY = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?(?:\+(\d{1,2})d)?")


def runways_stated(value: Any) -> Airport:
    """A count or a list of names, as an airport with nothing else yet."""
    if not isinstance(value, list | tuple):
        return Airport(values.whole(value, 1, MAX_RUNWAYS), {})
    names = tuple(values.name(name).strip() for name in value)
    if not 1 <= len(names) <= MAX_RUNWAYS:
        raise BadValueError(f"expected 1 to {MAX_RUNWAYS} names, found {len(names)}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise BadValueError(f"runway {quoted(twice[0])} is named twice")
    return Airport(len(names), {}, names=names)


def runways_given(value: Any) -> Airport:
    """The same from --runways, where names are separated by commas. A lone number is a count."""
    if isinstance(value, str):
        is_count = re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,8})", value.strip())
        return runways_stated(int(value) if is_count else value.removesuffix(",").split(","))
    return runways_stated(value)


def runway_of(airport: Airport, value: Any) -> int:
    """By its name, or else by its number."""
    if number := airport.number(values.name(value)):
        return number
    if type(value) is int and 1 <= value <= airport.runways:
        return value
    names = [airport.name(runway) for runway in range(1, airport.runways + 1)]
    raise BadValueError(f"the airport has no runway {quoted(value)}; its runways are {', '.join(names)}")


def closed_runway(airport: Airport, value: Any) -> int:
    """A closure may be of a runway that --runways has taken away, if they go by number."""
    return (
        runway_of(airport, value)
        if airport.names or isinstance(value, str)
        else values.whole(value, 1, MAX_RUNWAYS)
    )


def runway_choice(value: Any) -> tuple[tuple[str, int], ...]:
    """A flight's `runways`: a list of names, or for each name the seconds after its first time."""
    if isinstance(value, dict):
        choice = {values.name(name): values.whole(wait, 0, MAX_SPAN) for name, wait in value.items()}
    else:
        choice = dict.fromkeys(map(values.name, values.array(value)), 0)
    if not 1 <= len(choice) <= MAX_RUNWAYS:
        raise BadValueError(f"expected 1 to {MAX_RUNWAYS} runways, found {len(choice)}")
    return tuple(choice.items())


def checked_choice(airport: Airport, flight: Profile) -> Profile:
    """With its runways under the airport's own names for them."""
    choice = {airport.name(runway_of(airport, name)): wait for name, wait in flight.runways}
    if choice and flight.costs.start + min(choice.values()) > flight.costs.end:
        raise BadValueError(f"it cannot be at any of its runways by its last time, {flight.costs.end}")
    return replace(flight, runways=tuple(choice.items()))


def read_dependencies(
    items: Sequence[Any], airport: Airport, categories: Categories | None, problems: Problems
) -> tuple[Dependency, ...]:
    found: dict[frozenset[int], Dependency] = {}
    for index, item in enumerate(items, 1):
        fields = Fields(item, ("runways", "separation"), f"airport, dependency {index}", problems)
        pair = fields.need(
            "runways", lambda names: [runway_of(airport, name) for name in values.array(names)]
        )
        stated = fields.need("separation", lambda value: value if isinstance(value, dict) else _gap(value))
        separation = _gaps(stated, categories, fields) if isinstance(stated, dict) else stated
        if pair is not None and not len(pair) == len(set(pair)) == 2:
            fields.refuse("it needs two different runways")
        elif pair and frozenset(pair) in found:
            fields.refuse("these two runways have a dependency already")
        elif pair and separation is not None:
            found[frozenset(pair)] = Dependency(pair[0], pair[1], separation)
    return tuple(found.values())


def _gap(value: Any) -> int:
    return values.whole(value, 0, MAX_SEPARATION)


def _gaps(stated: Mapping[str, Any], categories: Categories | None, outer: Fields) -> Separation:
    table = {}
    for leader, row in stated.items():
        fields = Fields(row, None, outer.inside(f"behind {quoted(leader)}"), outer.problems)
        table[leader] = {
            follower: fields.get(follower, _gap) or 0 for follower in (row if fields.sound else ())
        }
        for name in (leader, *table[leader]):
            if categories and not categories.has_row(name):
                fields.refuse(categories.missing(name))
    return table


def read_rate(fields: Fields, airport: Airport, start: int | None) -> Rate | None:
    end, runway = fields.need("end", values.seconds), fields.get("runway", partial(runway_of, airport))
    per_hour, slots = fields.need("per_hour", _per_hour), fields.get("slots", values.flag)
    if start is None or end is None or per_hour is None or not fields.sound:
        return None
    if not 0 <= end - start <= MAX_SPAN:
        fields.refuse(
            f"it ends at {end}, " + (f"before it starts at {start}" if end < start else "over 31 days on")
        )
        return None
    return Rate(start, end, per_hour, runway, bool(slots))


def read_rates(items: Sequence[Any], airport: Airport, problems: Problems) -> tuple[Rate, ...]:
    """Rates that overlap all bind. Slots cannot, unless they fall together."""
    rates: dict[int, Rate] = {}
    for index, item in enumerate(items, 1):
        fields = Fields(item, RATE_KEYS, f"airport, rate {index}", problems)
        if rate := read_rate(fields, airport, fields.need("start", values.seconds)):
            for other in (number for number, earlier in rates.items() if _slots_clash(rate, earlier)):
                fields.refuse(f"its slots overlap those of rate {other}, and fall on other seconds")
            rates[index] = rate
    return tuple(rates.values())


def _slots_clash(a: Rate, b: Rate) -> bool:
    """One may begin in the very second in which the other ends, as periods are often written."""
    shared = a.slots and b.slots and (None in (a.runway, b.runway) or a.runway == b.runway)
    overlap = min(a.end, b.end) - max(a.start, b.start)
    return shared and overlap > 0 and bool(a.interval != b.interval or (a.start - b.start) % a.interval)


def _per_hour(value: Any) -> float:
    rate = round(values.number(value, *RATES), 3)
    return rate if rate % 1 else int(rate)


def rates_given(texts: Any) -> list[dict[str, Any]]:
    """Each --rate, in the form that a scenario has. It may run past midnight."""
    rates = []
    for text in [texts] if isinstance(texts, str) else texts:
        match = RATE_OPTION.fullmatch(values.text(text).replace(" ", "").replace("–", "-"))
        if not match:
            raise BadValueError(
                f"{quoted(text)} is not like 06:00-10:00=24, or 06:00-10:00=24@25L for one runway"
            )
        start, end = time_given(match["start"]), time_given(match["end"])
        end += DAY * (end < start < DAY and ":" in match["end"])
        rates.append(
            {"start": start, "end": end, "per_hour": float(match["per_hour"]), "runway": match["runway"]}
        )
    return rates


def time_given(text: str) -> int:
    if re.fullmatch(r"[0-9]{1,13}", text):
        return int(text)
    if not (match := TIME_OF_DAY.fullmatch(text)):
        raise BadValueError(f"{quoted(text)} is neither a time such as 06:00 or 01:30+1d, nor seconds")
    hours, minutes, seconds, days = (int(part or 0) for part in match.groups())
    return days * DAY + hours * HOUR + minutes * MINUTE + seconds


def with_rates_given(airport: Airport, reading: Reading) -> Airport:
    """Each takes the place of any earlier rate, over its own period."""
    problems = Problems("--rate")
    for number, stated in enumerate(rates_given(reading.rate), 1):
        fields = Fields(stated | {"slots": reading.slots}, RATE_KEYS, f"rate {number}", problems)
        if rate := read_rate(fields, airport, fields.need("start", values.seconds)):
            airport = airport.with_rate(rate)
    problems.check()
    return airport
