"""Sweeps of one group under one relaxation: to find a schedule, to improve it, or to prove it the best.

A free beam judges partial schedules by their bounds, and where those are loose it puts awkward flights
off for too long. The neighbourhood search mends that by sweeps that keep part of the incumbent's order.
With the order within each category kept, there are so few sets of landed flights that dominance alone
all but finds the best way to interleave the categories, however far that moves a flight.
"""

import random
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel import labels
from atc_agent.scheduling.kernel.ascent import Relaxed
from atc_agent.scheduling.kernel.exchange import Yields, find_yields, fix_orders, trade_slots
from atc_agent.scheduling.kernel.machine import NEVER, Flags, Integers
from atc_agent.scheduling.kernel.rules import Search
from atc_agent.scheduling.kernel.sweep import sweep
from atc_agent.scheduling.kernel.table import Schedule, Table

POOL_BYTES = 600_000_000
"""The most memory that one sweep gives to labels."""

ROOM_TO_GROW = 4
"""The pool holds this many beams, for the labels made between two cuts."""

NODES_PER_ROW = 3
MOST_YIELDING = 2000


class Neighbourhood(NamedTuple):
    """The schedules in which no flight passes more than `places` others, for each runway.

    Only flights of one category count unless `across`, and a random share of the flights are `free`.
    """

    places: int
    free: float = 0.0
    across: bool = False


NEIGHBOURHOODS = (
    Neighbourhood(0),
    Neighbourhood(0, free=0.25),
    Neighbourhood(1),
    Neighbourhood(0, free=0.5),
    Neighbourhood(4, free=0.1, across=True),
    Neighbourhood(2),
)


class Beams:
    """Sweeps that start from the incumbent `best`, and replace it with any better that they find."""

    def __init__(self, table: Table, relaxed: Relaxed, best: Schedule, stop: Flags) -> None:
        self.table, self.relaxed, self.best, self.stop = table, relaxed, best, stop
        rising = any(piece.slope > 0 for curve in table.curves for piece in curve.pieces)
        every_second = table.runways.horizon == table.runways.clock[-1]
        self._spacing = max(1, table.layout.shortest // 6) if rising and every_second else 1

    @property
    def limit(self) -> int:
        return self.table.to_beat(self.best.cost)

    def find(self, width: int) -> bool:
        """A heuristic beam over all orders. Says whether it came anywhere near the incumbent."""
        return self._heuristic_sweep(self._fixed_orders, width)

    def improve(self, width: int, sweeps: int, rng: random.Random) -> None:
        """The neighbourhood search. It ends early once every neighbourhood has failed in turn."""
        failures = 0
        for neighbourhood in islice(cycle(NEIGHBOURHOODS), sweeps):
            cost = self.best.cost
            self._heuristic_sweep(self._present_order(neighbourhood, rng), width)
            failures = 0 if self.best.cost < cost else failures + 1
            if failures == len(NEIGHBOURHOODS) or self.stop[0] or self.limit <= self.relaxed.bound:
                return

    def retime(self, width: int) -> None:
        """The best times for the incumbent's order, to the second, which heuristic beams do not try."""
        if self._spacing > 1:
            order = self._present_order(Neighbourhood(0, across=True), random.Random(0))
            self._sweep(order, self.limit, width)

    def prove(self, width: int) -> int:
        """A lower bound. Every schedule that beats the limit is found, unless the beam cuts it."""
        limit = self.limit
        return min(limit, *self._sweep(self._fixed_orders, limit, width, proving=True))

    def _heuristic_sweep(self, ahead: Integers, width: int) -> bool:
        """It tries only spaced-out times for early landings, so it keeps what is a little too dear."""
        generous = self.limit + max(0, self.limit - self.relaxed.bound) // 2
        return self._sweep(ahead, generous, width, spacing=self._spacing)[0] < NEVER

    @cached_property
    def _fixed_orders(self) -> Integers:
        ahead, slack = self.table.flights.leaders.copy(), self.limit - self.relaxed.bound
        fix_orders(self.table.flights, self.relaxed.bounds.overdue, slack, ahead, self.stop)
        return ahead

    @cached_property
    def _yields(self) -> Yields:
        size = len(self.table.requests)
        if self.table.runways.max_shift >= 0 or size > MOST_YIELDING:
            return self._no_yields(0)
        yields, slack = self._no_yields(size), self.limit - self.relaxed.bound
        find_yields(self.table.flights, self.relaxed.bounds, slack, yields, self.stop)
        return yields

    def _no_yields(self, size: int) -> Yields:
        return Yields(np.zeros_like(self.table.flights.leaders), np.empty((size, size), np.int64))

    def _present_order(self, neighbourhood: Neighbourhood, rng: random.Random) -> Integers:
        flights, ahead = self.table.flights, self.table.flights.leaders.copy()
        places = neighbourhood.places * self.table.runways.number
        order = np.array([i for i in self.best.order() if rng.random() >= neighbourhood.free], np.int64)
        queues = np.zeros_like(order) if neighbourhood.across else flights.category[order]
        for queue in (order[queues == each] for each in set(queues.tolist())):
            bits = np.zeros((len(queue), ahead.shape[1]), np.int64)
            bits[np.arange(len(queue)), queue >> 6] = 1 << (queue & 63)
            ahead[queue[places + 1 :]] |= np.bitwise_or.accumulate(bits)[: -places - 1]
        return ahead

    def _sweep(
        self, ahead: Integers, limit: int, width: int, *, spacing: int = 1, proving: bool = False
    ) -> tuple[int, int]:
        """The cost of the best schedule found, and the lowest bound that was cut. NEVER for none."""
        flights, runways, (memory, bounds, *_) = self.table.flights, self.table.runways, self.relaxed
        width = min(width, widest_beam(self.table))
        ordered = runways.number > 1 and (runways.max_shift >= 0 or bool(ahead.any()))
        yields = self._yields if proving else self._no_yields(0)
        sets = np.zeros((3, ahead.shape[1]), np.int64)
        search = Search(ahead, yields, limit, width, spacing, sets, proving, ordered)
        slots, by_first = np.full((len(ahead), 2), -1), np.argsort(flights.first, kind="stable")
        pool = _pool(self.table, width)
        cost, lost = sweep(flights, runways, memory, bounds, pool, search, by_first, slots, self.stop)
        if cost < NEVER:
            if runways.max_shift < 0:
                trade_slots(flights, slots)
            if (found := self.table.priced(slots)).cost < self.best.cost:
                self.best = found
        return cost, lost


def _row(table: Table) -> tuple[int, int, int]:
    """A label's words of flights, the columns for each runway, and its columns in all."""
    words, stride = table.flights.leaders.shape[1], labels.READY + len(table.runways.separation)
    stride += table.runways.resting > 0
    return words, stride, labels.CLOSED + words + table.runways.number * stride


def widest_beam(table: Table) -> int:
    words_per_row = _row(table)[2] + 3 + 5 * NODES_PER_ROW
    return max(1, POOL_BYTES // (8 * ROOM_TO_GROW * words_per_row))


def _pool(table: Table, width: int) -> labels.Pool:
    (words, stride, columns), size = _row(table), len(table.requests)
    rows = ROOM_TO_GROW * width + 1024 + size * table.runways.number
    nodes = NODES_PER_ROW * rows + 50 * size
    return labels.Pool(
        rows=np.empty((rows, columns), np.int64),
        wake=np.empty(rows, np.int64),
        idle=np.empty(rows, np.int64),
        buckets=np.empty(rows, np.int64),
        trail=np.empty((nodes, 4), np.int64),
        scratch=np.empty(nodes, np.int64),
        late=np.empty(words, np.int64),
        overdue=np.empty(size, np.int64),
        tally=np.zeros(labels.LIMIT + 1, np.int64),
        words=words,
        stride=stride,
    )
