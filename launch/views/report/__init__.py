"""The HTML report: what the page is given to show, put together as one file that needs no network."""

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.files.results import airline_records, receipt_to_json
from launch.files.scenario.writer import airport_to_json, clock_to_json
from launch.files.spreadsheet import Records
from launch.model.gains import Standing, total_payment, totals
from launch.model.result import Frame, Result, Slot
from launch.model.scenario import Scenario
from launch.views.tables import figure, heading
from protocol.money import from_money

SCRIPTS = (
    "format",
    "elements",
    "charts",
    "schedule",
    "summary",
    "timeline",
    "flight",
    "versus",
    "list",
    "main",
)
"""In the order in which they need each other. They share one scope."""


class View(NamedTuple):
    """One schedule that the page can show."""

    label: str
    result: Result
    standings: Sequence[Standing]


def content(scenario: Scenario, views: Sequence[View], comparison: Records) -> dict[str, Any]:
    """Flights are referred to by their place in the scenario."""
    places = {flight.id: place for place, flight in enumerate(scenario.flights)}
    keys = list(comparison[0]) if comparison else []
    return {
        "name": scenario.name,
        "priced": scenario.priced,
        "clock": clock_to_json(scenario.clock) or {"style": "seconds"},
        "airport": _airport(scenario.airport),
        "words": scenario.words._asdict(),
        "weather": [[at, airport_to_json(airport)["separation"]] for at, airport in scenario.weather],
        "notes": scenario.notes,
        "flights": [_flight(flight, scenario) for flight in scenario.flights],
        "views": [_view(view, places) for view in views],
        "comparison": {
            "headings": [heading(key) for key in keys],
            "rows": [[figure(key, row.get(key)) for key in keys] for row in comparison],
        },
    }


def _airport(airport: Airport) -> dict[str, Any]:
    """By runway number, and with each rule worked out for every category that it binds."""
    rows, runways = airport.separation, range(1, airport.runways + 1)
    closures = [
        closure._replace(category=category)._asdict()
        for closure in airport.closures
        for category in (None, *rows)
        if (closure.category in airport.could_be(category) if category else not closure.category)
    ]
    return {
        "runways": [airport.name(runway) for runway in runways],
        "separation": airport_to_json(airport)["separation"],
        "closures": closures,
        "dependencies": [
            [first, second, {a: {b: airport.gap(a, first, b, second) for b in rows} for a in rows}]
            for first, second, _ in airport.dependencies
        ],
        "rates": [
            asdict(r) | {"runway": n, "interval": r.interval} for n in runways for r in airport.rates_on(n)
        ],
    }


def _flight(flight: Profile, scenario: Scenario) -> dict[str, Any]:
    """Revenue is never given: nothing on the page needs it."""
    pieces = [[p.start, p.end, from_money(p.value), from_money(p.slope)] for p in flight.costs.pieces]
    return {
        "id": flight.id,
        "airline": scenario.airlines.get(flight.id),
        "category": flight.row,
        "departs": flight.operation == "departure",
        "runways": [*scenario.airport.first_times(flight.declaration().runways).items()]
        if flight.runways
        else None,
        "target": flight.scheduled,
        "windows": flight.costs.spans,
        "after": flight.after,
        "pieces": pieces if scenario.priced else None,
    }


def _view(view: View, places: Mapping[str, int]) -> dict[str, Any]:
    result = view.result
    return {
        "label": view.label,
        "status": result.status,
        "cost": result.total_cost,
        "gap": result.gap,
        "rounds": result.rounds,
        "payments": total_payment(result),
        "displacement": result.details.get("displacement_cost"),
        "simulated": result.simulated,
        "notes": result.notes,
        "totals": asdict(totals(view.standings)),
        "airlines": airline_records(result, view.standings),
        "standings": [
            {"flight": places[s.flight.id], "slot": _slot(s.slot), "fcfs": _slot(s.fcfs), "gain": s.gain}
            for s in view.standings
        ],
        "frames": [_frame(frame, places) for frame in result.frames],
    }


def _slot(slot: Slot | None) -> dict[str, Any] | None:
    if slot is None:
        return None
    receipt = slot.receipt and receipt_to_json(slot.receipt)
    return {
        "runway": slot.runway,
        "time": slot.time,
        "cost": slot.cost,
        "payment": slot.payment,
        "receipt": receipt,
    }


def _frame(frame: Frame, places: Mapping[str, int]) -> dict[str, Any]:
    return {
        "at": frame.at,
        "placed": [[places[flight], runway, time] for flight, runway, time in frame.placed],
        "removed": [places[flight] for flight in frame.removed],
    }


def render(scenario: Scenario, views: Sequence[View], comparison: Records = ()) -> str:
    own = files("launch.views.report")
    library = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    script = "\n".join(['"use strict";', *((own / f"{name}.js").read_text("utf-8") for name in SCRIPTS)])
    data = json.dumps(content(scenario, views, comparison), separators=(",", ":"))
    return Template((own / "page.html").read_text("utf-8")).substitute(
        title=escape(scenario.name),
        allowed_scripts=" ".join(map(_fingerprint, (library, script))),
        style=(own / "page.css").read_text("utf-8"),
        # With no "<" in it, no name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
        library=library,
        script=script,
    )


def _fingerprint(script: str) -> str:
    """The page's security policy lets these scripts run, and no other."""
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
