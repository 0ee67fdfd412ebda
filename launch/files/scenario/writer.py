"""A scenario, or a part of one, as JSON that reads back to the same thing."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Change, Profile
from launch.files.json_values import Fields
from launch.files.problems import Problems
from launch.files.scenario.airport import FORMAT
from launch.files.scenario.flight import read_costs, with_ultimate
from launch.model.clock import Clock
from launch.model.events import Event
from launch.model.scenario import Scenario
from protocol.curve import Curve
from protocol.live import THOUSAND, Rate, Weather
from protocol.money import UNIT, Money, from_money
from protocol.spans import Span


def scenario_to_json(scenario: Scenario) -> dict[str, Any]:
    return _stated(
        format=FORMAT,
        name=scenario.name,
        currency=scenario.currency,
        clock=clock_to_json(scenario.clock),
        freeze=scenario.freeze,
        airport=airport_to_json(scenario.airport),
        flights=[flight_to_json(flight, scenario.airlines.get(flight.id)) for flight in scenario.flights],
        events=[event_to_json(event, scenario.airport) for event in scenario.events] or None,
    )


def event_to_json(event: Event, airport: Airport | None = None) -> dict[str, Any]:
    if isinstance(event, Change):
        times = costs_to_json(event.costs, event.scheduled) if event.costs else {"delay": event.delay}
        return _stated(
            at=event.at, type=event.kind, flight=event.flight, **times if event.kind == "retime" else {}
        )
    if event.closure:
        return _with_runway(airport, at=event.at, type="closure", **asdict(event.closure))
    if event.reopening:
        return _with_runway(airport, at=event.at, type="reopen", **asdict(event.reopening))
    if event.rate:
        return {"at": event.at, "type": "rate"} | _rate_to_json(event.rate, airport)
    weather = event.weather or Weather()
    return _stated(
        at=event.at,
        type="weather",
        separation={leader: dict(row) for leader, row in weather.separation.items()} or None,
        stretch=weather.stretch / THOUSAND if weather.stretch != THOUSAND else None,
        min_separation=weather.minimum if weather.minimum > 1 else None,
    )


def airport_to_json(airport: Airport) -> dict[str, Any]:
    return _stated(
        runways=list(airport.names) or airport.runways,
        separation={leader: dict(row) for leader, row in airport.separation.items()},
        closures=[_with_runway(airport, **closure._asdict()) for closure in airport.closures] or None,
        dependencies=[
            {"runways": [airport.name(first), airport.name(second)], "separation": separation}
            for first, second, separation in airport.dependencies
        ]
        or None,
        rates=[_rate_to_json(rate, airport) for rate in airport.rates] or None,
    )


def _rate_to_json(rate: Rate, airport: Airport | None) -> dict[str, Any]:
    return _with_runway(airport, **asdict(rate) | {"slots": rate.slots or None})


def _with_runway(airport: Airport | None, **fields: Any) -> dict[str, Any]:
    """By its name, if it has one: that may look like another's number."""
    named = (
        airport.name(fields["runway"]) if airport and airport.names and fields["runway"] else fields["runway"]
    )
    return _stated(**fields | {"runway": named})


def clock_to_json(clock: Clock) -> dict[str, Any] | None:
    if clock == Clock():
        return None
    return _stated(style=clock.style, day=clock.day and clock.day.isoformat(), offset=clock.offset)


def flight_to_json(flight: Profile, airline: str | None = None) -> dict[str, Any]:
    choice = dict(flight.runways)
    return _stated(
        id=flight.id,
        airline=airline,
        category=flight.category,
        operation=None if flight.operation == "arrival" else flight.operation,
        runways=(choice if any(choice.values()) else list(choice)) or None,
        appears=flight.appears,
        **costs_to_json(flight.costs, flight.scheduled, flight.ultimate),
        revenue=None if flight.revenue is None else _amount(flight.revenue),
        after=list(flight.after) or None,
        keeps_slot=flight.keeps_slot or None,
    )


def costs_to_json(costs: Curve, scheduled: int, ultimate: Span | None = None) -> dict[str, Any]:
    """The plainest form that reads back to the very same pieces, since `thesis` bids on those."""
    plain, last_resort = costs, {}
    if ultimate:
        within = costs.within((ultimate,))
        last_resort = {
            "ultimate": {"start": ultimate[0], "end": ultimate[1], "cost": _amount(within.highest)}
        }
        plain = costs.without(within.without(within.at_most(within.highest - 1).spans).spans) or costs
    for form in _plain_forms(plain, scheduled):
        fields = Fields(form | last_resort, None, "", Problems(""))
        read, target = read_costs(fields)
        if (with_ultimate(read, fields)[0], target) == (costs, scheduled) and fields.sound:
            return form | last_resort
    return {"target": scheduled, "windows": _windows(costs), "exact": True} | last_resort


def _plain_forms(costs: Curve, scheduled: int) -> Iterator[dict[str, Any]]:
    early, late = max(0, -costs.pieces[0].slope), max(0, costs.pieces[-1].slope)
    if (early or late) and costs.get(scheduled) == 0:
        times = {"earliest": costs.start, "target": scheduled, "latest": costs.end}
        yield times | {"early_cost": _amount(early), "late_cost": _amount(late)}
    target = None if scheduled == costs.lowest_time else scheduled
    if any(piece.slope for piece in costs.pieces) and len(costs.spans) == 1:
        points = _turning_points(costs)
        if len(points) <= len(costs.pieces) + 1:
            yield _stated(target=target, curve=[[time, _amount(value)] for time, value in points])
    yield _stated(target=target, windows=_windows(costs))


def _windows(costs: Curve) -> list[dict[str, Any]]:
    return [
        _stated(start=start, end=end, cost=_amount(value), slope=_amount(slope) or None)
        for start, end, value, slope in costs.pieces
    ]


def dumps(document: Mapping[str, Any]) -> str:
    """JSON with one line for each key, and one for each object in a list such as the flights."""
    entries = []
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
        else:
            text = json.dumps(value)
        entries.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _turning_points(costs: Curve) -> list[tuple[int, Money]]:
    points: list[tuple[int, Money]] = []
    for time, value in dict(costs.corners()).items():
        if len(points) >= 2:
            (t0, v0), (t1, v1) = points[-2:]
            if (v1 - v0) * (time - t1) == (value - v1) * (t1 - t0):
                points.pop()
        points.append((time, value))
    return points


def _amount(money: Money) -> float:
    return from_money(money) if money % UNIT else money // UNIT


def _stated(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}
