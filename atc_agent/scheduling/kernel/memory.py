"""Which flights the relaxation's paths remember in each epoch, and the room that its tables then need.

Each flight that an epoch remembers doubles its work, so only those are chosen that paths would gain most
by repeating. Any choice gives a true bound.
"""

import numpy as np

from atc_agent.scheduling.kernel.machine import VECTOR, Flags, Floats, Integers, Memory
from atc_agent.scheduling.kernel.table import Table

MOST_EPOCHS = 1000
MOST_REMEMBERED = 14

MOST_VALUES = 40_000_000
"""The most numbers in one relaxation's tables, at 8 bytes each."""

LEAD, LAG = 8.0, 1.5
"""In epochs: how far ahead of its expected time, and how far behind, a flight is likely to be wanted."""


def epoch_seconds(table: Table) -> int:
    return max(int(table.layout.overhang.max()), table.runways.horizon // MOST_EPOCHS + 1)


def no_memory(table: Table) -> Memory:
    return lay_out(table, np.zeros((1, len(table.requests)), np.bool_), table.runways.horizon + 1)


def choose_memory(table: Table, times: Integers, landed: Floats | None, masks: int) -> Memory:
    """A memory with about `masks` masks for each busy epoch.

    Flights are expected at `times`. `landed[epoch, flight]` is how often earlier paths landed it then.
    """
    seconds, flights = epoch_seconds(table), table.flights
    if landed is None:
        landed = np.equal.outer(np.arange(table.runways.horizon // seconds + 1), times // seconds) * 1.0
    start = np.arange(len(landed))[:, None] * seconds
    share = landed / np.maximum(landed.sum(axis=0), 1)
    seen_on_both_sides = (share.cumsum(axis=0) * share[::-1].cumsum(axis=0)[::-1]) ** 0.3
    away = (start - times).clip(0) / LAG + (times - start - seconds).clip(0) / LEAD
    in_window = (start + seconds > flights.first) & (start <= flights.last)
    score = in_window * (seen_on_both_sides + np.exp(-away / seconds) / 2) * _gain_by_repeating(table) ** 3
    busy = share.sum(axis=1)
    # The kth flight of an epoch costs 2**k masks. They are bought in order of score for that price.
    rank = np.argsort(np.argsort(-score, axis=1, kind="stable"), axis=1).clip(max=MOST_REMEMBERED)
    merit = np.where(rank < MOST_REMEMBERED, score * busy[:, None] / 2.0**rank, 0).ravel()
    order = np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]
    room = MOST_VALUES // (2 * seconds * len(table.runways.separation) * len(table.runways.example))
    budget = min(masks * np.count_nonzero(busy > 0.5), room - VECTOR * len(landed))
    remembered = np.zeros(score.size, np.bool_)
    remembered[order[np.cumsum(1 << rank.ravel()[order]) <= budget]] = True
    return lay_out(table, remembered.reshape(score.shape), seconds) if remembered.any() else no_memory(table)


def _gain_by_repeating(table: Table) -> Floats:
    """For each flight, the seconds that a run of its category saves over mixing with the others."""
    separation, category = table.runways.separation, table.flights.category
    own = separation.diagonal()
    mixing = (separation + separation.T - own - own[:, None]).clip(0)
    gain: Floats = (mixing @ np.bincount(category) / len(category) + 1)[category]
    return gain


def lay_out(table: Table, remembered: Flags, seconds: int) -> Memory:
    """The memory that holds `remembered[epoch, flight]`, in epochs of that many seconds."""
    category, overhang = table.flights.category, table.layout.overhang
    by_category = np.argsort(category, kind="stable")
    flights = by_category[np.argsort(~remembered[:, by_category], axis=1, kind="stable")]
    bit = remembered.astype(np.int64) << np.argsort(flights, axis=1).clip(max=MOST_REMEMBERED)
    bits = remembered.astype(np.int64) @ (category[:, None] < np.arange(len(overhang) + 1))
    masks = np.where(bits[:, -1] > 0, (1 << bits[:, -1]).clip(VECTOR), 1)
    values = (seconds + overhang.max()) * len(overhang) * masks
    spare = 2 * VECTOR * int(masks.max())
    ends = spare + np.cumsum(values + -values % VECTOR)
    table_starts = ends - len(overhang) * masks
    size = int(ends[-1]) + spare
    return Memory(seconds, size, masks, np.ascontiguousarray(flights), bits, bit, table_starts, overhang)


def empty_tables(table: Table, memory: Memory) -> Integers:
    """Room for `onward`. A vector that straddles two cache lines is slower, so it starts on one."""
    size = len(table.runways.example) * memory.size
    room = np.zeros(size + VECTOR, np.int64)
    return room[-room.ctypes.data // room.itemsize % VECTOR :][:size].reshape(-1, memory.size)
