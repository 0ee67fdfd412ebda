"""A JSON scenario, read."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any, get_args

from atc_agent.scheduling.airport import UNKNOWN, Airport
from flight_agent.profile import Profile
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import Reading
from launch.files.scenario.airport import FORMAT, AirportDraft, read_airport
from launch.files.scenario.checks import MAX_EXACT_PIECES, check_flight_count, check_precedence, check_span
from launch.files.scenario.events import read_events
from launch.files.scenario.flight import FLIGHT_KEYS, read_profile
from launch.files.scenario.runways import checked_choice
from launch.model.clock import DAY, Clock, Style
from launch.model.notes import listing
from launch.model.scenario import Scenario
from protocol.bidding import DEPARTING
from protocol.limits import MAX_SPAN

SCENARIO_KEYS = (
    "format",
    "airport",
    "flights",
    "name",
    "description",
    "currency",
    "clock",
    "freeze",
    "events",
)


def read_scenario(document: Any, name: str, reading: Reading, problems: Problems) -> Scenario:
    if not isinstance(document, dict):
        raise problems.fatal("", 'a JSON scenario is an object with "airport" and "flights"')
    if "landings" in document and "flights" not in document:
        raise problems.fatal("", "this is a result, not a scenario")
    fields = Fields(document, SCENARIO_KEYS, "", problems)
    fields.check_format(FORMAT)
    fields.get("description", values.text)
    name, currency = fields.get("name", values.name) or name, fields.get("currency", values.name)
    freeze = fields.get("freeze", lambda value: values.whole(value, 0, MAX_SPAN))
    clock = read_clock(document["clock"], problems) if "clock" in fields else Clock()
    airport = AirportDraft(Airport(1, {}), None, 1)
    items = fields.need("flights", values.array)
    if reading.airport_file or fields.need("airport", values.anything) is not None:
        airport = read_airport(document.get("airport"), reading, problems, _lone_categories(items or []))
    if items is not None:
        check_flight_count(len(items), problems)
    flights, airlines = _read_flights(items or [], airport, clock, problems)
    problems.check()
    finished = airport.finished()
    events = read_events(fields.get("events", values.array) or [], flights, finished, problems)
    problems.check()
    return Scenario(
        finished,
        flights,
        name,
        airlines,
        freeze,
        tuple(problems.notes),
        clock,
        events=events,
        currency=currency,
    )


def scenario_from_json(document: Any, source: str = "scenario") -> Scenario:
    return read_scenario(document, source, Reading(), Problems(source))


def flight_from_json(value: Any, source: str) -> Profile:
    """One flight on its own. Its category and its leaders cannot be checked without the rest."""
    problems = Problems(source)
    profile = read_profile(Fields(value, FLIGHT_KEYS, "flight", problems), MAX_EXACT_PIECES)
    if profile:
        check_span([profile], {profile.id: "flight"}, problems)
    problems.check()
    assert profile is not None
    return profile


def airport_from_json(value: Any, source: str) -> Airport:
    problems = Problems(source)
    airport = read_airport(value, Reading(), problems)
    problems.check()
    return airport.finished()


def read_clock(value: Any, problems: Problems) -> Clock:
    value = {"style": value} if isinstance(value, str) else value
    fields = Fields(value, ("style", "day", "offset"), "clock", problems)
    offset = fields.get("offset", lambda seconds: values.whole(seconds, -DAY, DAY))
    style = fields.need("style", lambda stated: values.one_of(stated, get_args(Style)))
    return Clock(style or "seconds", fields.get("day", _day), offset)


def _day(value: Any) -> date:
    try:
        return date.fromisoformat(values.text(value))
    except ValueError:
        raise BadValueError(f"{quoted(value)} is not a date like 2025-03-01") from None


def _lone_categories(items: list[Any]) -> set[str]:
    """With a flight of unknown category, any category may have a second flight."""
    flights = [item for item in items if isinstance(item, dict)]
    counts = Counter(
        str(f.get("category")) + DEPARTING * (f.get("operation") == "departure") for f in flights
    )
    return (
        set()
        if counts.keys() & {UNKNOWN, UNKNOWN + DEPARTING}
        else {category for category, flights in counts.items() if flights == 1}
    )


def _read_flights(
    items: list[Any], airport: AirportDraft, clock: Clock, problems: Problems
) -> tuple[tuple[Profile, ...], dict[str, str]]:
    flights: list[Profile] = []
    airlines: dict[str, str] = {}
    places: dict[str, str] = {}
    for index, item in enumerate(items, 1):
        stated = item.get("id") if isinstance(item, dict) else None
        flight = str(stated) if isinstance(stated, str | int) else None
        place = f"flight {index}" + (f" ({quoted(flight)})" if flight else "")
        if flight and places.setdefault(flight, place) != place:
            problems.add(place, f"duplicate id: {places[flight]} has it too")
        fields = Fields(item, FLIGHT_KEYS, place, problems)
        profile, airline = read_profile(fields), fields.get("airline", values.name)
        category = _category(item, airport, fields)
        if profile and flight:
            flights.append(replace(profile, category=category or profile.category))
            with problems.at(fields.inside("runways")):
                flights[-1] = checked_choice(airport.layout, flights[-1])
            if airline:
                airlines[profile.id] = airline
    check_precedence(flights, places, problems)
    check_span(flights, places, problems, dated=clock.day is not None)
    if unknown := [flight.id for flight in flights if flight.category == UNKNOWN]:
        problems.warn(f"unknown category, so worst-case separation on both sides: {listing(unknown)}")
    return tuple(flights), airlines


def _category(item: Any, airport: AirportDraft, fields: Fields) -> str | None:
    if "category" not in fields or not airport.categories or not isinstance(item["category"], str | int):
        return None
    word = str(item["category"])
    with fields.problems.at(fields.place):
        categories = airport.categories.of("departure" if item.get("operation") == "departure" else "arrival")
        if found := categories.exactly(word) if airport.strict else categories.find(word):
            return found
        fields.refuse(f"category {categories.missing(word)}")
    return None
