"""The `events` of a scenario or of a split file, read. docs/dynamic.md describes them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Change, Profile, revisions
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.problems import Problems, quoted, suggestion
from launch.files.scenario.checks import MAX_EXACT_PIECES, MOST_SUGGESTIONS, SPAN_LIMIT
from launch.files.scenario.flight import COST_KEYS, read_costs
from launch.files.scenario.runways import RATE_KEYS, closed_runway, read_rate
from launch.files.scenario.separation import separation_seconds
from launch.model.events import AirportEvent, Event, changes_by_flight
from protocol.limits import MAX_FLIGHTS, MAX_SPAN, MAX_TIME
from protocol.live import MAX_STRETCH, THOUSAND, Reopening, RunwayClosure, Separation, Weather

MAX_EVENTS = 5 * MAX_FLIGHTS

KEYS = {
    "cancel": ("flight",),
    "retime": ("flight", "delay", *COST_KEYS),
    "emergency": ("flight",),
    "closure": ("runway", "start", "end"),
    "reopen": ("runway", "start", "end"),
    "rate": RATE_KEYS,
    "weather": ("separation", "stretch", "min_separation"),
}


def read_events(
    items: Sequence[Any], flights: Sequence[Profile], airport: Airport | None, problems: Problems
) -> tuple[Event, ...]:
    """A scenario's or an airport's come back in order of time.

    With no `airport` they are one flight's own, which keep the file's order and need no `at`.
    """
    if len(items) > MAX_EVENTS:
        raise problems.fatal("", f"it has more events than the limit of {MAX_EVENTS:,}")
    profiles = {flight.id: flight for flight in flights}
    read = (_event(item, f"event {n}", profiles, airport, problems) for n, item in enumerate(items, 1))
    events = [event for event in read if event]
    if airport:
        events.sort(key=lambda event: event.at or 0)
    for flight, changes in changes_by_flight(events).items():
        _check_times(profiles[flight], changes, problems)
    return tuple(events)


def _event(
    item: Any, place: str, flights: Mapping[str, Profile], airport: Airport | None, problems: Problems
) -> Event | None:
    kinds = tuple(kind for kind, keys in KEYS.items() if (flights if "flight" in keys else airport))
    kind = Fields(item, None, place, problems).need("type", lambda value: values.one_of(value, kinds))
    if kind is None:
        return None
    fields = Fields(item, ("at", "type", *KEYS[kind]), f"{place} ({kind})", problems)
    at = (fields.need if airport else fields.get)("at", values.seconds)
    event: Event | None
    if kind == "closure" and airport:
        period = _period(fields, at, airport, "closure")
        event = AirportEvent(at or 0, closure=RunwayClosure(*period)) if period else None
    elif kind == "reopen" and airport:
        period = _period(fields, at, airport, "reopening")
        event = AirportEvent(at or 0, reopening=Reopening(*period)) if period else None
    elif kind == "rate" and airport:
        rate = read_rate(fields, airport, _start(fields, at))
        event = AirportEvent(at or 0, rate=rate) if rate else None
    elif kind == "weather" and airport:
        event = AirportEvent(at or 0, weather=_weather(fields, airport.separation))
    else:
        event = _change(fields, kind, at, flights)
    return event if fields.sound else None


def _change(fields: Fields, kind: str, at: int | None, flights: Mapping[str, Profile]) -> Change | None:
    flight = fields.need("flight", values.name)
    if flight is not None and flight not in flights:
        hint = f"; {suggestion(flight, flights)}" if len(fields.problems.found) < MOST_SUGGESTIONS else ""
        fields.refuse(f"there is no flight {quoted(flight)}{hint}")
    if flight is None:
        return None
    if kind != "retime":
        return Change(at, "cancel" if kind == "cancel" else "emergency", flight)
    if any(key in fields for key in COST_KEYS) == ("delay" in fields):
        fields.refuse('it needs either "delay", or new times and costs as a flight has them')
        return None
    if "delay" in fields:
        delay = fields.get("delay", lambda value: values.whole(value, -MAX_SPAN, MAX_SPAN))
        return Change(at, "retime", flight, delay or 0)
    costs, scheduled = read_costs(fields, MAX_EXACT_PIECES)
    return Change(at, "retime", flight, costs=costs, scheduled=scheduled)


def _start(fields: Fields, at: int | None) -> int | None:
    start = fields.get("start", values.seconds) if "start" in fields else at
    if at is not None and start is not None and start < at:
        fields.refuse(f"it starts at {start}, before it is announced at {at}")
    return start


def _period(
    fields: Fields, at: int | None, airport: Airport, what: str
) -> tuple[int, Any, int | None] | None:
    """The start, end and runway of a closure, or of a reopening, which needs no end."""
    runway, start = fields.get("runway", partial(closed_runway, airport)), _start(fields, at)
    end = (fields.need if what == "closure" else fields.get)("end", values.seconds)
    if start is not None and end is not None and end < start:
        fields.refuse(f"it ends at {end}, before it starts at {start}")
    if runway and runway > airport.runways:
        fields.problems.warn(f"a {what} of runway {runway} is ignored, as the airport has {airport.runways}")
        return None
    return None if start is None else (start, end, runway)


def _weather(fields: Fields, own: Separation) -> Weather:
    stretch = fields.get("stretch", lambda value: values.number(value, 1 / THOUSAND, MAX_STRETCH)) or 1
    stated = fields.get("separation", values.anything)
    rows = Fields({} if stated is None else stated, own, fields.inside("separation"), fields.problems)
    table = {}
    for leader in filter(rows.__contains__, own):
        row = Fields(rows.get(leader, values.anything), own, rows.inside(leader), fields.problems)
        table[leader] = {name: row.get(name, separation_seconds) or 1 for name in own if name in row}
    return Weather(table, round(stretch * THOUSAND), fields.get("min_separation", separation_seconds) or 1)


def _check_times(profile: Profile, changes: Sequence[Change], problems: Problems) -> None:
    for revision in revisions(profile, changes)[1:]:
        costs, place = revision.profile.costs, f"events of flight {quoted(profile.id)}"
        times = (costs.start, costs.end, revision.profile.scheduled, profile.scheduled)
        if max(times) - min(times) > MAX_SPAN or max(map(abs, times)) > MAX_TIME:
            problems.add(place, f"its new times lie too far from its old ones: over {SPAN_LIMIT}")
            return
