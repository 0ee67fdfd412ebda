"""A live service's figures for Prometheus. docs/live.md lists them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_FLIGHTS = {
    "unscheduled": "Flights that have appeared and have no slot.",
    "silent": "Flights that have missed a deadline or their heartbeats.",
    "not_joined": "Flights of the airport's file that are not in touch.",
    "emergencies": "Flights with an emergency.",
}
_TOTALS = {
    "reschedulings": ("reschedulings", "Reschedulings."),
    "inexact": ("inexact_reschedulings", "Reschedulings that ended with no proof."),
    "frozen_moved": ("frozen_moves", "Frozen slots that had to move."),
    "conflicts": ("conflicts", "Slots used against a closure, a rate or the weather."),
}


def metrics(status: Mapping[str, Any], age: float | None) -> bytes:
    """`status` is empty while the service cannot be seen, since old figures would pass for present ones."""
    registry = CollectorRegistry()
    registry.register(_Figures(status, age))
    return generate_latest(registry)


@dataclass(eq=False)
class _Figures(Collector):
    status: Mapping[str, Any]
    age: float | None

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("slotbid_up", "Whether the controller answers.", bool(self.status))
        if self.age is not None:
            yield GaugeMetricFamily("slotbid_picture_age_seconds", "Since it last answered.", self.age)
        if self.status:
            yield from _of_the_service(self.status)
            yield from _of_each_runway(self.status)


def _of_the_service(status: Mapping[str, Any]) -> Iterator[Metric]:
    for key, meaning in _FLIGHTS.items():
        yield GaugeMetricFamily(f"slotbid_flights_{key}", meaning, len(status[key]))
    yield GaugeMetricFamily(
        "slotbid_weather", "Whether the weather changes separations.", bool(status["weather"])
    )
    yield GaugeMetricFamily("slotbid_journal", "Whether the controller keeps a journal.", status["journal"])
    for key, (name, meaning) in _TOTALS.items():
        yield CounterMetricFamily(f"slotbid_{name}", meaning, status["totals"][key])
    left = CounterMetricFamily("slotbid_flights_left", "Flights that have left, by fate.", labels=["fate"])
    for fate in ("landed", "cancelled", "unscheduled"):
        left.add_metric([fate], status["totals"][fate])
    yield left


def _of_each_runway(status: Mapping[str, Any]) -> Iterator[Metric]:
    def gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
        return GaugeMetricFamily(f"slotbid_{name}", meaning, labels=["runway", *labels])

    slots = gauge("slots", "Slots that are yet to be used.", "operation", "zone")
    delay = gauge("longest_delay_seconds", "The most time that a flight has to lose.")
    closed = gauge("runway_closed", "Whether it is closed now to every category.")
    rate = gauge("runway_rate_per_hour", "The lowest rate in force, where there is one.")
    for number, name in enumerate(status["runways"], 1):
        own = [slot for slot in status["landings"] if slot["runway"] == number]
        tally = Counter((slot["operation"], slot["zone"]) for slot in own)
        for kind in product(("arrival", "departure"), ("frozen", "open")):
            slots.add_metric([name, *kind], tally[kind])
        delay.add_metric([name], max([0, *(slot["delay"] for slot in own)]))
        closed.add_metric([name], any(not x["category"] for x in _in_force(status["closures"], number)))
        if rates := _in_force(status["rates"], number):
            rate.add_metric([name], min(each["per_hour"] for each in rates))
    yield from (slots, delay, closed, rate)


def _in_force(rules: Iterable[Mapping[str, Any]], runway: int) -> list[Mapping[str, Any]]:
    return [rule for rule in rules if rule["in_force"] and rule["runway"] in (None, runway)]
