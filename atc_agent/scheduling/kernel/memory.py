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


FEWEST_ROWS = 16
"""An epoch of fewer ticks takes about as long as one of this many."""


def epoch_starts(table: Table) -> Integers:
    """Epochs are as long as the longest separation, where that does not make too many."""
    span, seconds = table.runways.clock[-1], table.layout.holds.max()
    firsts = table.runways.tick[: span : max(seconds, span // MOST_EPOCHS + 1)]
    return np.append(np.unique(firsts[firsts < table.runways.horizon]), table.runways.horizon + 1)


def epochs_of(starts: Integers) -> Integers:
    return np.repeat(np.arange(len(starts) - 1), starts[1:] - starts[:-1])


def no_memory(table: Table) -> Memory:
    return lay_out(
        table, np.zeros((1, len(table.requests)), np.bool_), np.array([0, table.runways.horizon + 1])
    )


def choose_memory(table: Table, times: Integers, landed: Floats | None, masks: int) -> Memory:
    """A memory with about `masks` masks for each busy epoch.

    Flights are expected at the ticks `times`. `landed[epoch, flight]` is how often earlier paths landed it
    then, where there were any.
    """
    starts = epoch_starts(table)
    epochs, expected = np.arange(len(starts) - 1)[:, None], epochs_of(starts)[times]
    share = (epochs == expected) * 1.0 if landed is None else landed / np.maximum(landed.sum(axis=0), 1)
    seen_on_both_sides = (share.cumsum(axis=0) * share[::-1].cumsum(axis=0)[::-1]) ** 0.3
    away = (epochs - expected - 0.5).clip(0) / LAG + (expected - epochs - 0.5).clip(0) / LEAD
    in_window = (starts[1:, None] > table.flights.first) & (starts[:-1, None] <= table.flights.last)
    score = in_window * (seen_on_both_sides + np.exp(-away) / 2) * _gain_by_repeating(table) ** 3
    # The kth flight of an epoch costs 2**k masks in each row. They are bought by their score for that price.
    busy, rows = share.sum(axis=1), (starts[1:] - starts[:-1] + _overhang(table, starts).max(axis=1))
    rank = np.argsort(np.argsort(-score, axis=1, kind="stable"), axis=1).clip(max=MOST_REMEMBERED)
    price = rows[:, None] << rank
    merit = np.where(rank < MOST_REMEMBERED, score * busy[:, None] / price, 0).ravel()
    order = np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]
    room = MOST_VALUES // (len(table.runways.steps) * len(table.runways.example)) - VECTOR * rows.sum()
    budget = min(masks * rows[busy > 0.5].clip(FEWEST_ROWS).sum(), room)
    remembered = np.zeros(score.size, np.bool_)
    remembered[order[np.cumsum(price.ravel()[order]) <= budget]] = True
    return lay_out(table, remembered.reshape(score.shape), starts) if remembered.any() else no_memory(table)


def _overhang(table: Table, starts: Integers) -> Integers:
    last = starts[1:, None] - 1
    overhang: Integers = table.runways.tick[table.runways.clock[last] + table.layout.holds] - last
    return overhang


def _gain_by_repeating(table: Table) -> Floats:
    """For each flight, the seconds that a run of its category saves over mixing with the others."""
    separation, category = table.runways.separation, table.flights.category
    own = separation.diagonal()
    mixing = (separation + separation.T - own - own[:, None]).clip(0)
    gain: Floats = (mixing @ np.bincount(category) / len(category) + 1)[category]
    return gain * ~table.runways.middle[category]


def lay_out(table: Table, remembered: Flags, starts: Integers) -> Memory:
    """The memory that holds `remembered[epoch, flight]`, in epochs that begin at `starts`."""
    category, overhang = table.flights.category, _overhang(table, starts)
    remembered = remembered & ~table.runways.middle[category]  # the states of a shadow have no memory
    by_category = np.argsort(category, kind="stable")
    flights = by_category[np.argsort(~remembered[:, by_category], axis=1, kind="stable")]
    bit = remembered.astype(np.int64) << np.argsort(flights, axis=1).clip(max=MOST_REMEMBERED)
    bits = remembered.astype(np.int64) @ (category[:, None] < np.arange(overhang.shape[1] + 1))
    masks = np.where(bits[:, -1] > 0, (1 << bits[:, -1]).clip(VECTOR), 1)
    values = (starts[1:] - starts[:-1] + overhang.max(axis=1)) * overhang.shape[1] * masks
    spare = 2 * VECTOR * int(masks.max())
    ends = spare + np.cumsum(values + -values % VECTOR)
    table_starts = ends - overhang.shape[1] * masks
    size = int(ends[-1]) + spare
    return Memory(
        starts,
        epochs_of(starts),
        size,
        masks,
        np.ascontiguousarray(flights),
        bits,
        bit,
        table_starts,
        overhang,
    )


def empty_tables(table: Table, memory: Memory) -> Integers:
    """Room for `onward`. A vector that straddles two cache lines is slower, so it starts on one."""
    size = len(table.runways.example) * memory.size
    room = np.zeros(size + VECTOR, np.int64)
    return room[-room.ctypes.data // room.itemsize % VECTOR :][:size].reshape(-1, memory.size)
