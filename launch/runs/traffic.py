"""The choices that describe generated traffic. This module is light, so that `--help` can quote it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Kind = Literal[
    "timed", "windows", "weather", "hub-wave", "two-runways", "mixed-mode", "rate-cut", "rate-cut-seconds"
]

YUL_MIX: Mapping[str, float] = {"heavy": 10, "medium": 59, "light": 31}
"""Per cent of arrivals at Montréal in April 2017, from §4.5.1 of the thesis."""


HUB_MIX: Mapping[str, float] = {"heavy": 20, "medium": 70, "light": 10}


class Day(NamedTuple):
    """A congested day, on which each flight has an airline and its own costs. All are seconds but a share."""

    early: int  # how early an arrival can land
    late: int  # how late any flight can
    departures: float = 0.0
    spacing: int | None = None  # one separation for all, as under a cut in the rate
    grid: int = 1  # of the timetable


class Defaults(NamedTuple):
    """Seconds between arrivals, the factor on every separation, and priced windows for each flight."""

    mean_gap: float
    stretch: float = 1.0
    windows: int = 0
    flights: int = 20
    runways: int = 1
    day: Day | None = None

    @property
    def mix(self) -> Mapping[str, float]:
        return HUB_MIX if self.day else YUL_MIX


KINDS: Mapping[Kind, Defaults] = {
    "timed": Defaults(mean_gap=240),
    "windows": Defaults(mean_gap=60, windows=5),
    "weather": Defaults(mean_gap=100, stretch=1.5, windows=8),
    "hub-wave": Defaults(mean_gap=75, flights=120, day=Day(120, 5400)),
    "two-runways": Defaults(mean_gap=37.5, flights=200, runways=2, day=Day(120, 5400)),
    "mixed-mode": Defaults(mean_gap=60, flights=120, day=Day(60, 5400, departures=0.5)),
    "rate-cut": Defaults(mean_gap=90, flights=150, day=Day(0, 14_400, spacing=150, grid=300)),
    "rate-cut-seconds": Defaults(mean_gap=110, flights=120, day=Day(0, 10_800, spacing=144)),
}
