"""A result as rows for a spreadsheet."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from launch.clock import Clock
from launch.files.result_json import receipt_to_json
from launch.files.spreadsheet import Records
from launch.gains import Standing


def flight_records(standings: Sequence[Standing], clock: Clock, *, time_cells: bool = False) -> Records:
    """One for each flight; one that could not land has no time. A workbook can hold `time_cells`."""
    has_airlines = any(standing.airline for standing in standings)
    records = []
    for standing in standings:
        slot, fcfs = standing.slot, standing.fcfs
        record: dict[str, Any] = {"flight": standing.flight.id}
        record |= {"airline": standing.airline} if has_airlines else {}
        record |= {
            "category": standing.flight.category,
            "runway": slot and slot.runway,
            "time": slot and slot.time,
        }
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
    return records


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
