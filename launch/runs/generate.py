"""Seeded scenarios, after §4.5.1 and §5.9 of the thesis. Where the thesis gives no figure, ours is here."""

import math
import random
from collections.abc import Mapping

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.fcfs import Board
from flight_agent.profile import Profile
from launch.files.reading import DEFAULT_APPROACH_SPEED
from launch.files.scenario.separation import Table, built_in
from launch.model.errors import InputError
from launch.model.notes import count
from launch.model.scenario import Scenario
from launch.runs.settings import require, whole, within
from launch.runs.traffic import KINDS, YUL_MIX, Kind
from protocol.bidding import Declaration
from protocol.curve import Curve, Piece
from protocol.limits import MAX_FLIGHTS, MAX_RUNWAYS, MAX_SPAN
from protocol.money import UNIT, Money

# Ranges in seconds. A flight is seen 30 to 40 minutes out, and its slot is fixed at 20 (chapter 3).
SEEN_AHEAD = (1800, 2400)
FREEZE = 1200
HOLD = 30
TIMED_WINDOW = (360, 480)
EARLIEST_TO_TARGET = (60, 180)
PRICED_WINDOW = (360, 540)

# Ranges in hundredths a second, for landing late. Landing early costs a quarter to a half as much.
LATE_COST = {"heavy": (150, 300), "medium": (70, 140), "light": (30, 60)}

# Ranges in whole units, like those of Table 5.1.
FIRST_WINDOW_COST = (25, 50)
NEXT_WINDOW_EXTRA = (4, 25)
REVENUE = (100, 150)

MAX_STRETCH = 10


def generate(
    kind: Kind = "timed",
    *,
    flights: int = 20,
    mean_gap: float | None = None,
    mix: Mapping[str, float] = YUL_MIX,
    runways: int = 1,
    stretch: float | None = None,
    seed: int = 0,
) -> Scenario:
    """Flights arrive at random, `mean_gap` seconds apart on average, in categories weighted by `mix`.

    `stretch` multiplies every separation of Table 3.1. The scenario is always feasible: a flight that
    could not wait for its turn is held back until it can, as flow control would do.
    """
    if kind not in KINDS:
        raise InputError(f"kind: expected one of {', '.join(KINDS)}, not {kind!r}")
    mean_gap = KINDS[kind].mean_gap if mean_gap is None else mean_gap
    stretch = KINDS[kind].stretch if stretch is None else stretch
    _check(flights, mean_gap, mix, runways, stretch)
    rng = random.Random(seed)
    airport = Airport(runways, _stretched_table(stretch))
    board = Board(airport)
    profiles: list[Profile] = []
    clock, target, held = float(SEEN_AHEAD[1]), 0, 0
    for number in range(1, flights + 1):
        [category] = rng.choices(list(YUL_MIX), [mix.get(name, 0) for name in YUL_MIX])
        costs, revenue = _costs_around_zero(rng, kind, category)
        target = max(target, round(clock))
        while not board.land(Declaration(f"F{number}", category, ((target, target + costs.end),), target)):
            target += HOLD
        held += target > round(clock)
        appears = target - rng.randint(*SEEN_AHEAD)
        profiles.append(
            Profile(f"F{number}", category, costs.delayed(target), target, revenue, appears=appears)
        )
        clock += rng.expovariate(1 / mean_gap)
        if target + costs.end > MAX_SPAN:
            raise InputError(f"{flights:,} flights at this rate would span more than the limit of 31 days")
    notes = (f"held back {count(held, 'flight')} that could not have landed at this rate",) if held else ()
    return Scenario(airport, tuple(profiles), f"{kind}-{flights}-seed-{seed}", freeze=FREEZE, notes=notes)


def _costs_around_zero(rng: random.Random, kind: Kind, category: str) -> tuple[Curve, Money | None]:
    """The costs and the revenue of a flight whose target is time 0."""
    if kind == "timed":
        earliest = -rng.randint(*EARLIEST_TO_TARGET)
        late = rng.randint(*LATE_COST[category])
        early = rng.randint(late // 4, late // 2)
        latest = earliest + rng.randint(*TIMED_WINDOW)
        return Curve.early_late(earliest, 0, latest, early * UNIT // 100, late * UNIT // 100), None
    windows = [Piece(0, rng.randint(*PRICED_WINDOW), rng.randint(*FIRST_WINDOW_COST) * UNIT)]
    while len(windows) < KINDS[kind].windows:
        _, end, cost, _ = windows[-1]
        windows.append(
            Piece(
                end + 1, end + 1 + rng.randint(*PRICED_WINDOW), cost + rng.randint(*NEXT_WINDOW_EXTRA) * UNIT
            )
        )
    return Curve(tuple(windows)), rng.randint(*REVENUE) * UNIT if kind == "windows" else None


def _stretched_table(stretch: float) -> Table:
    table = built_in("thesis", DEFAULT_APPROACH_SPEED)
    return {
        leader: {name: round(gap * stretch) for name, gap in row.items()} for leader, row in table.items()
    }


def _check(flights: int, mean_gap: float, mix: Mapping[str, float], runways: int, stretch: float) -> None:
    problems = [
        whole("flights", flights, 1, MAX_FLIGHTS),
        within("mean gap", mean_gap, 1, MAX_SPAN),
        whole("runways", runways, 1, MAX_RUNWAYS),
        within("stretch", stretch, 1, MAX_STRETCH),
    ]
    problems += [f"mix: {name!r} is none of {', '.join(YUL_MIX)}" for name in mix if name not in YUL_MIX]
    if not 0 < sum(mix.values()) < math.inf or min(mix.values()) < 0:
        problems.append("mix: the shares must be numbers from 0 up, and not all 0")
    require(*problems)
