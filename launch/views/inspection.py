"""What `inspect` found, as lines for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from launch.model.clock import MINUTE
from launch.model.notes import count, listing, plain
from launch.views.columns import BLANK, aligned, wrapped
from launch.views.tables import figure

BAR = 20

Records = Sequence[Mapping[str, Any]]


def inspection_lines(found: Mapping[str, Any]) -> Iterator[str]:
    movements = [count(found[f"{kind}s"], kind) for kind in ("arrival", "departure") if found[f"{kind}s"]]
    airlines = f" of {count(found['airlines'], 'airline')}" * bool(found["airlines"])
    yield plain(
        f"{found['name']}: {' and '.join(movements)}{airlines}, on {count(len(found['runways']), 'runway')}"
    )
    yield plain(f"Categories: {listing([f'{n:,} {name}' for name, n in found['categories'].items()])}")
    yield plain(f"Currency: {found['currency'] or 'not stated'}")
    width = max(map(len, found["columns"]), default=0)
    columns = [f"  {field:{width}}  {', '.join(headers)}" for field, headers in found["columns"].items()]
    sections = {
        "Columns": list(map(plain, columns)),
        "First flights": _flights(found["first_flights"]),
        "Left out and assumed": list(wrapped(f"- {note}" for note in found["notes"])),
        "Demand by hour": _hours(found["hours"]),
    }
    for title, lines in sections.items():
        if lines:
            yield from ("", title, *lines)


def _flights(flights: Records) -> list[str]:
    if not flights:
        return []
    columns = {
        "Flight": [each["flight"] for each in flights],
        "Airline": [each["airline"] or BLANK for each in flights],
        "Operation": [each["operation"] for each in flights],
        "Category": [each["category"] for each in flights],
        "Runway": [",".join(each["runways"]) or BLANK for each in flights],
        "Target": [each["target"] for each in flights],
        "Window, min": [f"{-each['early'] / MINUTE:z.4g} to {each['late'] / MINUTE:.4g}" for each in flights],
        "15 min costs": [figure("cost", each["cost_at_15_min"]) for each in flights],
    }
    return list(aligned(columns))


def _hours(hours: Records) -> list[str]:
    is_mixed = 0 < sum(hour["departures"] for hour in hours) < sum(hour["demand"] for hour in hours)
    scale = BAR / max(max(hour["demand"], hour["capacity"]) for hour in hours)
    columns = {
        "From": [hour["clock"] for hour in hours],
        "Demand": [str(hour["demand"]) for hour in hours],
        "Departures": [str(hour["departures"]) if is_mixed else BLANK for hour in hours],
        "Capacity": [str(hour["capacity"]) for hour in hours],
        "Load".ljust(BAR): [_bar(hour["demand"], hour["capacity"], scale).ljust(BAR) for hour in hours],
    }
    over = sum(hour["demand"] > hour["capacity"] for hour in hours)
    verdict = f"over capacity in {count(over, 'hour')}" if over else "within capacity in every hour"
    basis = "Capacity is for each hour's mix of aircraft in a random order, on independent runways."
    return [*aligned(columns), *wrapped([f"Demand is {verdict}.", basis])]


def _bar(demand: int, capacity: int, scale: float) -> str:
    used, room = max(1, round(demand * scale)), round(capacity * scale)
    return "#" * min(used, room) + "." * (room - used) + "!" * max(used - room, demand > capacity)
