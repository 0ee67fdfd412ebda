"""What the report's page is given to show."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from atc_agent.rescheduling.conditions import as_told
from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile, Revision, appearance
from launch.files.results import airline_records
from launch.files.scenario.writer import airport_to_json, clock_to_json
from launch.files.spreadsheet import Records
from launch.model.clock import Clock
from launch.model.gains import Standing, total_payment, totals
from launch.model.result import Frame, Result, Slot
from launch.model.scenario import Past, Scenario
from launch.runs.history import bulletin_in_words
from launch.views.tables import figure, heading
from protocol.money import from_money

Rule = TypeVar("Rule", bound=Hashable)


class View(NamedTuple):
    """One schedule that the page can show."""

    label: str
    result: Result
    standings: Sequence[Standing]


def content(scenario: Scenario, views: Sequence[View], comparison: Records) -> dict[str, Any]:
    """Flights are referred to by their place in the scenario. Cancelled ones come last, for the replay."""
    past = scenario.past or Past(scenario.airport, ())
    histories = {history[0].profile.id: history for history in past.revised}
    flights = [*scenario.flights, *(history[-1].profile for history in past.revised if history[-1].cancelled)]
    places = {flight.id: place for place, flight in enumerate(flights)}
    keys = list(comparison[0]) if comparison else []
    return {
        "name": scenario.name,
        "priced": scenario.priced,
        "clock": clock_to_json(scenario.clock) or {"style": "seconds"},
        "airport": _airport(scenario.airport, past),
        "currency": scenario.currency,
        "events": _events(past, scenario.clock),
        "words": scenario.words._asdict(),
        "weather": [[at, airport_to_json(airport)["separation"]] for at, airport in scenario.weather],
        "notes": scenario.notes,
        "flights": [_flight(flight, scenario, histories.get(flight.id, ())) for flight in flights],
        "views": [_view(view, places) for view in views],
        "comparison": {
            "headings": [heading(key) for key in keys],
            "rows": [[figure(key, row.get(key)) for key in keys] for row in comparison],
        },
    }


def _airport(airport: Airport, past: Past) -> dict[str, Any]:
    """By runway number, and with each rule worked out for every category that it binds."""
    rows, runways = airport.separation, range(1, airport.runways + 1)
    closures = [
        closure._replace(category=category)._asdict() | spell
        for closure, spell in _spells(past, lambda told: dict.fromkeys(told.closures))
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
            asdict(rate) | {"runway": runway, "interval": rate.interval} | spell
            for rate, spell in _spells(past, lambda told: dict.fromkeys(told.rates))
            for runway in runways
            if rate.runway in (None, runway)
        ],
    }


def _flight(flight: Profile, scenario: Scenario, history: Sequence[Revision]) -> dict[str, Any]:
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
        "appears": appearance(history[0].profile if history else flight) if scenario.priced else None,
        "before": [
            {"until": later.at, "target": earlier.profile.scheduled, "windows": earlier.profile.costs.spans}
            for earlier, later in pairwise(history)
            if later.at is not None
        ],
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
        "rule": result.details.get("payments"),
        "settle": result.details.get("settle"),
        "served": None if result.baseline == () else sum(bool(each.fcfs) for each in view.standings),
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
    receipt = slot.receipt_in_currency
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
        "placed": [
            [places[flight], runway, time] for flight, runway, time in frame.placed if flight in places
        ],
        "removed": [places[flight] for flight in frame.removed if flight in places],
    }


def _spells(
    past: Past, rules_of: Callable[[Airport], Iterable[Rule]]
) -> Iterator[tuple[Rule, dict[str, int | None]]]:
    """Each closure or rate that was ever in force, with when it was first `known`, and `until` when."""
    airport = past.airport
    since: dict[Rule, int | None] = dict.fromkeys(rules_of(airport))
    for at, bulletin in past.told:
        airport, _ = as_told(airport, [(at, bulletin)])
        standing = {rule: since.pop(rule, at) for rule in rules_of(airport)}
        yield from ((rule, {"known": known, "until": at}) for rule, known in since.items())
        since = standing
    yield from ((rule, {"known": known, "until": None}) for rule, known in since.items())


def _events(past: Past, clock: Clock) -> list[tuple[int, str]]:
    told = [(at, line) for at, each in past.told for line in bulletin_in_words(each, clock, past.airport)]
    changed = [
        (after.at, f"{after.profile.id} {_change(before, after, clock)}")
        for history in past.revised
        for before, after in pairwise(history)
        if after.at is not None
    ]
    return sorted([*told, *changed], key=lambda event: event[0])


def _change(before: Revision, after: Revision, clock: Clock) -> str:
    if after.cancelled:
        return "is cancelled"
    if after.emergency and not before.emergency:
        return "has an emergency"
    return f"is retimed, with a target of {clock.show(after.profile.scheduled)}"
