"""Which flights the relaxation's paths remember in each epoch, and the room that its tables then need.

Each flight that an epoch remembers doubles its work. So the memory starts empty and grows step by step, by
what the paths are seen to repeat, as in Tanaka's successive sublimation. Any choice gives a true bound.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from atc_agent.scheduling.kernel.machine import VECTOR, Flags, Floats, Integers, Memory
from atc_agent.scheduling.kernel.table import Table
from protocol.spans import Spans

MOST_EPOCHS = 1000
MOST_REMEMBERED = 14

MOST_VALUES = 40_000_000
"""The most numbers in one relaxation's tables, at 8 bytes each."""

LONGEST_REPEAT = 16
"""In epochs. A longer one costs too much to stop."""


class Epochs:
    """A group's epochs. What they remember is an array of flags, `remembered[epoch, flight]`."""

    def __init__(self, table: Table) -> None:
        """They are as long as the longest separation, unless too many, and start on every coarse grid."""
        self._table, runways, layout = table, table.runways, table.layout
        span, step = int(runways.clock[-1]), 1 << layout.halvings
        seconds = max(int(layout.waits.max()), span // MOST_EPOCHS + 1)
        firsts = runways.tick[-layout.origin % seconds : span : seconds] // step * step
        self._firsts = np.unique(np.append(firsts[firsts < runways.horizon], 0))
        starts = self._starts(table)
        self._rows = starts[1:] - starts[:-1] + _overhang(table, starts).max(axis=1)
        self._times = runways.clock[np.append(self._firsts, runways.horizon)] + layout.origin
        values = self._rows.sum() * len(runways.hold) * len(runways.example)
        self.most_masks = float(MOST_VALUES / values - VECTOR / 2)

    def _starts(self, table: Table) -> Integers:
        return np.append(self._firsts >> table.runways.halvings, table.runways.horizon + 1)

    def memory(self, remembered: Flags, grid: Table) -> Memory:
        return lay_out(grid, remembered, self._starts(grid)) if remembered.any() else no_memory(grid)

    def masks(self, remembered: Flags) -> float:
        """How many there are on average."""
        return float(self._sizes(remembered.sum(axis=1)).sum() / self._rows.sum())

    def _sizes(self, counts: Integers) -> Integers:
        """Of epochs that remember so many. Three flights fit one vector, but the third has its price."""
        sizes: Integers = self._rows << counts.clip(2)
        return sizes

    def recalled(self, spans: Sequence[Spans]) -> Flags:
        """The epochs that lie in each flight's `spans` of time, or none if that takes too much room."""
        middles = (self._times[:-1] + self._times[1:]) // 2
        remembered = np.zeros((len(middles), len(self._table.requests)), np.bool_)
        for flight, own in enumerate(spans):
            for start, end in own:
                remembered[middles.searchsorted(start) : middles.searchsorted(end + 1), flight] = True
        remembered &= remembered.cumsum(axis=1) <= MOST_REMEMBERED
        return remembered & (self.masks(remembered) <= self.most_masks)

    def spans(self, remembered: Flags) -> tuple[Spans, ...]:
        """When each flight is remembered, which a later search can recall."""
        changes = np.diff(remembered, axis=0, prepend=False, append=False)
        edges = (self._times[own].tolist() for own in changes.T)
        return tuple(tuple((a, b - 1) for a, b in zip(own[::2], own[1::2], strict=True)) for own in edges)

    def grown(self, remembered: Flags, repeats: Integers, halvings: int, masks: float) -> Flags:
        """With what stops most `repeats` for its price, up to about that many `masks`."""
        remembered, counts = remembered.copy(), remembered.sum(axis=1)
        wanted, most = (each * self._rows.sum() for each in (masks, self.most_masks))
        runs = self._runs(repeats, halvings)

        def best_run(flight: int) -> tuple[float, int, int, int]:
            (first, after, stopped), sizes = runs[flight], self._sizes(counts)
            prices = np.where(counts < MOST_REMEMBERED, sizes, most) * ~remembered[:, flight]
            so_far = np.append(0, prices.cumsum())
            price = so_far[after] - so_far[first]
            merit = stopped @ (price > 0) / price.clip(1) * (price <= most - sizes.sum())
            best = merit.argmax()
            return -merit[best], flight, first[best], after[best]

        queue = sorted(map(best_run, runs))
        while queue and self._sizes(counts).sum() < wanted:
            run = negative_merit, flight, first, after = best_run(heapq.heappop(queue)[1])
            if negative_merit < 0:
                if not queue or run <= queue[0]:  # the others' merits can only have fallen
                    counts[first:after] += ~remembered[first:after, flight]
                    remembered[first:after, flight] = True
                heapq.heappush(queue, run)
        return remembered

    def _runs(self, repeats: Integers, halvings: int) -> dict[int, tuple[Integers, Integers, Floats]]:
        """For each flight, the runs of epochs in which it was repeated, as `first`, `after` and `stopped`.

        `stopped[a, b]` is the weight of the repeats in run b, if remembering it through run a stops them.
        """
        first, after = self._firsts.searchsorted(repeats[:, 1:].T << halvings, side="right") - [[1], [0]]
        shape = len(self._table.requests), len(self._firsts), LONGEST_REPEAT + 1
        keys = np.ravel_multi_index((repeats[:, 0], first, after - first), shape, mode="clip")
        keys, counts = np.unique(keys[after - first <= LONGEST_REPEAT], return_counts=True)
        flights, first, lengths = np.unravel_index(keys, shape)
        runs, gain = {}, _gain_by_repeating(self._table)
        for flight in np.unique(flights).tolist():
            own = slice(*flights.searchsorted([flight, flight + 1]))
            start, end = first[own], first[own] + lengths[own]
            within = (start[:, None] <= start) & (end <= end[:, None])
            runs[flight] = start, end, within * counts[own] * gain[flight]
        return runs


def no_memory(table: Table) -> Memory:
    """One epoch that remembers nobody. Most searches need no other, so it is spelled out for speed."""
    ticks, states = table.runways.horizon + 1, len(table.runways.hold)
    nobody, bits, overhang = (np.zeros((1, n), np.int64) for n in (len(table.requests), states + 1, states))
    size, one = ticks * states + -(ticks * states) % VECTOR, np.ones(1, np.int64)
    epoch = np.zeros(ticks, np.int64)
    return Memory(
        np.array([0, ticks]), epoch, size, one, nobody, bits, nobody, one * (size - states), overhang
    )


def _overhang(table: Table, starts: Integers) -> Integers:
    last = starts[1:, None] - 1
    ready = table.runways.tick[table.runways.clock[last] + table.layout.waits]
    overhang: Integers = -(-ready >> table.runways.halvings) - last
    return overhang


def _gain_by_repeating(table: Table) -> Floats:
    """For each flight, the seconds that a run of its category saves over mixing with the others."""
    separation, category = table.runways.separation, table.flights.category
    own = separation.diagonal()
    mixing = (separation + separation.T - own - own[:, None]).clip(0)
    gain: Floats = (mixing @ np.bincount(category) / len(category) + 1)[category]
    return gain


def lay_out(table: Table, remembered: Flags, starts: Integers) -> Memory:
    """The memory that holds `remembered[epoch, flight]`, in epochs that begin at `starts`."""
    category, overhang = table.flights.category, _overhang(table, starts)
    by_category = np.argsort(category, kind="stable")
    flights = by_category[np.argsort(~remembered[:, by_category], axis=1, kind="stable")]
    bit = remembered.astype(np.int64) << np.argsort(flights, axis=1).clip(max=MOST_REMEMBERED)
    bits = remembered.astype(np.int64) @ (category[:, None] < np.arange(len(table.runways.separation) + 1))
    masks = np.where(bits[:, -1] > 0, (1 << bits[:, -1]).clip(VECTOR), 1)
    values = (starts[1:] - starts[:-1] + overhang.max(axis=1)) * overhang.shape[1] * masks
    spare = 2 * VECTOR * int(masks.max())
    ends = spare + np.cumsum(values + -values % VECTOR)
    table_starts = ends - overhang.shape[1] * masks
    size = int(ends[-1]) + spare
    return Memory(
        starts,
        np.repeat(np.arange(len(starts) - 1), starts[1:] - starts[:-1]),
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
