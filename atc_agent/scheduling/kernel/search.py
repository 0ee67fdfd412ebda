"""The search of one group of flights: a bound, then ever wider beams under it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel import labels
from atc_agent.scheduling.kernel.exchange import fix_orders
from atc_agent.scheduling.kernel.machine import NEVER, Bounds, Flags, Integers
from atc_agent.scheduling.kernel.relaxation import Ascent, guess_overdue, relax
from atc_agent.scheduling.kernel.sweep import Search, sweep
from atc_agent.scheduling.kernel.table import Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.curve import Curve

POOL_BYTES = 600_000_000
"""The most memory that one search gives to labels."""

ROOM_TO_GROW = 4
"""The pool holds this many beams, for the labels made between two cuts."""

NODES_PER_ROW = 3
FIRST_WIDTH, WIDENING, RETIMING_WIDTH = 32, 5, 4000
QUICK_TO_PROVE = 8
FIRST_PASSES, MOST_PASSES = 40, 1500
REORDERINGS, PLACES = 4, 5


class Swept(NamedTuple):
    """The cost of the best schedule that a sweep found, and the lowest bound that it cut. NEVER for none."""

    cost: int
    lost: int


class GroupSearch:
    """The search of one group: its incumbent, and a `lower_bound` on the cost of any schedule."""

    def __init__(self, table: Table, landings: tuple[Landing, ...], duals: list[int], stop: Flags) -> None:
        self.table, self.stop = table, stop
        self.landings, self.cost = landings, table.cost_of(landings)
        self.lower_bound = 0
        self.exhausted = False
        flights, runways = table.flights, table.runways
        by_second = (runways.horizon + 1, len(runways.separation))
        dual = [
            min(money * table.scale // table.unit, most)
            for money, most in zip(duals, table.penalties, strict=True)
        ]
        self.bounds = Bounds(
            np.array(dual), np.empty_like(flights.cost), *(np.zeros(by_second, np.int64) for _ in range(3))
        )

    @property
    def limit(self) -> int:
        return self.table.to_beat(self.cost)

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.limit

    def duals(self) -> list[int]:
        """In money, to start a similar group's search from."""
        return [dual * self.table.unit // self.table.scale for dual in self.bounds.dual.tolist()]

    def run(self, level: int) -> None:
        """Tightens the bound, looks for a better schedule, and tries to prove that there is none.

        A proof's beam can be much wider than the heuristic one, since it dies out soon after its first cut.
        """
        width = FIRST_WIDTH * WIDENING**level
        self.relax(min(FIRST_PASSES * 4**level, MOST_PASSES))
        if not self.proven:
            self.heuristic_beam(width, retime=level > 0)
        if not self.proven and (level > 0 or len(self.table.penalties) <= QUICK_TO_PROVE):
            self.prove(width * WIDENING ** min(max(level, 1), 2))

    def heuristic_beam(self, width: int, *, retime: bool) -> None:
        """A beam that is ranked by a guess, and tries only spaced-out times for early landings."""
        flights, runways, spacing = self.table.flights, self.table.runways, self._spacing()
        guess, scratch = np.empty_like(flights.cost), np.zeros((2, *self.bounds.onward.shape), np.int64)
        guess_overdue(flights, runways, self.bounds, scratch[0], scratch[1], guess)
        generous = self.limit + (self.limit - self.lower_bound) // 2
        bounds = self.bounds._replace(overdue=guess)
        if self._sweep(bounds, self._ahead, generous, width, spacing=spacing).cost == NEVER:
            self._reorder(bounds, width, spacing)
        if retime and spacing > 1:
            self._sweep(self.bounds, self._present_order(0), self.limit, min(width, RETIMING_WIDTH))

    def _reorder(self, bounds: Bounds, width: int, spacing: int) -> None:
        """Under tight deadlines a free beam can put some flight off until it is lost, every time.

        While the incumbent is far from the bound, improve it by moving each flight only a few places.
        """
        for _ in range(REORDERINGS):
            cost = self.cost
            if cost - self.lower_bound < cost // 4 or len(self.landings) <= 2 * PLACES:
                return
            order = self._present_order(PLACES * self.table.runways.number)
            self._sweep(bounds, order, self.limit, width, spacing=spacing)
            if self.cost == cost:
                return

    def prove(self, width: int) -> None:
        """Every schedule that beats the limit is found, unless the beam cuts it: the bound is that cut."""
        limit = self.limit
        lower_bound = min(self._sweep(self.bounds, self._ahead, limit, width, proving=True))
        self.lower_bound = max(self.lower_bound, min(lower_bound, limit))
        self.exhausted = lower_bound >= limit or width > self._widest

    @cached_property
    def _ahead(self) -> Integers:
        ahead = self.table.flights.leaders.copy()
        fix_orders(self.table.flights, ahead, self.stop)
        return ahead

    def _present_order(self, places: int) -> Integers:
        """Each flight behind those that land more than `places` before it in the incumbent."""
        leaders = self.table.flights.leaders
        order = np.array([self.table.index[landing.flight] for landing in self.landings], np.int64)
        bits = np.zeros((len(order), leaders.shape[1]), np.int64)
        bits[np.arange(len(order)), order >> 6] = 1 << (order & 63)
        ahead = leaders.copy()
        ahead[order[places + 1 :]] |= np.bitwise_or.accumulate(bits)[: -places - 1]
        return ahead

    def _spacing(self) -> int:
        rising = any(piece.slope > 0 for curve in self.table.curves for piece in curve.pieces)
        return max(1, int(self.table.runways.separation.min()) // 6) if rising else 1

    def relax(self, passes: int) -> None:
        size, by_second = len(self.bounds.dual), self.bounds.onward.shape
        work = Ascent(
            np.zeros(by_second[::-1], np.int64),
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(size),
            np.full((size, 3), -1),
        )
        table = self.table
        lower_bound = relax(
            table.flights, table.runways, self.bounds, work, passes, self.limit, table.typical, self.stop
        )
        self.lower_bound = max(self.lower_bound, lower_bound)

    def _sweep(
        self,
        bounds: Bounds,
        ahead: Integers,
        limit: int,
        width: int,
        *,
        spacing: int = 1,
        proving: bool = False,
    ) -> Swept:
        """Keeps what it finds if that is better."""
        flights, runways = self.table.flights, self.table.runways
        size, width = len(ahead), min(width, self._widest)
        ordered = runways.number > 1 and (runways.max_shift >= 0 or bool(ahead.any()))
        lists, counts = np.empty((3, size), np.int64), np.zeros(3, np.int64)
        search = Search(ahead, limit, width, spacing, lists, counts, proving, ordered)
        slots, by_first = np.full((size, 2), -1), np.argsort(flights.first, kind="stable")
        cost, lost = sweep(flights, runways, bounds, self._pool(width), search, by_first, slots, self.stop)
        if cost < self.limit:
            self.landings = self.table.landings(slots)
            self.cost = self.table.cost_of(self.landings)
        return Swept(cost, lost)

    @cached_property
    def _layout(self) -> tuple[int, int, int]:
        """A label's words of flights, the columns for each runway, and its columns in all."""
        words, stride = self.table.flights.leaders.shape[1], labels.READY + len(self.table.runways.separation)
        return words, stride, labels.CLOSED + words + self.table.runways.number * stride

    @property
    def _widest(self) -> int:
        words_per_row = self._layout[2] + 3 + 5 * NODES_PER_ROW
        return max(1, POOL_BYTES // (8 * ROOM_TO_GROW * words_per_row))

    def _pool(self, width: int) -> labels.Pool:
        (words, stride, columns), size = self._layout, len(self.table.penalties)
        rows = ROOM_TO_GROW * width + 1024
        nodes = NODES_PER_ROW * rows + 50 * size
        return labels.Pool(
            rows=np.empty((rows, columns), np.int64),
            wake=np.empty(rows, np.int64),
            idle=np.empty(rows, np.int64),
            buckets=np.empty(rows, np.int64),
            trail=np.empty((nodes, 4), np.int64),
            scratch=np.empty(nodes, np.int64),
            late=np.empty((size, 2), np.int64),
            tally=np.zeros(labels.LIMIT + 1, np.int64),
            words=words,
            stride=stride,
        )


def call_every_function() -> None:
    """Searches a tiny problem, with no passes to tighten the bound, so that the beam runs too."""
    problem = Problem(Airport(1, {"any": {"any": 1}}), (Request("a", "any", Curve.flat(((0, 1),), 1)),))
    search = GroupSearch(Table(problem), (), [0], np.array([False]))
    search.relax(passes=0)
    search.heuristic_beam(width=1, retime=False)
