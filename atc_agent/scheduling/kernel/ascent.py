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
from atc_agent.scheduling.kernel.memory import empty_tables, epoch_starts, epochs_of
from atc_agent.scheduling.kernel.regret import complete_bounds
from atc_agent.scheduling.kernel.relaxation import longest_path, trace_path
from atc_agent.scheduling.kernel.table import Table

MOMENTUM = 0.85

SPREAD, NEIGHBOURS = 2.0, 13
"""How strongly a flight feels the shortfall of its neighbours in the queue, and of about how many."""

LONGEST_STEP = 0.4
"""As a share of the mean dual."""

AVERAGED = 12
"""The last pass tries the mean of the duals over about one in this many of the passes."""


class Pace(NamedTuple):
    """Steps start at `first` times each flight's share of the gap, and shrink steadily to `last` of that."""

    passes: int
    first: float
    last: float


class Relaxed(NamedTuple):
    """A solved relaxation. `landed[epoch, flight]` is how often its paths landed that flight then."""

    memory: Memory
    bounds: Bounds
    bound: int
    landed: Floats


class Ascent(NamedTuple):
    """The state of an ascent."""

    order: Integers  # the flights, in the order in which they are expected to land
    best: Integers  # [flight]: the best duals so far
    shortfall: Floats  # [flight]: 1 less the times that the relaxed schedule lands it
    smoothed: Floats
    direction: Floats
    mean: Floats  # [flight]: its dual, averaged over the latest passes
    path: Integers  # [landing]: its flight and second
    landed: Floats
    epoch: Integers  # [tick]: its row of `landed`
    longest_step: float


def relax(
    table: Table, memory: Memory, dual: Integers, order: Integers, pace: Pace, limit: int, stop: Flags
) -> Relaxed:
    """The best duals that an ascent from `dual` finds, and their bounds unless it has reached `limit`."""
    flights, runways, size, starts = table.flights, table.runways, len(dual), epoch_starts(table)
    by_second = runways.horizon + 1, len(runways.separation)
    tight = np.empty((len(runways.example), *by_second), np.int64)
    bounds = Bounds(dual.copy(), np.empty_like(flights.cost), empty_tables(table, memory), tight)
    carried = np.empty(memory.masks.max(), np.int64)
    work = Scratch(
        np.zeros((len(runways.steps), runways.horizon + 1), np.int64),
        np.full((size, 3), -1),
        np.array([0]),
        carried,
    )
    ascent = Ascent(
        order,
        best=dual.copy(),
        shortfall=np.zeros(size),
        smoothed=np.zeros(size),
        direction=np.zeros(size),
        mean=dual.astype(np.float64),
        path=np.empty((table.most_landings, 2), np.int64),
        landed=np.zeros((len(starts) - 1, size)),
        epoch=epochs_of(starts),
        longest_step=LONGEST_STEP * (float(dual.mean()) + table.typical / 10),
    )
    bound = _ascend(flights, runways, memory, bounds, work, ascent, pace, limit, stop)
    if bound < limit:
        complete_bounds(flights, runways, memory, bounds, work)
    return Relaxed(memory, bounds, bound, ascent.landed)


@inner
def _bound(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, work: Scratch, ascent: Ascent
) -> int:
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
        for k in range(trace_path(flights, runways, memory, bounds.dual, onward, lane, ascent.path)):
            ascent.shortfall[ascent.path[k, 0]] -= alike
            ascent.landed[ascent.epoch[ascent.path[k, 1]], ascent.path[k, 0]] += alike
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
    pace: Pace, limit: int, stop: Flags,
) -> int:  # fmt: skip
    """Leaves the best duals found and their `onward` in `bounds`, and returns their bound."""
    dual, best, done = bounds.dual, -NEVER, 0
    while True:
        bound = _bound(flights, runways, memory, bounds, work, ascent)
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
