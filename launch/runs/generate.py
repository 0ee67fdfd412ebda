"""Seeded scenarios: after §4.5.1 and §5.9 of the thesis, and congested days. Our own figures are here."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.fcfs import Board
from flight_agent.profile import Profile
from launch.files.reading import DEFAULT_APPROACH_SPEED
from launch.files.scenario.separation import Table, built_in
from launch.model.clock import Clock
from launch.model.errors import InputError
from launch.model.notes import count
from launch.model.scenario import Scenario
from launch.runs.settings import require, whole, within
from launch.runs.traffic import KINDS, YUL_MIX, Day, Kind
from protocol.bidding import DEPARTING, Declaration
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

# A day's costs. The first five minutes of delay cost about this, with a lognormal spread between flights,
# and longer delays these multiples of it. Most flights also have one step, as for missed connections.
FIVE_MINUTES = {"heavy": 190, "medium": 85, "light": 38}
SPREAD = 0.48
GROWTH = {300: 1, 900: 4.4, 1800: 13.8, 3600: 47.5, 5400: 102.5, 7200: 181, 10_800: 275, 14_400: 377}
STEPPED, FIRST_STEP, STEP = 0.8, 900, (5, 47)
AIRLINES = "ABCDEFGH"
MORNING = 6 * 3600

# Seconds on a runway in mixed use, where wake asks for no more.
ARRIVAL_TO_DEPARTURE, DEPARTURE_TO_ARRIVAL, BETWEEN_DEPARTURES = 50, 55, 60
BEHIND_HEAVY_DEPARTURE = {"heavy": 90, "medium": 120, "light": 120}

MAX_STRETCH = 10


def generate(
    kind: Kind = "timed",
    *,
    flights: int | None = None,
    mean_gap: float | None = None,
    mix: Mapping[str, float] | None = None,
    runways: int | None = None,
    stretch: float | None = None,
    seed: int = 0,
) -> Scenario:
    """Flights arrive at random, `mean_gap` seconds apart on average, in categories weighted by `mix`.

    `stretch` multiplies every separation. What is not given depends on the `kind`. The scenario is always
    feasible: a flight that could not wait for its turn is held back until it can, as flow control would do.
    """
    if kind not in KINDS:
        raise InputError(f"kind: expected one of {', '.join(KINDS)}, not {kind!r}")
    usual, day = KINDS[kind], KINDS[kind].day
    flights = usual.flights if flights is None else flights
    mean_gap = usual.mean_gap if mean_gap is None else mean_gap
    mix = usual.mix if mix is None else mix
    runways = usual.runways if runways is None else runways
    stretch = usual.stretch if stretch is None else stretch
    _check(flights, mean_gap, mix, runways, stretch)
    rng = random.Random(seed)
    airport = Airport(runways, _stretched_table(day, stretch))
    board = Board(airport)
    profiles: list[Profile] = []
    clock, target, held, grid = float(MORNING if day else SEEN_AHEAD[1]), 0, 0, day.grid if day else 1
    for number in range(1, flights + 1):
        [category] = rng.choices(list(YUL_MIX), [mix.get(name, 0) for name in YUL_MIX])
        flight = _flight_at_zero(rng, kind, number, category)
        wanted, late = round(clock / grid) * grid, flight.costs.end
        target = max(target, wanted)
        while not board.land(Declaration(flight.id, flight.row, ((target, target + late),), target)):
            target += max(HOLD, grid)
        held += target > wanted
        appears = target - rng.randint(*SEEN_AHEAD)
        profiles.append(
            replace(flight, costs=flight.costs.delayed(target), scheduled=target, appears=appears)
        )
        clock += rng.expovariate(1 / mean_gap)
        if target + late > MAX_SPAN:
            raise InputError(f"{flights:,} flights at this rate would span more than the limit of 31 days")
    notes = (f"held back {count(held, 'flight')} that could not have landed at this rate",) if held else ()
    scenario = Scenario(airport, tuple(profiles), f"{kind}-{flights}-seed-{seed}", freeze=FREEZE, notes=notes)
    if not day:
        return scenario
    return replace(scenario, airlines={each.id: each.id[0] for each in profiles}, clock=Clock("24h"))


def _flight_at_zero(rng: random.Random, kind: Kind, number: int, category: str) -> Profile:
    if not (day := KINDS[kind].day):
        costs, revenue = _costs_around_zero(rng, kind, category)
        return Profile(f"F{number}", category, costs, 0, revenue)
    [airline] = rng.choices(AIRLINES, [1 / rank for rank in range(1, len(AIRLINES) + 1)])
    departs = rng.random() < day.departures
    costs = _steepening_costs(rng, category, 0 if departs else day.early, day.late)
    return Profile(f"{airline}{number}", category, costs, 0, operation="departure" if departs else "arrival")


def _steepening_costs(rng: random.Random, category: str, early: int, late: int) -> Curve:
    base = FIVE_MINUTES[category] * rng.lognormvariate(0, SPREAD)
    growth = {-early: early / min(GROWTH), 0: 0} | GROWTH
    costs = Curve.through(
        [(time, round(base * times) * UNIT) for time, times in growth.items() if time <= late]
    )
    if rng.random() >= STEPPED:
        return costs
    missed = rng.randrange(FIRST_STEP, late, 60)
    step = round(FIVE_MINUTES[category] * rng.uniform(*STEP)) * UNIT
    return costs.plus(Curve((Piece(-early, missed, 0), Piece(missed + 1, late, step))))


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


def _stretched_table(day: Day | None, stretch: float) -> Table:
    table = built_in("thesis", DEFAULT_APPROACH_SPEED)
    if day and day.spacing:
        table = {leader: dict.fromkeys(table, day.spacing) for leader in table}
    if day and day.departures:
        table = _in_mixed_use(table)
    return {
        leader: {name: round(gap * stretch) for name, gap in row.items()} for leader, row in table.items()
    }


def _in_mixed_use(arrivals: Table) -> Table:
    table = {}
    for leader, row in arrivals.items():
        wake = BEHIND_HEAVY_DEPARTURE if leader == "heavy" else dict.fromkeys(row, BETWEEN_DEPARTURES)
        table[leader] = {**row, **{name + DEPARTING: ARRIVAL_TO_DEPARTURE for name in row}}
        table[leader + DEPARTING] = dict.fromkeys(row, DEPARTURE_TO_ARRIVAL)
        table[leader + DEPARTING] |= {name + DEPARTING: gap for name, gap in wake.items()}
    return table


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
