"""What is safe. Every schedule passes this check before it is broadcast, stored or printed.

Rescheduling asks it too, for the slots that news has made unsafe and the times that fixed landings leave.
It shares no code with any solver, and is kept small enough to read in one go.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.spans import Span

Rule = Literal[
    "flights", "runway", "times", "closure", "slot", "separation", "dependency", "rate", "precedence"
]
WeatherChanges = Sequence[tuple[int, Airport]]
"""The airport as it stands from each time on, in order. A flight is bound by the weather that it lands in."""
_VERBS = {"arrival": ("lands", "land"), "departure": ("takes off", "take off")}


class Violation(NamedTuple):
    """`flight` breaks a rule: by itself, or as the follower of `leader`."""

    rule: Rule
    flight: str
    cause: str
    leader: str | None = None

    def __str__(self) -> str:
        return f"{self.flight} {self.cause}"


class UnsafeScheduleError(Exception):
    """A schedule that must not leave the program."""


def require_safe(airport: Airport, flights: Mapping[str, Declaration], landings: Iterable[Landing]) -> None:
    for violation in violations(airport, flights, landings):
        raise UnsafeScheduleError(str(violation))


def violations(
    airport: Airport,
    flights: Mapping[str, Declaration],
    landings: Iterable[Landing],
    weather: WeatherChanges = (),
) -> Iterator[Violation]:
    """Each rule that `landings` break. Leaving a flight out breaks none."""
    airports = [airport, *(changed for _, changed in weather)]
    reach = max(each.longest_separation for each in airports)
    times: dict[str, int] = {}
    landed: list[Landing] = []
    for landing in sorted(landings, key=lambda landing: landing.time):
        name, runway, time = landing
        if name not in flights:
            yield Violation("flights", name, "is not in the scenario")
            continue
        if name in times:
            yield Violation("flights", name, "lands twice")
        times[name], category, does = time, flights[name].category, _VERBS[flights[name].operation][0]
        yield from out_of_place(airport, flights[name], landing)
        present = airports[bisect_right(weather, time, key=lambda change: change[0])]
        for leader in reversed(landed):
            if time - leader.time >= reach:
                break
            for rule, first, last in blocked(
                present, leader, flights[leader.flight].category, runway, category
            ):
                if first <= time <= last:
                    yield Violation(
                        rule, name, f"{does} {_too_soon(airport, rule, leader, landing, last)}", leader.flight
                    )
                    break
        landed.append(landing)
    for name, time in times.items():
        for ahead in flights[name].after:
            if ahead in times and times[ahead] >= time:
                does, do = _VERBS[flights[name].operation]
                cause = f"{does} at {time}, but must {do} after {ahead} at {times[ahead]}"
                yield Violation("precedence", name, cause, ahead)


def blocked(
    airport: Airport, other: Landing, its_category: str, runway: int, category: str
) -> Iterator[tuple[Rule, int, int]]:
    """The rules of separation: from when to when each keeps a flight of `category` off `runway`, for `other`.

    A pair is safe if either order gives it enough. A rate binds the follower, if that is in its period.
    """
    ahead = airport.gap(category, runway, its_category, other.runway)
    behind = airport.gap(its_category, other.runway, category, runway)
    yield (
        "separation" if runway == other.runway else "dependency",
        other.time - ahead + 1,
        other.time + behind - 1,
    )
    for rate in airport.rates_on(runway) if runway == other.runway else ():
        yield "rate", max(other.time, rate.start), min(other.time + rate.interval - 1, rate.end)
        if rate.start <= other.time <= rate.end:
            yield "rate", other.time - rate.interval + 1, other.time


def closed(airport: Airport, runway: int, category: str) -> Iterator[Span]:
    """A closure binds every flight that could be of its category."""
    for closure in airport.closures:
        if closure.runway == runway and closure.category in (None, *airport.could_be(category)):
            yield closure.start, closure.end


def out_of_place(airport: Airport, flight: Declaration, landing: Landing) -> Iterator[Violation]:
    """The rules that one landing breaks by itself."""
    name, runway, time = landing
    does, where, choice = _VERBS[flight.operation][0], f"runway {airport.name(runway)}", dict(flight.runways)
    if not 1 <= runway <= airport.runways:
        yield Violation("runway", name, f"{does} on {where}, but the airport has {airport.runways}")
    elif choice and airport.name(runway) not in choice:
        yield Violation("runway", name, f"{does} on {where}, which it may not use")
    elif time < choice.get(airport.name(runway), time):
        yield Violation(
            "runway", name, f"{does} at {time}, but cannot use {where} before {choice[airport.name(runway)]}"
        )
    if not any(start <= time <= end for start, end in flight.times):
        yield Violation("times", name, f"{does} at {time}, outside its windows")
    if any(start <= time <= end for start, end in closed(airport, runway, flight.category)):
        yield Violation("closure", name, f"{does} at {time}, when {where} is closed to it")
    for rate in airport.rates_on(runway):
        if rate.slots and rate.start <= time <= rate.end and (time - rate.start) % rate.interval:
            yield Violation(
                "slot",
                name,
                f"{does} at {time}, but the slots on {where} are every {rate.interval} s from {rate.start}",
            )


def _too_soon(airport: Airport, rule: Rule, leader: Landing, follower: Landing, last: int) -> str:
    words = f"{follower.time - leader.time} s after {leader.flight} on runway {airport.name(leader.runway)}"
    if rule == "rate":
        return f"{words}, which is sooner than the rate allows"
    beside = f" on runway {airport.name(follower.runway)}" * (rule == "dependency")
    return f"{words}; it needs {last + 1 - leader.time} s{beside}"
