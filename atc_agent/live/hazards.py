"""Which slots have become unsafe, and why."""

from collections.abc import Iterator, Mapping, Sequence

from atc_agent.live.records import Cause
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.spans import contains


def hazards(
    airport: Airport,
    flights: Mapping[str, Declaration],
    landed: Sequence[Landing],
    slots: Sequence[Landing],
) -> dict[str, Cause]:
    """Of two slots that are now too close, the later is unsafe. So a queue is spread out, not reordered."""
    found: dict[str, Cause] = {}
    for flight, runway, time in slots:
        if not contains(flights[flight].times, time):
            found[flight] = "times"
        elif contains(airport.closed(runway, flights[flight].category), time):
            found[flight] = "closure"
    rest = [slot for slot in slots if slot.flight not in found]
    times = {slot.flight: slot.time for slot in rest}
    for flight, time in times.items():
        if any(times.get(leader, time - 1) >= time for leader in flights[flight].after):
            found[flight] = "precedence"
    for _, follower in clashes(airport, flights, [*landed, *rest]):
        if follower in times:
            found.setdefault(follower, "weather")
    return found


def clashes(
    airport: Airport, flights: Mapping[str, Declaration], landings: Sequence[Landing]
) -> Iterator[tuple[str, str]]:
    """Each leader and follower that are too close on one runway."""
    ordered = sorted(landings, key=lambda landing: (landing.runway, landing.time))
    for place, (leader, runway, time) in enumerate(ordered):
        needed = airport.separation[flights[leader].category]
        for later in range(place + 1, len(ordered)):
            follower = ordered[later]
            if follower.runway != runway or follower.time - time >= airport.longest_separation:
                break
            if follower.time - time < needed[flights[follower.flight].category]:
                yield leader, follower.flight
