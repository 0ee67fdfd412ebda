"""The choices that describe generated traffic. This module is light, so that `--help` can quote it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Kind = Literal["timed", "windows", "weather"]

YUL_MIX: Mapping[str, float] = {"heavy": 10, "medium": 59, "light": 31}
"""Per cent of arrivals at Montréal in April 2017, from §4.5.1 of the thesis."""


class Defaults(NamedTuple):
    """Seconds between arrivals, the factor on every separation, and priced windows for each flight."""

    mean_gap: float
    stretch: float = 1.0
    windows: int = 0


KINDS: Mapping[Kind, Defaults] = {
    "timed": Defaults(mean_gap=240),
    "windows": Defaults(mean_gap=60, windows=5),
    "weather": Defaults(mean_gap=100, stretch=1.5, windows=8),
}
