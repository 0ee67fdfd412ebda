"""Solving one group of flights: a bound, then ever wider beams under it."""

from dataclasses import dataclass

import numpy as np

from atc_agent.scheduling.kernel import labels
from atc_agent.scheduling.kernel.arrays import NEVER, Flags, Integers, Outlook
from atc_agent.scheduling.kernel.exchange import fix_orders
from atc_agent.scheduling.kernel.relaxation import Ascent, relax
from atc_agent.scheduling.kernel.sweep import Search, sweep
from atc_agent.scheduling.kernel.table import Table
from protocol.bidding import Landing

POOL_BYTES = 600_000_000
"""The most memory that one search gives to labels."""

ROOM_TO_GROW = 4
"""The pool holds this many beams, for the labels made between two cuts."""


@dataclass(frozen=True)
class Effort:
    passes: int
    width: int

    @staticmethod
    def at(level: int) -> "Effort":
        return Effort(passes=min(40 * 4**level, 1500), width=32 * 5 ** min(level, 10))


class GroupSearch:
    """The best schedule known for one group, and a `floor` under the cost of any."""

    def __init__(self, table: Table, landings: tuple[Landing, ...], duals: list[int], stop: Flags) -> None:
        self.table, self.stop = table, stop
        self.landings, self.cost = landings, table.cost_of(landings)
        self.floor = 0
        self.exhausted = False
        flights, runways = table.flights, table.runways
        by_second = (runways.horizon + 1, len(runways.separation))
        dual = [
            min(money * table.scale // table.unit, most)
            for money, most in zip(duals, table.penalties, strict=True)
        ]
        self.outlook = Outlook(
            np.array(dual), np.empty_like(flights.cost), *(np.zeros(by_second, np.int64) for _ in range(3))
        )
        self._ahead: Integers | None = None

    @property
    def limit(self) -> int:
        return self.table.to_beat(self.cost)

    @property
    def proven(self) -> bool:
        return self.floor >= self.limit

    def duals(self) -> list[int]:
        """In money, to start a similar group's search from."""
        return [dual * self.table.unit // self.table.scale for dual in self.outlook.dual.tolist()]

    def run(self, level: int) -> None:
        """A beam over spaced-out times finds good schedules cheaply. Only one over all times proves."""
        effort = Effort.at(level)
        self.relax(effort.passes)
        spacing = self._spacing()
        if spacing > 1:
            self.sweep(effort.width, spacing)
        if spacing == 1 or level > 0:
            self.sweep(effort.width * (1 if spacing == 1 else 4), 1)

    def _spacing(self) -> int:
        rising = any(piece.slope > 0 for curve in self.table.curves for piece in curve.pieces)
        return max(1, int(self.table.runways.separation.min()) // 6) if rising else 1

    def relax(self, passes: int) -> None:
        size, by_second = len(self.outlook.dual), self.outlook.onward.shape
        work = Ascent(
            np.zeros(by_second, np.int64),
            np.empty(by_second, np.int64),
            *(np.zeros(size) for _ in range(3)),
            np.full((size, 3), -1),
        )
        table = self.table
        floor = relax(
            table.flights, table.runways, self.outlook, work, passes, self.limit, table.typical, self.stop
        )
        self.floor = max(self.floor, floor)

    def sweep(self, width: int, spacing: int) -> None:
        if self.proven or self.stop[0]:
            return
        flights, runways = self.table.flights, self.table.runways
        size = len(flights.first)
        if self._ahead is None:
            self._ahead = flights.leaders.copy()
            fix_orders(flights, self._ahead, self.stop)
        pool, fitting = self._pool(width)
        ordered = runways.number > 1 and (runways.max_shift >= 0 or bool(self._ahead.any()))
        lists, counts = np.empty((3, size), np.int64), np.zeros(3, np.int64)
        search = Search(self._ahead, self.limit, fitting, spacing, lists, counts, ordered)
        slots = np.full((size, 2), -1)
        by_first = np.argsort(flights.first, kind="stable")
        cost, lost = sweep(flights, runways, self.outlook, pool, search, by_first, slots, self.stop)
        if spacing == 1:
            self.floor = max(self.floor, min(cost, lost, self.limit))
            self.exhausted = fitting < width or lost == NEVER
        if cost < self.limit:
            self.landings = self.table.landings(slots)
            self.cost = self.table.cost_of(self.landings)

    def _pool(self, width: int) -> tuple[labels.Pool, int]:
        """A pool for as much of `width` as fits in memory, and that width."""
        size, words = self.table.flights.leaders.shape
        stride = labels.READY + len(self.table.runways.separation)
        columns = labels.CLOSED + words + self.table.runways.number * stride
        width = max(1, min(width, POOL_BYTES // (8 * ROOM_TO_GROW * (columns + 18))))
        rows = ROOM_TO_GROW * width + 1024
        nodes = 3 * rows + 50 * size
        pool = labels.Pool(
            rows=np.empty((rows, columns), np.int64),
            wake=np.empty(rows, np.int64),
            idle=np.empty(rows, np.int64),
            buckets=np.empty(rows, np.int64),
            trail=np.empty((nodes, 4), np.int64),
            scratch=np.empty(nodes, np.int64),
            late=np.empty((size, 2), np.int64),
            tally=np.zeros(5, np.int64),
            words=words,
            stride=stride,
        )
        return pool, width
