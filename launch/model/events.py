"""What a scenario says will happen, besides flights appearing. A single auction takes no heed of it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from flight_agent.profile import Change
from protocol.live import Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin


@dataclass(frozen=True)
class AirportEvent:
    """At `at` a closure, a reopening or a rate is announced, or the weather changes."""

    at: int
    closure: RunwayClosure | None = None
    weather: Weather | None = None
    rate: Rate | None = None
    reopening: Reopening | None = None


Event = Change | AirportEvent


def changes_by_flight(events: Iterable[Event]) -> defaultdict[str, list[Change]]:
    changes = defaultdict(list)
    for event in events:
        if isinstance(event, Change):
            changes[event.flight].append(event)
    return changes


def bulletins(events: Iterable[Event]) -> list[tuple[int, Bulletin]]:
    """The airport's events as an operator would send them, each with its time."""
    own = (event for event in events if isinstance(event, AirportEvent))
    return [
        (e.at, Bulletin(number, e.closure, e.weather, e.rate, e.reopening)) for number, e in enumerate(own, 1)
    ]
