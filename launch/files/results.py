"""A result as JSON and as rows for a spreadsheet: written whole, and read as far as verifying needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, get_args

from launch.files import json_values as values
from launch.files.announced import Announced, read_announced
from launch.files.json_values import Fields
from launch.files.loading import load_json
from launch.files.problems import Problems
from launch.files.scenario.writer import dumps
from launch.files.spreadsheet import Records, csv_bytes, xlsx_bytes
from launch.model.clock import Clock
from launch.model.gains import Standing, by_airline, total_payment, totals
from launch.model.result import Result, Slot, Status, in_currency
from launch.model.scenario import Scenario
from protocol.bidding import Landing
from protocol.limits import MAX_FLIGHTS

FORMAT = 1

Content = Callable[[], str | bytes]


@dataclass(frozen=True)
class Claims:
    """What a result file says, whoever wrote it. None where it says nothing."""

    landings: tuple[Slot, ...]
    unscheduled: tuple[str, ...]
    status: str | None
    total_cost: float | None
    simulated: bool = False
    announced: Announced = field(default_factory=Announced)

    def schedule(self) -> list[Landing]:
        return [Landing(slot.flight, slot.runway, slot.time) for slot in self.landings]


def result_to_json(scenario: Scenario, result: Result, standings: Sequence[Standing]) -> dict[str, Any]:
    head = {
        "format": FORMAT,
        "status": result.status,
        "total_cost": result.total_cost,
        "objective": result.objective,
        "gap": result.gap,
        "rounds": result.rounds,
        "method": result.method,
        "currency": scenario.currency,
        "total_payment": total_payment(result),
    }
    mixed = scenario.has_departures
    body = {
        "landings": [landing_to_json(s, s.slot, scenario.clock, mixed) for s in standings if s.slot],
        "unscheduled": list(result.unscheduled),
        "against_fcfs": asdict(totals(standings)),
        "airlines": airline_records(result, standings),
    }
    return head | {key: value for key, value in result.details.items() if key not in head} | body


def airline_records(result: Result, standings: Sequence[Standing]) -> list[dict[str, Any]]:
    """Each airline's sums against FCFS, and what only its statement from the controller shows."""
    records = []
    for name, sums in by_airline(standings).items():
        stated = in_currency(result.statements[name]) if name in result.statements else {}
        only_stated = {key: stated[key] for key in ("contribution", "exact") if key in stated}
        records.append({"airline": name} | asdict(sums) | only_stated)
    return records


def landing_to_json(standing: Standing, slot: Slot, clock: Clock, mixed: bool) -> dict[str, Any]:
    landing: dict[str, Any] = {"flight": slot.flight, "runway": slot.runway, "time": slot.time}
    landing |= {"runway_name": slot.runway_name} if slot.runway_name else {}
    landing |= {"operation": standing.flight.operation} if mixed else {}
    if clock != Clock():
        landing["clock"] = clock.show(slot.time)
    landing |= {"cost": slot.cost, "payment": slot.payment, "delay": standing.delay}
    if standing.airline:
        landing["airline"] = standing.airline
    fcfs = standing.fcfs
    landing |= {"fcfs_time": fcfs and fcfs.time, "fcfs_cost": fcfs and fcfs.cost, "gain": standing.gain}
    if slot.receipt:
        landing["receipt"] = in_currency(slot.receipt)
    return landing


def read_claims(path: Path) -> Claims:
    problems = Problems(str(path))
    fields = Fields(load_json(path), None, "", problems)
    fields.check_format(FORMAT)
    items = fields.need("landings", values.array) or []
    if len(items) > MAX_FLIGHTS:
        raise problems.fatal("", f"it has more landings than the limit of {MAX_FLIGHTS:,} flights")
    slots = [_slot(Fields(item, None, f"landing {n}", problems)) for n, item in enumerate(items, 1)]
    claims = Claims(
        tuple(slot for slot in slots if slot),
        fields.get("unscheduled", lambda names: tuple(map(values.name, values.array(names)))) or (),
        fields.get("status", lambda value: values.one_of(value, get_args(Status))),
        fields.get("total_cost", _figure),
        simulated="displacement_cost" in fields or fields.get("simulated", values.anything) is True,
        announced=read_announced(fields),
    )
    problems.check()
    return claims


def _slot(fields: Fields) -> Slot | None:
    flight, cost = fields.need("flight", values.name), fields.get("cost", _figure)
    name = fields.get("runway_name", values.name)
    runway, time = fields.need("runway", values.seconds), fields.need("time", values.seconds)
    return (
        None
        if flight is None or runway is None or time is None
        else Slot(flight, runway, time, cost, runway_name=name)
    )


def _figure(value: Any) -> float:
    return values.number(value, -(10**15), 10**15)


def flight_records(standings: Sequence[Standing], scenario: Scenario, *, time_cells: bool = False) -> Records:
    """One for each flight; one that could not land has no time. A workbook can hold `time_cells`."""
    has_airlines = any(standing.airline for standing in standings)
    records, clock, mixed = [], scenario.clock, scenario.has_departures
    for standing in standings:
        slot, fcfs = standing.slot, standing.fcfs
        record: dict[str, Any] = {"flight": standing.flight.id}
        record |= {"airline": standing.airline} if has_airlines else {}
        record |= {
            "category": standing.flight.category,
            "runway": slot and slot.runway,
            "time": slot and slot.time,
        }
        record |= {"runway_name": slot and slot.runway_name} if scenario.airport.names else {}
        record |= {"operation": standing.flight.operation} if mixed else {}
        if clock != Clock():
            record["clock"] = slot and _own_time(slot.time, clock, time_cells)
        record |= {
            "target": _own_time(standing.flight.scheduled, clock, time_cells),
            "delay": standing.delay,
            "cost": slot and slot.cost,
            "payment": slot and slot.payment,
            "fcfs_delay": standing.fcfs_delay,
            "fcfs_cost": fcfs and fcfs.cost,
            "gain": standing.gain,
        }
        records.append(record | (in_currency(slot.receipt) if slot and slot.receipt else {}))
    return records + [{"flight": flight} for flight in scenario.absent]


def summary_records(document: Mapping[str, Any]) -> Records:
    """The single figures of a JSON result."""
    return [
        {"figure": key, "value": v} for key, v in document.items() if not isinstance(v, list | tuple | dict)
    ]


def _own_time(time: int, clock: Clock, time_cells: bool) -> Any:
    if clock.unit:
        return time if clock.unit == 1 else round(time / clock.unit, 4)
    # A cell has no zone, and no time before zero.
    if time_cells and clock.offset is None and (clock.day or time >= 0):
        return clock.moment(time) or timedelta(seconds=time)
    return clock.show(time)


def result_files(scenario: Scenario, result: Result, flights: Sequence[Standing]) -> dict[str, Content]:
    """What a file holds under each extension."""
    document = partial(result_to_json, scenario, result, flights)
    return {
        ".csv": lambda: csv_bytes(flight_records(flights, scenario)),
        ".xlsx": lambda: xlsx_bytes(
            {
                "Landings": flight_records(flights, scenario, time_cells=True),
                "Airlines": airline_records(result, flights),
                "Summary": summary_records(document()),
            }
        ),
        ".json": lambda: dumps(document()),
    }


def comparison_to_json(rows: Records, saving: Mapping[str, float] | None) -> dict[str, Any]:
    return {"format": FORMAT, "methods": [dict(row) for row in rows], "saving": saving or None}


def comparison_files(rows: Records, saving: Mapping[str, float] | None) -> dict[str, Content]:
    return {
        ".csv": lambda: csv_bytes(rows),
        ".xlsx": lambda: xlsx_bytes({"Methods": rows}),
        ".json": lambda: dumps(comparison_to_json(rows, saving)),
    }
