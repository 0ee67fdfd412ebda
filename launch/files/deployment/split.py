"""A scenario as separate files: a public one for the airport, and a private one for each flight."""

import json
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Change, Profile, appearance
from launch.files import json_values as values
from launch.files.deployment import FORMAT, create, open_typed
from launch.files.json_values import Fields
from launch.files.problems import Problems
from launch.files.scenario.checks import check_flight_count
from launch.files.scenario.events import read_events
from launch.files.scenario.reader import airport_from_json, flight_from_json, read_clock
from launch.files.scenario.writer import airport_to_json, clock_to_json, event_to_json, flight_to_json
from launch.model.clock import Clock
from launch.model.errors import InputError
from launch.model.events import AirportEvent, Event, changes_by_flight
from launch.model.scenario import Scenario
from protocol.limits import MAX_SPAN

AIRPORT_FILE = "airport.json"
_LABEL_KEYS = ("name", "clock", "airlines", "currency")
_LONGEST_STEM = 100

T = TypeVar("T")


@dataclass(frozen=True)
class Label:
    """What it takes to show a result in the user's own terms. None of it is private."""

    name: str
    clock: Clock = field(default_factory=Clock)
    airlines: Mapping[str, str] = field(default_factory=dict)
    currency: str | None = None

    @staticmethod
    def of(scenario: Scenario) -> "Label":
        return Label(scenario.name, scenario.clock, scenario.airlines, scenario.currency)

    def on(self, scenario: Scenario) -> Scenario:
        return replace(
            scenario, name=self.name, clock=self.clock, airlines=self.airlines, currency=self.currency
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "clock": clock_to_json(self.clock),
            "airlines": dict(self.airlines) or None,
            "currency": self.currency,
        }

    def to_bytes(self) -> bytes:
        return json.dumps({"format": FORMAT, **self.to_json()}).encode()


@dataclass(frozen=True)
class AirportFile:
    """The public file of a deployment.

    Only a live service reads `start`, which is when the first flight appears, `freeze` and `events`.
    """

    airport: Airport
    flights: tuple[str, ...]
    label: Label
    start: int | None = None
    freeze: int | None = None
    events: tuple[Event, ...] = ()
    scheduled: Mapping[str, int] = field(default_factory=dict)
    needs: Mapping[str, Collection[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class FlightFile:
    profile: Profile
    clock: Clock
    path: Path
    changes: tuple[Change, ...] = ()


def write_split(scenario: Scenario, folder: Path, fleets: Mapping[str, Collection[Profile]]) -> list[Path]:
    """Writes the airport's file and a folder for each fleet, and returns those folders."""
    flights = [flight.id for flight in scenario.flights]
    public = {
        **Label.of(scenario).to_json(),
        "airport": airport_to_json(scenario.airport),
        "flights": flights,
        "scheduled": {flight.id: flight.scheduled for flight in scenario.flights},
        "needs": {f: sorted(d.needs) for f, d in scenario.declarations().items() if d.needs} or None,
        "start": min(map(appearance, scenario.flights), default=None),
        "freeze": scenario.freeze,
        "events": [event_to_json(e, scenario.airport) for e in scenario.events if isinstance(e, AirportEvent)]
        or None,
    }
    create(folder / AIRPORT_FILE, "airport", public)
    changes = changes_by_flight(scenario.events)
    fleet_names = distinct_stems(fleets)
    for fleet, members in fleets.items():
        names = distinct_stems([flight.id for flight in members])
        for flight in members:
            private = {
                "clock": clock_to_json(scenario.clock),
                "flight": flight_to_json(flight),
                "events": [*map(event_to_json, changes[flight.id])] or None,
            }
            create(folder / fleet_names[fleet] / f"{names[flight.id]}.json", "flight", private, secret=True)
    return [folder / name for name in fleet_names.values()]


def distinct_stems(names: Collection[str]) -> dict[str, str]:
    """A file name for each that no other shares, even where case does not count, and that is not a path."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9-]", "_", name)[:_LONGEST_STEM]
        stems[name] = f"{stem}+{len(stems) + 1}" if stem.casefold() in taken else stem
        taken.add(stem.casefold())
    return stems


def read_airport_file(path: Path) -> AirportFile:
    fields = open_typed(
        path,
        "airport",
        (*_LABEL_KEYS, "airport", "flights", "scheduled", "needs", "start", "freeze", "events"),
    )
    label, airport = _read_label(fields, path.stem), fields.need("airport", values.anything)
    flights = fields.need(
        "flights", lambda names: tuple(dict.fromkeys(map(values.name, values.array(names))))
    )
    start, events = fields.get("start", values.seconds), fields.get("events", values.array) or []
    freeze = fields.get("freeze", lambda value: values.whole(value, 0, MAX_SPAN))
    scheduled = _by_flight(fields, "scheduled", values.seconds)
    needs = _by_flight(fields, "needs", lambda names: [*map(values.name, values.array(names))])
    fields.problems.check()
    assert flights is not None
    if flights:
        check_flight_count(len(flights), fields.problems)
    airport = airport_from_json(airport, str(path))
    planned = read_events(events, (), airport, fields.problems)
    fields.problems.check()
    return AirportFile(airport, flights, label, start, freeze, planned, scheduled, needs)


def read_flight_file(path: Path) -> FlightFile:
    fields = open_typed(path, "flight", ("clock", "flight", "events"))
    clock, flight = _read_clock(fields), fields.need("flight", values.anything)
    events = fields.get("events", values.array) or []
    fields.problems.check()
    profile = flight_from_json(flight, str(path))
    changes = changes_by_flight(read_events(events, [profile], None, fields.problems))
    fields.problems.check()
    return FlightFile(profile, clock, path, tuple(changes[profile.id]))


def flight_files_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.json"))


def read_fleet(path: Path) -> list[FlightFile]:
    """The flight files in a folder, or a single one. The errors of all of them are reported together."""
    if not path.is_dir():
        return [read_flight_file(path)]
    files: dict[str, tuple[Path, FlightFile]] = {}
    problems: list[str] = []
    for member in flight_files_in(path):
        try:
            file = read_flight_file(member)
        except InputError as error:
            problems += error.problems
            continue
        if (first := files.setdefault(file.profile.id, (member, file))[0]) != member:
            problems.append(f"{member}: flight {file.profile.id} is in {first.name} too")
    if problems or not files:
        cause = "it holds no flight files" if os.access(path, os.R_OK) else "it cannot be read"
        raise InputError(*problems or [f"{path}: {cause}"])
    return [file for _, file in files.values()]


def label_from_bytes(data: bytes, source: str) -> Label:
    problems = Problems(source)
    fields = Fields(values.parse_json(data.decode(errors="replace"), problems), None, "label", problems)
    fields.check_format(FORMAT)
    label = _read_label(fields, "scenario")
    problems.check()
    return label


def _read_label(fields: Fields, name: str) -> Label:
    name = fields.get("name", values.name) or name
    return Label(
        name,
        _read_clock(fields),
        _by_flight(fields, "airlines", values.name),
        fields.get("currency", values.name),
    )


def _by_flight(fields: Fields, key: str, convert: Callable[[Any], T]) -> dict[str, T]:
    stated = fields.get(key, values.anything) or {}
    entries = Fields(stated, None, fields.inside(key), fields.problems)
    read = {flight: entries.get(flight, convert) for flight in stated} if entries.sound else {}
    return {flight: value for flight, value in read.items() if value is not None}


def _read_clock(fields: Fields) -> Clock:
    stated = fields.get("clock", values.anything)
    return Clock() if stated is None else read_clock(stated, fields.problems)
