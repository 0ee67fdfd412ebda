"""Generated traffic of several kinds and loads, on which the look-ahead is tuned and judged."""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.files.separation import built_in
from launch.scenario import Scenario
from launch.studies.generator import generate
from protocol.curve import Curve
from protocol.money import UNIT

TABLE = built_in("icao", 140)
MIX = {"heavy": 30, "medium": 55, "light": 15}
MEAN_SEPARATION = sum(MIX[a] * MIX[b] * TABLE[a][b] for a in MIX for b in MIX) / sum(MIX.values()) ** 2


def penalties(
    flights: int, seed: int, *, load: float, notice: int, freeze: int, early: float = 1.0, runways: int = 1
) -> Scenario:
    """Early and late penalties in a half-hour window, which opens `notice` seconds after a flight appears.

    `load` is the share of the time that the runways would be busy. Earliness costs `early` times as much.
    """
    rng, clock, profiles = random.Random(seed), 0.0, []
    for number in range(1, flights + 1):
        clock += rng.expovariate(load * runways / MEAN_SEPARATION)
        earliest = round(clock) + notice
        target = earliest + rng.randint(60, 600)
        rates = (round(rng.randint(100, 200) * share) * UNIT // 100 for share in (early, 1))
        costs = Curve.early_late(earliest, target, earliest + 1800, *rates)
        [category] = rng.choices(list(MIX), list(MIX.values()))
        profiles.append(Profile(f"F{number}", category, costs, target, appears=round(clock)))
    return Scenario(Airport(runways, TABLE), tuple(profiles), f"penalties-{seed}", freeze=freeze)


def _thesis(flights: int, seed: int, *, freeze: int = 1200, **traffic: object) -> Scenario:
    return replace(generate(flights=flights, seed=seed, **traffic), freeze=freeze)  # type: ignore[arg-type]


KINDS: dict[str, Callable[[int, int], Scenario]] = {
    "penalties, load 0.4": partial(penalties, load=0.4, notice=600, freeze=720),
    "penalties, load 0.65": partial(penalties, load=0.65, notice=600, freeze=720),
    "penalties, load 0.8": partial(penalties, load=0.8, notice=600, freeze=720),
    "penalties, load 0.9": partial(penalties, load=0.9, notice=600, freeze=720),
    "penalties, longer notice": partial(penalties, load=0.8, notice=1200, freeze=600),
    "penalties, cheap earliness": partial(penalties, load=0.75, notice=600, freeze=600, early=0.4),
    "penalties, two runways": partial(penalties, load=0.8, notice=600, freeze=720, runways=2),
    "timed, a flight every 240 s": partial(_thesis, kind="timed", mean_gap=240),
    "timed, a flight every 130 s": partial(_thesis, kind="timed", mean_gap=130),
    "timed, a late freeze": partial(_thesis, kind="timed", mean_gap=130, freeze=1800),
    "windows, a flight every 110 s": partial(_thesis, kind="windows", mean_gap=110, freeze=1800),
}
