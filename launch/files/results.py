"""A result as JSON and as rows for a spreadsheet: written whole, and read as far as verifying needs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, get_args

from launch.files import json_values as values
from launch.files.announced import Announced, read_announced
from launch.files.atomic import write_atomically
from launch.files.json_values import Fields
from launch.files.loading import load_json
from launch.files.problems import Problems
from launch.files.scenario.writer import dumps, scenario_to_json
from launch.files.spreadsheet import Records
from launch.model.clock import Clock
from launch.model.gains import Standing, by_airline, standings, total_payment, totals
from launch.model.result import Result, Slot, Status
from launch.model.scenario import Scenario, as_flown
from protocol.bidding import Landing, Receipt, Statement
from protocol.limits import MAX_FLIGHTS
from protocol.money import from_money

FORMAT = 1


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
        stated = receipt_to_json(result.statements[name]) if name in result.statements else {}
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
        landing["receipt"] = receipt_to_json(slot.receipt)
    return landing


def receipt_to_json(receipt: Receipt | Statement) -> dict[str, Any]:
    """With its money in currency."""
    stated = {key: value for key, value in vars(receipt).items() if value is not None and key != "exact"}
    figures = {key: v if key in ("airline", "flights") else from_money(v) for key, v in stated.items()}
    return figures | {"exact": receipt.exact}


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
        records.append(record | (receipt_to_json(slot.receipt) if slot and slot.receipt else {}))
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


def save(path: str | os.PathLike[str], scenario: Scenario, result: Result | None = None) -> None:
    """Writes JSON: the result if there is one, as `--json` prints it, or else the scenario."""
    if result is None:
        document = scenario_to_json(scenario)
    else:
        scenario = as_flown(scenario, result.schedule()) if result.simulated else scenario
        scenario.require_safe(result.schedule())
        document = result_to_json(scenario, result, standings(scenario, result))
    write_atomically(Path(path), dumps(document))
