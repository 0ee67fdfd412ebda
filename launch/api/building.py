"""Flights and airports written in code, and their way into the scenario format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from atc_agent.scheduling import airport as layout
from flight_agent.profile import Change, Profile
from launch.files.json_values import as_json, seconds
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import DEFAULT_TABLE
from launch.files.scenario.reader import airport_from_json, flight_from_json
from launch.files.scenario.runways import time_given
from launch.files.scenario.writer import airport_to_json, clock_to_json, event_to_json, flight_to_json
from launch.model.scenario import Scenario
from protocol.bidding import Operation
from protocol.curve import Curve, Piece

Time = int | str
"""Seconds, or a time of day such as `06:30` or `01:10+1d`."""


Separation = str | Mapping[str, Mapping[str, int]]


TIME_KEYS = {"earliest", "target", "latest", "appears", "start", "end"}


@dataclass(frozen=True)
class Flight:
    """A flight for a new `Scenario`. The fields are its keys in the scenario format, checked at once.

    Give its costs in one way: `earliest`, `target` and `latest` with a cost a second on each side,
    a `curve` of (time, cost) points, or priced `windows`.
    """

    id: str
    category: str
    _: KW_ONLY
    earliest: Time | None = None
    target: Time | None = None
    latest: Time | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    curve: Sequence[tuple[Time, float]] | None = None
    windows: Sequence[Mapping[str, Any]] | None = None
    ultimate: Mapping[str, Any] | None = None
    airline: str | None = None
    operation: Operation | None = None
    runways: Sequence[str] | Mapping[str, int] | None = None
    after: Sequence[str] | None = None
    appears: Time | None = None
    revenue: float | None = None
    keeps_slot: bool | None = None

    def __post_init__(self) -> None:
        source = f"Flight {quoted(self.id)}"
        flight_from_json(_stated(self, source), source)

    def __repr__(self) -> str:
        return _call(self)


@dataclass(frozen=True)
class Airport:
    """An airport for a new `Scenario`. The fields are its keys in the scenario format, checked at once."""

    runways: int | Sequence[str] = 1
    separation: Separation = DEFAULT_TABLE
    _: KW_ONLY
    approach_speed: float | None = None
    min_separation: int | None = None
    closures: Sequence[Mapping[str, Any]] | None = None
    dependencies: Sequence[Mapping[str, Any]] | None = None
    rates: Sequence[Mapping[str, Any]] | None = None

    def __post_init__(self) -> None:
        airport_from_json(_stated(self, "Airport"), "Airport")

    def __repr__(self) -> str:
        return _call(self)


def document_of(scenario: Scenario, problems: Problems) -> dict[str, Any]:
    """As far as the reader checks it. Its parts may be of either kind, or anything that `replace` let in.

    Events of flights that were taken out are left out.
    """

    def written(place: str, write: Callable[..., Any], *part: Any) -> Any:
        try:
            return as_json(write(*part))
        except BadValueError as error:
            problems.add(place, str(error))
        except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
            problems.add(place, f"a field has a value of the wrong kind ({error})")
        return None

    airport = written("airport", _airport_keys, scenario.airport)
    flights = [
        written(f"flight {number}", _flight_keys, flight, scenario.airlines)
        for number, flight in enumerate(scenario.flights, 1)
    ]
    problems.check()
    names = {str(flight["id"]) for flight in flights if "id" in flight}
    rules = scenario.airport if isinstance(scenario.airport, layout.Airport) else None
    events = [
        written(f"event {number}", event_to_json, event, rules)
        for number, event in enumerate(scenario.events, 1)
        if not isinstance(event, Change) or event.flight in names
    ]
    problems.check()
    rest = {"freeze": as_json(scenario.freeze), "clock": written("clock", clock_to_json, scenario.clock)}
    return {"airport": airport, "flights": flights, "events": events} | rest


def in_seconds(time: Any) -> int:
    return time_given(time) if isinstance(time, str) else seconds(as_json(time))


def has_time_of_day(part: Flight | Airport) -> bool:
    return bool(_stated(part, "") != as_json(_given(part)))


def _airport_keys(airport: object) -> dict[str, Any]:
    if isinstance(airport, Airport):
        return _stated(airport, "Airport")
    if not isinstance(airport, layout.Airport):
        raise BadValueError(f"expected an Airport, found {type(airport).__name__}")
    if airport.names and len(airport.names) != airport.runways:
        raise BadValueError(
            f"it has {airport.runways} runways and {len(airport.names)} names; use with_runways"
        )
    return airport_to_json(airport)


def _flight_keys(flight: object, airlines: Mapping[str, str]) -> dict[str, Any]:
    if isinstance(flight, Flight):
        return {"airline": airlines.get(flight.id)} | _stated(flight, "Flight")
    if not isinstance(flight, Profile):
        raise BadValueError(f"expected a Flight, found {type(flight).__name__}")
    if not flight.costs:
        raise BadValueError(f"{quoted(flight.id)} has no time at which it can land")
    if isinstance(flight.after, str):
        raise BadValueError(f"`after` of {quoted(flight.id)} must be a tuple of ids, not text")
    costs = Curve(tuple(Piece(*piece) for piece in as_json(flight.costs.pieces)))
    numbers = {key: as_json(getattr(flight, key)) for key in ("scheduled", "revenue", "ultimate")}
    return flight_to_json(replace(flight, costs=costs, **numbers), airlines.get(flight.id))


def _given(part: Flight | Airport) -> dict[str, Any]:
    return {field.name: value for field in fields(part) if (value := getattr(part, field.name)) is not None}


def _stated(part: Flight | Airport, source: str) -> dict[str, Any]:
    try:
        keys: dict[str, Any] = _timed(as_json(_given(part)))
    except BadValueError as error:
        raise Problems(source).fatal("", str(error)) from None
    return keys


def _timed(value: Any, key: str = "") -> Any:
    """With every time of day in seconds. A table's keys and a choice of runways are the user's own names."""
    if isinstance(value, dict) and key not in ("separation", "runways"):
        return {name: _timed(each, name) for name, each in value.items()}
    if isinstance(value, list) and key == "curve":
        return [[_timed(x[0], "start"), *x[1:]] if isinstance(x, list) and x else x for x in value]
    if isinstance(value, list):
        return [_timed(each) for each in value]
    return time_given(value) if isinstance(value, str) and key in TIME_KEYS else value


def _call(part: Flight | Airport) -> str:
    return f"{type(part).__name__}({', '.join(f'{key}={value!r}' for key, value in _given(part).items())})"
