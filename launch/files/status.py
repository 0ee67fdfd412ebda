"""The present state of a live service as JSON. It has the shape of a result, so the same tools read both."""

from dataclasses import asdict
from typing import Any

from launch.files.problems import Problems
from launch.files.results import FORMAT
from launch.files.scenario.reader import read_clock
from launch.files.scenario.writer import clock_to_json, event_to_json
from launch.model.clock import Clock
from launch.model.events import AirportEvent
from protocol.bidding import DEPARTING
from protocol.live import THOUSAND, Weather
from protocol.picture import Movement, Picture

TOTALS = ("landed", "cancelled", "unscheduled", "reschedulings", "inexact", "frozen_moved", "conflicts")


def clock_of(picture: Picture) -> Clock:
    """What this release does not know of a later controller's clock falls back to plain seconds."""
    stated = {key: value for key, value in asdict(picture.heading).items() if key != "name"}
    return read_clock(stated, Problems(""))


def status_to_json(picture: Picture) -> dict[str, Any]:
    clock, now = clock_of(picture), picture.now
    placed = sorted(
        (_landing(flight, picture, clock) for flight in picture.flights if flight.landing),
        key=lambda landing: (landing["time"], landing["runway"]),
    )
    unscheduled = [flight.flight for flight in picture.flights if not flight.landing]

    def period(runway: int | None, start: int, end: int) -> dict[str, Any]:
        name = picture.runways[runway - 1] if runway else None
        return {"runway": runway, "runway_name": name, "start": start, "end": end, "in_force": start <= now}

    return {
        "format": FORMAT,
        "status": "incomplete" if unscheduled else "feasible",
        **dict.fromkeys(("total_cost", "objective", "gap")),
        "rounds": picture.totals.get("rounds", 0),
        "method": "negotiate",
        "name": picture.heading.name,
        "clock": clock_to_json(clock) or {"style": clock.style},
        "now": now,
        "speed": picture.speed / THOUSAND,
        "freeze": picture.freeze,
        "runways": list(picture.runways),
        "landings": [landing for landing in placed if landing["zone"] != "landed"],
        "unscheduled": unscheduled,
        "landed": [landing for landing in placed if landing["zone"] == "landed"],
        "emergencies": [flight.flight for flight in picture.flights if flight.emergency],
        "silent": [flight.flight for flight in picture.flights if flight.silent],
        "not_joined": list(picture.not_joined),
        "to_appear": list(picture.to_appear),
        "closures": [period(*where) | {"category": category} for *where, category in picture.closures],
        "rates": [
            period(rate.runway, rate.start, rate.end)
            | {"per_hour": rate.per_hour, "interval": rate.interval, "slots": rate.slots}
            for rate in picture.rates
        ],
        "weather": _weather(picture.weather),
        "changes": [{"at": at, "text": text} for at, text in picture.changes],
        "totals": {name: picture.totals.get(name, 0) for name in TOTALS},
        "busy": picture.busy,
        "journal": picture.journal,
    }


def _landing(flight: Movement, picture: Picture, clock: Clock) -> dict[str, Any]:
    assert flight.landing
    _, runway, time = flight.landing
    return {
        "flight": flight.flight,
        "runway": runway,
        "time": time,
        "runway_name": picture.runways[runway - 1],
        "operation": flight.operation,
        **({"clock": clock.show(time)} if clock != Clock() else {}),
        "cost": None,
        "payment": 0.0,
        "delay": time - flight.scheduled,
        **({"airline": flight.airline} if flight.airline else {}),
        "category": flight.category.removesuffix(DEPARTING * (flight.operation == "departure")),
        "zone": flight.zone,
    }


def _weather(weather: Weather | None) -> dict[str, Any] | None:
    """With the keys of a weather event. None in fair weather."""
    event = event_to_json(AirportEvent(0, weather=weather))
    return {key: value for key, value in event.items() if key not in ("at", "type")} or None
