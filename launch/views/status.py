"""The present state of a live service, for a terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from launch.model.clock import Clock, duration
from launch.model.notes import count, listing
from launch.views.columns import BLANK, aligned, wrapped

CHANGES_SHOWN = 5
_GROUPS = {
    "unscheduled": "No slot",
    "silent": "Silent",
    "not_joined": "Not joined",
    "to_appear": "Joined, yet to appear",
}


def status_lines(status: Mapping[str, Any], clock: Clock) -> Iterator[str]:
    """`status` is as `--json` prints it."""
    slots = status["landings"]
    frozen = sum(slot["zone"] == "frozen" for slot in slots)
    speed = f", at {status['speed']:g} times real speed" * (status["speed"] != 1)
    now, tally = clock.show(status["now"]), f"{frozen:,} frozen and {len(slots) - frozen:,} open"
    yield from wrapped([f"{status['name']} at {now}{speed}: {count(len(slots), 'slot')}, {tally}", ""])
    if slots:
        yield from aligned(_columns(status, clock))
        yield ""
    yield from wrapped(f"{title}: {listing(status[key])}" for key, title in _GROUPS.items() if status[key])
    yield from wrapped(
        [*_conditions(status, clock)] or ["No closure, rate or weather is in force or to come."]
    )
    yield from wrapped(_warnings(status))
    if latest := status["changes"][:CHANGES_SHOWN]:
        yield from wrapped(["", "Latest changes:", *(f"{clock.show(x['at'])}: {x['text']}" for x in latest)])


def _columns(status: Mapping[str, Any], clock: Clock) -> dict[str, list[str]]:
    slots, marked = (
        status["landings"],
        {"emergency": set(status["emergencies"]), "silent": set(status["silent"])},
    )
    mixed = any(slot["operation"] == "departure" for slot in slots)
    return {
        "Flight": [slot["flight"] for slot in slots],
        "Category": [slot["category"] for slot in slots],
        "Operation": [slot["operation"] if mixed else BLANK for slot in slots],
        "Runway": [slot["runway_name"] for slot in slots],
        "Time": [clock.show(slot["time"]) for slot in slots],
        "Lose or gain": [_advice(slot["delay"]) for slot in slots],
        "Slot": [
            ", ".join([slot["zone"], *(mark for mark in marked if slot["flight"] in marked[mark])])
            for slot in slots
        ],
    }


def _advice(delay: int) -> str:
    minutes, seconds = divmod(abs(delay), 60)
    return f"{'lose' if delay > 0 else 'gain'} {minutes}:{seconds:02}" if delay else "on time"


def _conditions(status: Mapping[str, Any], clock: Clock) -> Iterator[str]:
    for rule in (*status["closures"], *status["rates"]):
        where = f"Runway {rule['runway_name']}" if rule["runway"] else "Every runway"
        if "per_hour" in rule:
            what = f"takes {rule['per_hour']:g} an hour" + " in fixed slots" * rule["slots"]
        else:
            what = f"is closed to {rule['category']}" if rule["category"] else "is closed"
        start = "now" if rule["in_force"] else clock.show(rule["start"])
        yield f"{where} {what} from {start} to {clock.show(rule['end'])}."
    if weather := status["weather"]:
        changes = [
            "partly replaced" if "separation" in weather else "",
            f"stretched {weather['stretch']:g} times" if "stretch" in weather else "",
            f"at least {duration(weather['min_separation'])}" if "min_separation" in weather else "",
        ]
        yield f"Weather: separations are {' and '.join(filter(None, changes))}."


def _warnings(status: Mapping[str, Any]) -> Iterator[str]:
    if status["busy"]:
        yield "A rescheduling is under way, so slots may be about to change."
    if conflicts := status["totals"]["conflicts"]:
        yield f"The service has had {count(conflicts, 'conflict')}; its log and `slotbid replay` name each."
    if not status["journal"]:
        yield "The controller keeps no journal, so a restart would forget all this."
