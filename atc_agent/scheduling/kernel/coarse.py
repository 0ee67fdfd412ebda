"""Finding a memory and its duals on coarse grids of time, where a pass takes a small part of the time.

A coarse grid keeps one tick in two, four or more. A separation then ends between two ticks, and the value
there is interpolated, so that it is right on average. Rounding it would gain or lose minutes over a long
queue. What such a relaxation gives is no bound, but its duals are nearly the best for the true one.
"""

from copy import copy
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.ascent import Pace, survey
from atc_agent.scheduling.kernel.machine import NEVER, Flags, Flights, Integers
from atc_agent.scheduling.kernel.memory import Epochs
from atc_agent.scheduling.kernel.table import Table

GROWTH = 1.25
"""Of the memory, between two ascents. Small steps choose it better."""

GROWING, REFINING, POLISHING = Pace(100, 1.0, 0.1), Pace(80, 0.2, 0.2), Pace(60, 0.05, 0.2)

REFINED = 2
"""By how many halvings the grid is finer once the memory has grown."""

POLISHED = 50
"""From this many masks, the duals of several runways are polished on the true grid. On one runway a sweep
makes up for rough duals, but on several it hardly lifts the bound."""


class Duals(NamedTuple):
    """A dual for each flight, and the memory that they suit."""

    dual: Integers
    remembered: Flags


def tighten(
    table: Table, epochs: Epochs, start: Duals, order: Integers, masks: float, aim: int, stop: Flags
) -> Duals:
    """Grows the memory to about that many `masks`. `aim` is a cost that the bound will not reach."""
    (dual, remembered), halvings = start, table.layout.halvings
    grid = coarsened(table, halvings)
    while not stop[0]:
        dual, _, repeats = survey(grid, epochs.memory(remembered, grid), dual, order, GROWING, aim, stop)
        present = epochs.masks(remembered)
        if present >= masks:
            break
        grown = epochs.grown(remembered, repeats, halvings, min(masks, GROWTH * present))
        if np.array_equal(grown, remembered):
            break
        remembered = grown
    finer = [(max(0, halvings - REFINED), REFINING)] * (halvings > 0)
    finer += [(0, POLISHING)] * (halvings > REFINED and table.runways.number > 1 and masks >= POLISHED)
    for halvings, pace in takewhile(lambda _: not stop[0], finer):
        grid = coarsened(table, halvings)
        dual = survey(grid, epochs.memory(remembered, grid), dual, order, pace, aim, stop).dual
    return Duals(dual, remembered)


def coarsened(table: Table, halvings: int) -> Table:
    """As far as the relaxation reads it."""
    if not halvings:
        return table
    coarse, runways, step = copy(table), table.runways, 1 << halvings
    kept = np.append(np.arange(0, runways.horizon, step), runways.horizon)
    coarse.runways = runways._replace(
        horizon=len(kept) - 1,
        clock=runways.clock[kept],
        hold=_nearest(runways.hold, halvings),
        barred=np.ascontiguousarray(runways.barred[:, :, ::step]),
        rested=runways.rested.take(kept, axis=1),
        halvings=halvings,
    )
    coarse.flights = _sampled(table.flights, halvings, len(kept) - 2)
    return coarse


def _nearest(ticks: Integers, halvings: int) -> Integers:
    return ticks + (1 << halvings) // 2 >> halvings


def _sampled(flights: Flights, halvings: int, end: int) -> Flights:
    first, last = (_nearest(ticks, halvings).clip(max=end) for ticks in (flights.first, flights.last))
    cells = last - first + 3
    offset, flight = np.cumsum(cells) - last - 2, np.repeat(np.arange(len(cells)), cells)
    tick = np.arange(cells.sum()) - offset[flight]
    fine = (tick << halvings).clip(flights.first[flight], flights.last[flight])
    inside = (first[flight] <= tick) & (tick <= last[flight])
    cost = np.where(inside, flights.cost[flights.offset[flight] + fine], NEVER)
    return flights._replace(
        first=first, last=last, offset=offset, cost=cost, opens=_nearest(flights.opens, halvings)
    )
