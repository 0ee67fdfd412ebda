"""The check that every schedule passes before it is broadcast, stored or printed.

It shares no code with any solver, and is kept small enough to read in one go.
"""

from collections.abc import Iterable, Iterator, Mapping

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing


class UnsafeScheduleError(Exception):
    """A schedule that must not leave the program."""


def require_safe(airport: Airport, flights: Mapping[str, Declaration], landings: Iterable[Landing]) -> None:
    for violation in violations(airport, flights, landings):
        raise UnsafeScheduleError(violation)


def violations(
    airport: Airport, flights: Mapping[str, Declaration], landings: Iterable[Landing]
) -> Iterator[str]:
    """Each rule that `landings` break, in words. Leaving a flight out breaks none."""
    times: dict[str, int] = {}
    runways: dict[int, list[Landing]] = {}
    for landing in sorted(landings, key=lambda landing: landing.time):
        name, runway, time = landing
        if name not in flights:
            yield f"{name} is not in the scenario"
            continue
        if name in times:
            yield f"{name} lands twice"
        times[name] = time
        category = flights[name].category
        if not 1 <= runway <= airport.runways:
            yield f"{name} lands on runway {runway}, but the airport has {airport.runways}"
        if not any(start <= time <= end for start, end in flights[name].times):
            yield f"{name} lands at {time}, outside its windows"
        for closed in airport.closures:
            if (
                closed.runway == runway
                and closed.start <= time <= closed.end
                and closed.category in (None, category)
            ):
                yield f"{name} lands at {time}, when runway {runway} is closed to it"
        for leader in reversed(runways.setdefault(runway, [])):
            gap = time - leader.time
            if gap >= airport.longest_separation:
                break
            needed = airport.separation[flights[leader.flight].category][category]
            if gap < needed:
                yield f"{name} lands {gap} s after {leader.flight} on runway {runway}; it needs {needed} s"
        runways[runway].append(landing)
    for name, time in times.items():
        for leader_name in flights[name].after:
            if leader_name in times and times[leader_name] >= time:
                yield f"{name} lands at {time}, but must land after {leader_name} at {times[leader_name]}"
