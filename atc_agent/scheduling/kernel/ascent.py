"""The search for duals that make the relaxation's bound high, by subgradient ascent."""

from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Bounds,
    Flags,
    Flights,
    Floats,
    Integers,
    Memory,
    Runways,
    Scratch,
    compiled,
    inner,
)
from atc_agent.scheduling.kernel.memory import empty_tables
from atc_agent.scheduling.kernel.paths import Trace, trace_path
from atc_agent.scheduling.kernel.regret import complete_bounds
from atc_agent.scheduling.kernel.relaxation import longest_path
from atc_agent.scheduling.kernel.table import Table

MOMENTUM = 0.85

SPREAD, NEIGHBOURS = 2.0, 13
"""How strongly a flight feels the shortfall of its neighbours in the queue, and of about how many."""

LONGEST_STEP = 0.4
"""As a share of the mean dual."""

DRAWS = 4
"""The paths that a pass follows on a coarse grid, where they differ by chance."""

MOST_REPEATS = 50_000

AVERAGED = 12
"""The last pass tries the mean of the duals over about one in this many of the passes."""


class Pace(NamedTuple):
    """Steps start at `first` times each flight's share of the gap, and shrink steadily to `last` of that."""

    passes: int
    first: float
    last: float


class Relaxed(NamedTuple):
    """A solved relaxation."""

    memory: Memory
    bounds: Bounds
    bound: int


class Survey(NamedTuple):
    """What an ascent found. On a coarse grid its `bound` is only an estimate."""

    dual: Integers
    bound: int
    repeats: Integers  # as in `Trace`, from the later passes


class Ascent(NamedTuple):
    """The state of an ascent."""

    order: Integers  # the flights, in the order in which they are expected to land
    best: Integers  # [flight]: the best duals so far
    shortfall: Floats  # [flight]: 1 less the times that the relaxed schedule lands it
    smoothed: Floats
    direction: Floats
    mean: Floats  # [flight]: its dual, averaged over the latest passes
    longest_step: float
    draws: int  # how many paths each pass traces


def relax(
    table: Table, memory: Memory, dual: Integers, order: Integers, pace: Pace, limit: int, stop: Flags
) -> Relaxed:
    """The best duals that an ascent from `dual` finds, and their bounds unless the search is over."""
    bounds, work = _room(table, memory, dual)
    bound = _climb(table, memory, bounds, work, _trace(len(dual), 0), order, pace, limit, stop)
    if bound < limit and not stop[0]:
        complete_bounds(table.flights, table.runways, memory, bounds, work)
    return Relaxed(memory, bounds, bound)


def survey(
    table: Table, memory: Memory, dual: Integers, order: Integers, pace: Pace, limit: int, stop: Flags
) -> Survey:
    """The same ascent on a grid of any coarseness, for its duals and what its paths repeat."""
    (bounds, work), trace = _room(table, memory, dual), _trace(len(dual), MOST_REPEATS)
    bound = _climb(table, memory, bounds, work, trace, order, pace, limit, stop)
    return Survey(bounds.dual, bound, trace.repeats[: trace.total[0]])


def _room(table: Table, memory: Memory, dual: Integers) -> tuple[Bounds, Scratch]:
    runways = table.runways
    tight = np.empty((len(runways.example), runways.horizon + 1, len(runways.separation)), np.int64)
    bounds = Bounds(dual.copy(), np.empty_like(table.flights.cost), empty_tables(table, memory), tight)
    saving = np.zeros((len(runways.hold), runways.horizon + 1), np.int64)
    carried = np.empty(memory.masks.max(), np.int64)
    return bounds, Scratch(saving, np.full((len(dual), 4), -1), np.zeros(1, np.int64), carried)


def _trace(size: int, repeats: int) -> Trace:
    landings, latest = np.zeros((2, size), np.int64)
    return Trace(landings, latest, np.empty((repeats, 3), np.int64), np.zeros(1, np.int64))


def _climb(
    table: Table, memory: Memory, bounds: Bounds, work: Scratch, trace: Trace, order: Integers,
    pace: Pace, limit: int, stop: Flags,
) -> int:  # fmt: skip
    dual, (shortfall, smoothed, direction) = bounds.dual, np.zeros((3, len(order)))
    ascent = Ascent(
        order,
        dual.copy(),
        shortfall,
        smoothed,
        direction,
        mean=dual.astype(np.float64),
        longest_step=LONGEST_STEP * (sum(dual.tolist()) / len(dual) + table.typical / 10),
        draws=DRAWS if table.runways.halvings else 1,
    )
    return _ascend(table.flights, table.runways, memory, bounds, work, ascent, trace, pace, limit, stop)


@inner
def _bound(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, work: Scratch, ascent: Ascent,
    trace: Trace,
) -> int:  # fmt: skip
    """Fills `onward` and `shortfall` for the present duals."""
    bound = 0
    for i in range(len(bounds.dual)):
        bound += bounds.dual[i]
        ascent.shortfall[i] = 1.0
    for table in range(len(bounds.onward)):
        onward, alike = bounds.onward[table], 0
        for lane in range(runways.number):
            alike += runways.table[lane] == table
        lane = runways.example[table]
        bound -= alike * longest_path(flights, runways, memory, bounds.dual, onward, work, lane)
        for draw in range(ascent.draws):
            dual, dice = bounds.dual, bound + draw
            trace_path(flights, runways, memory, dual, onward, work, lane, dice, trace)
        for i in range(len(bounds.dual)):
            ascent.shortfall[i] -= alike * trace.landings[i] / ascent.draws
            trace.landings[i] = 0
    return bound


@inner
def _step(flights: Flights, runways: Runways, dual: Integers, ascent: Ascent, size: float) -> None:
    """Along the subgradient, smoothed over the queue, with Nesterov's momentum.

    The duals of a queue must rise together, which one missing landing among a hundred hardly asks for,
    so each flight also feels its neighbours' shortfalls. Momentum keeps the steps from zigzagging.
    """
    shortfall, smoothed, order = ascent.shortfall, ascent.smoothed, ascent.order
    spread, decay = SPREAD / runways.number, 1 - 1 / (NEIGHBOURS * runways.number)
    for i in range(len(dual)):
        if dual[i] == (flights.penalty[i] if shortfall[i] > 0 else 0):
            shortfall[i] = 0.0
        smoothed[i] = (1 - spread) * shortfall[i]
    earlier = later = 0.0
    for k in range(len(dual)):
        i, j = order[k], order[len(dual) - 1 - k]
        earlier, later = decay * earlier + shortfall[i], decay * later + shortfall[j]
        smoothed[i] += spread * earlier
        smoothed[j] += spread * later
    norm = 1e-9
    for i in range(len(dual)):
        norm += shortfall[i] * smoothed[i]
    weight = (1 - MOMENTUM) * (len(dual) / norm) ** 0.5
    for i in range(len(dual)):
        push = weight * smoothed[i]
        ascent.direction[i] = MOMENTUM * ascent.direction[i] + push
        dual[i] = min(max(0, dual[i] + int(size * (ascent.direction[i] + push))), flights.penalty[i])


@compiled
def _ascend(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, work: Scratch, ascent: Ascent,
    trace: Trace, pace: Pace, limit: int, stop: Flags,
) -> int:  # fmt: skip
    """Leaves the best duals found and their `onward` in `bounds`, and returns their bound."""
    dual, best, done = bounds.dual, -NEVER, 0
    while True:
        if done == pace.passes // 3:  # earlier paths tell more about the duals than about the memory
            trace.total[0] = 0
        bound = _bound(flights, runways, memory, bounds, work, ascent, trace)
        finished = done >= pace.passes or bound >= limit or stop[0]
        if finished and bound >= best:
            return bound
        if bound > best:
            best = bound
            for i in range(len(dual)):
                ascent.best[i] = dual[i]
        done += 1
        size = min(ascent.longest_step, pace.first * (limit - best) / len(dual))
        _step(flights, runways, dual, ascent, size * pace.last ** (done / (pace.passes + 1)))
        for i in range(len(dual)):
            ascent.mean[i] += (dual[i] - ascent.mean[i]) / (1 + done / AVERAGED)
            if finished:
                dual[i] = ascent.best[i]
            elif done == pace.passes:
                dual[i] = min(int(ascent.mean[i]), flights.penalty[i])
