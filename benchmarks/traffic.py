"""Generated traffic of several kinds and loads, on which the look-ahead is tuned and judged."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.files.scenario.separation import Table, at_least, built_in
from launch.files.timetable.delay_costs import costs_around_target
from launch.model.scenario import Scenario
from launch.runs.generate import generate
from launch.runs.traffic import Kind
from protocol.curve import Curve
from protocol.money import UNIT

FLIGHTS = 200
TABLE = built_in("icao", 140)
MIX = {"heavy": 30, "medium": 55, "light": 15}
WAVE_SECONDS = 7_200


def _arrivals(
    rng: random.Random, flights: int, gap: float, wave: float, metering: int = 1
) -> Iterator[tuple[str, str, int]]:
    """Each flight's id, category and time. The rate swings by the share `wave`, as at a hub.

    Gaps are exponential, or as even as the mean of `metering` such gaps, as under flow control.
    """
    clock = 0.0
    for number in range(1, flights + 1):
        swing = 1 + wave * math.sin(2 * math.pi * clock / WAVE_SECONDS)
        clock += rng.gammavariate(metering, gap / swing / metering)
        yield f"F{number}", rng.choices(list(MIX), list(MIX.values()))[0], round(clock)


def _mean_separation(table: Table) -> float:
    return sum(MIX[a] * MIX[b] * table[a][b] for a in MIX for b in MIX) / sum(MIX.values()) ** 2


def penalties(
    seed: int,
    *,
    load: float,
    flights: int = FLIGHTS,
    notice: int = 600,
    freeze: int = 720,
    early: float = 1.0,
    runways: int = 1,
    wave: float = 0.0,
    metering: int = 1,
    minimum: int = 1,
) -> Scenario:
    """Early and late penalties in a half-hour window, which opens `notice` seconds after a flight appears.

    `load` is the share of the time that the runways would be busy. Earliness costs `early` times as much.
    `minimum` is the least separation.
    """
    rng, profiles, table = random.Random(seed), [], at_least(TABLE, minimum)
    gap = _mean_separation(table) / load / runways
    for name, category, appears in _arrivals(rng, flights, gap, wave, metering):
        earliest = appears + notice
        target = earliest + rng.randint(60, 600)
        rates = (round(rng.randint(100, 200) * share) * UNIT // 100 for share in (early, 1))
        costs = Curve.early_late(earliest, target, earliest + 1800, *rates)
        profiles.append(Profile(name, category, costs, target, appears=appears))
    return Scenario(Airport(runways, table), tuple(profiles), f"penalties-{seed}", freeze=freeze)


def timetable(seed: int, *, load: float, wave: float) -> Scenario:
    """With the costs, appearance and freeze that a timetable gets by default."""
    profiles = (
        Profile(name, category, costs_around_target(category, 120, 3600, None, None).delayed(target), target)
        for name, category, target in _arrivals(
            random.Random(seed), FLIGHTS, _mean_separation(TABLE) / load, wave
        )
    )
    return Scenario(Airport(1, TABLE), tuple(profiles), f"timetable-{seed}")


def thesis(seed: int, *, kind: Kind, mean_gap: int, freeze: int = 1200) -> Scenario:
    return replace(generate(kind, flights=FLIGHTS, mean_gap=mean_gap, seed=seed), freeze=freeze)


KINDS: dict[str, Callable[[int], Scenario]] = {
    "penalties, load 0.4": partial(penalties, load=0.4),
    "penalties, load 0.65": partial(penalties, load=0.65),
    "penalties, load 0.8": partial(penalties, load=0.8),
    "penalties, load 0.9": partial(penalties, load=0.9),
    "penalties, in waves": partial(penalties, load=0.7, wave=0.6),
    "penalties, 20 flights": partial(penalties, load=0.9, flights=20),
    "penalties, longer notice": partial(penalties, load=0.8, notice=1200, freeze=600),
    "penalties, cheap earliness": partial(penalties, load=0.75, freeze=600, early=0.4),
    "penalties, two runways": partial(penalties, load=0.8, runways=2),
    "timed, every 240 s": partial(thesis, kind="timed", mean_gap=240),
    "timed, every 130 s": partial(thesis, kind="timed", mean_gap=130),
    "timed, late freeze": partial(thesis, kind="timed", mean_gap=130, freeze=1800),
    "windows, every 110 s": partial(thesis, kind="windows", mean_gap=110, freeze=1800),
    "timetable, in waves": partial(timetable, load=0.6, wave=0.6),
    "penalties, metered, load 0.8": partial(penalties, load=0.8, metering=2),
    "penalties, metered, load 0.92": partial(penalties, load=0.92, metering=3),
    "penalties, even separations": partial(penalties, load=0.75, minimum=100),
}
