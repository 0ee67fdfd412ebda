"""What a live service was told while it ran, as its result records it. No scenario file holds that."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from atc_agent.scheduling.airport import Airport
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.problems import BadValueError, Problems
from launch.files.scenario.events import read_events
from launch.files.scenario.writer import event_to_json
from launch.model.events import AirportEvent, Event
from protocol.limits import MAX_TIME
from protocol.live import FIRST_ANNOUNCED
from protocol.messages import Bulletin, Status
from protocol.spans import Spans, union


class Revised(NamedTuple):
    """A flight that changed, as it stood at last."""

    flight: str
    revision: int
    times: Spans
    scheduled: int
    emergency: bool


@dataclass(frozen=True)
class Announced:
    """`listed` are the operator's events, still as JSON, since it takes an airport to read them."""

    source: str = ""
    listed: tuple[Any, ...] = ()
    revised: tuple[Revised, ...] = ()
    cancelled: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()

    def events(self, airport: Airport) -> list[Event]:
        """An operator's event may begin just before it was acted on, which a scenario's may not."""
        problems, events = Problems(f"{self.source}: announced"), list[Event]()
        for item in self.listed:
            at = Fields(item, None, "event", problems).need("at", values.seconds)
            read = () if at is None else read_events([item | {"at": -MAX_TIME}], (), airport, problems)
            events += [replace(event, at=at or 0) for event in read]
        problems.check()
        return events


def announced_to_json(
    told: Iterable[tuple[int, Bulletin]], revised: Iterable[Status], airport: Airport
) -> dict[str, Any]:
    events = (
        AirportEvent(at, **{kind: rule})
        for at, bulletin in told
        for kind in ("weather", "reopening", "closure", "rate")
        if bulletin.number >= FIRST_ANNOUNCED and (rule := getattr(bulletin, kind))
    )
    flights = (
        Revised(x.declaration.flight, x.revision, x.declaration.times, x.declaration.scheduled, x.emergency)
        for x in revised
    )
    return {
        "events": [event_to_json(event, airport) for event in events],
        "flights": [flight._asdict() for flight in flights],
    }


def read_announced(result: Fields) -> Announced:
    """Only a live result is read for these. A simulation's has every event in its scenario."""
    if result.get("simulated", values.anything) is not True or "displacement_cost" in result:
        return Announced()
    problems = result.problems
    announced = Fields(result.get("announced", values.anything) or {}, None, "announced", problems)
    flights = announced.get("flights", values.array) or ()
    revised = [
        _revised(Fields(item, None, f"announced, flight {n}", problems)) for n, item in enumerate(flights, 1)
    ]
    return Announced(
        problems.source,
        tuple(announced.get("events", values.array) or ()),
        tuple(filter(None, revised)),
        result.get("cancelled", lambda names: tuple(map(values.name, values.array(names)))) or (),
        result.get("conflicts", lambda texts: tuple(map(values.text, values.array(texts)))) or (),
    )


def _revised(fields: Fields) -> Revised | None:
    flight, revision = fields.need("flight", values.name), fields.need("revision", values.seconds)
    times, scheduled = fields.need("times", _spans), fields.need("scheduled", values.seconds)
    if flight is None or revision is None or times is None or scheduled is None:
        return None
    return Revised(flight, revision, times, scheduled, bool(fields.get("emergency", values.flag)))


def _spans(value: Any) -> Spans:
    pairs = [[*map(values.seconds, values.array(pair))] for pair in values.array(value)]
    if not pairs or any(len(pair) != 2 or pair[0] > pair[1] for pair in pairs):
        raise BadValueError("expected a list of [start, end]")
    return union((start, end) for start, end in pairs)
