"""A result as JSON: written whole, and read as far as is needed to verify it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

from launch.clock import Clock
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.loading import load_json
from launch.files.problems import Problems
from launch.gains import Standing, by_airline, total_payment, totals
from launch.result import Result, Slot, Status
from launch.scenario import Scenario
from protocol.bidding import Landing, Receipt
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
        "total_payment": total_payment(result),
    }
    body = {
        "landings": [landing_to_json(s, s.slot, scenario.clock) for s in standings if s.slot],
        "unscheduled": list(result.unscheduled),
        "against_fcfs": asdict(totals(standings)),
        "airlines": [{"airline": name} | asdict(sums) for name, sums in by_airline(standings).items()],
    }
    return head | {key: value for key, value in result.details.items() if key not in head} | body


def landing_to_json(standing: Standing, slot: Slot, clock: Clock) -> dict[str, Any]:
    landing: dict[str, Any] = {"flight": slot.flight, "runway": slot.runway, "time": slot.time}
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


def receipt_to_json(receipt: Receipt) -> dict[str, Any]:
    amounts = {key: value for key, value in asdict(receipt).items() if key != "exact" and value is not None}
    return {key: from_money(value) for key, value in amounts.items()} | {"exact": receipt.exact}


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
    )
    problems.check()
    return claims


def _slot(fields: Fields) -> Slot | None:
    flight, cost = fields.need("flight", values.name), fields.get("cost", _figure)
    runway, time = fields.need("runway", values.seconds), fields.need("time", values.seconds)
    return None if flight is None or runway is None or time is None else Slot(flight, runway, time, cost)


def _figure(value: Any) -> float:
    return values.number(value, -(10**15), 10**15)
