"""What is safe. Every schedule passes this check before it is broadcast, stored or printed.

Rescheduling asks it too, for the slots that news has made unsafe and the times that fixed landings leave.
It shares no code with any solver, and is kept small enough to read in one go.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.spans import Span, Spans

Rule = Literal["flights", "runway", "times", "closure", "separation", "precedence"]
WeatherChanges = Sequence[tuple[int, Airport]]
"""The airport as it stands from each time on, in order. A flight is bound by the weather that it lands in."""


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
        times[name], category = time, flights[name].category
        yield from _out_of_place(airport, flights[name], landing)
        present = airports[bisect_right(weather, time, key=lambda change: change[0])]
        for leader in reversed(landed):
            if time - leader.time >= reach:
                break
            for first, last in blocked(present, leader, flights[leader.flight].category, runway, category):
                if first <= time <= last:
                    gap, needed = time - leader.time, last + 1 - leader.time
                    cause = f"lands {gap} s after {leader.flight} on runway {runway}; it needs {needed} s"
                    yield Violation("separation", name, cause, leader.flight)
        landed.append(landing)
    for name, time in times.items():
        for ahead in flights[name].after:
            if ahead in times and times[ahead] >= time:
                cause = f"lands at {time}, but must land after {ahead} at {times[ahead]}"
                yield Violation("precedence", name, cause, ahead)


def blocked(airport: Airport, other: Landing, its_category: str, runway: int, category: str) -> Spans:
    """The rule of separation: the times at which `other` keeps a flight of `category` from `runway`."""
    if runway != other.runway:
        return ()
    ahead, behind = airport.separation[category][its_category], airport.separation[its_category][category]
    return ((other.time - ahead + 1, other.time + behind - 1),)


def closed(airport: Airport, runway: int, category: str) -> Iterator[Span]:
    """A closure binds every flight that could be of its category."""
    for closure in airport.closures:
        if closure.runway == runway and closure.category in (None, *airport.could_be(category)):
            yield closure.start, closure.end


def _out_of_place(airport: Airport, flight: Declaration, landing: Landing) -> Iterator[Violation]:
    name, runway, time = landing
    if not 1 <= runway <= airport.runways:
        yield Violation("runway", name, f"lands on runway {runway}, but the airport has {airport.runways}")
    if not any(start <= time <= end for start, end in flight.times):
        yield Violation("times", name, f"lands at {time}, outside its windows")
    if any(start <= time <= end for start, end in closed(airport, runway, flight.category)):
        yield Violation("closure", name, f"lands at {time}, when runway {runway} is closed to it")
