"""The search of one group of flights, level by level: a bound, then ever wider beams under it.

The two lowest levels use the relaxation without memory, which is quick and proves most groups. From
there each level remembers more, and works on two threads: one tightens the bound while the other sweeps
under the bound before. Each does a fixed amount of work on its own copy, so timing decides nothing.
"""

import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.greedy import first_fit
from atc_agent.scheduling.kernel.ascent import Pace, Relaxed, relax
from atc_agent.scheduling.kernel.assignment import assign, call_compiled, suits_assignment
from atc_agent.scheduling.kernel.beams import Beams, widest_beam
from atc_agent.scheduling.kernel.machine import VECTOR, Flags, Integers, Memory
from atc_agent.scheduling.kernel.memory import choose_memory, no_memory
from atc_agent.scheduling.kernel.table import Schedule, Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.curve import Curve

Result = TypeVar("Result")

FIRST_WIDTH, WIDENING = 32, 5
FIRST_PASSES = 40
QUICK_TO_PROVE = 8

REMEMBERING = 2
"""The first level at which the relaxation has a memory."""

FIRST_MASKS = 16

SURVEY, APPROACH, FINISH = Pace(80, 2.0, 0.1), Pace(100, 2.0, 0.1), Pace(200, 1.5, 0.04)
"""A level's three ascents. Each has twice the memory of the last, chosen by where that one's paths went."""

FINDING_WIDTH, IMPROVING_WIDTH, IMPROVING_SWEEPS, RETIMING_WIDTH = 200, 150, 3, 400
"""What the second thread does at the first level with a memory. It doubles with each level."""

NEARLY, SOME = 0.5, 0.125
"""Shares of the gap closed by a beam that is nearly a proof, and by one that is at least worth widening."""


class GroupSearch:
    """The search of one group: its incumbent `best`, and a `lower_bound` on the cost of any schedule."""

    relaxed: Relaxed

    def __init__(self, table: Table, landings: tuple[Landing, ...], duals: list[int], stop: Flags) -> None:
        self.table, self.stop = table, stop
        self.best = table.schedule(landings)
        self.lower_bound = 0
        self.exhausted = False
        scaled = (money * table.scale // table.unit for money in duals)
        self._dual = np.array([min(dual, most) for dual, most in zip(scaled, table.penalties, strict=True)])

    @property
    def landings(self) -> tuple[Landing, ...]:
        return self.table.landings(self.best)

    @property
    def limit(self) -> int:
        return self.table.to_beat(self.best.cost)

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.limit

    @property
    def over(self) -> bool:
        return self.proven or self.exhausted or bool(self.stop[0])

    def duals(self) -> list[int]:
        """In money, to start a similar group's search from."""
        return [dual * self.table.unit // self.table.scale for dual in self._dual.tolist()]

    def run(self, level: int) -> None:
        """Tightens the bound, looks for a better schedule, and tries to prove that there is none."""
        if level < REMEMBERING:
            self._run_quickly(level)
        else:
            self._run_remembering(level)

    def _run_quickly(self, level: int) -> None:
        width, passes, rng = FIRST_WIDTH * WIDENING**level, FIRST_PASSES * 4**level, random.Random(level)
        if not level and suits_assignment(self.table.flights, self.table.runways):
            self.assign()
        self.relax(no_memory(self.table), Pace(passes, 8.0, 1 / (2 * passes)))
        if self.over:
            return
        beams = self.beams()
        if not beams.find(width):
            beams.improve(width, 1, rng)
        self.best = beams.best
        if level or len(self.table.requests) <= QUICK_TO_PROVE:
            self._prove_in_steps(WIDENING * width, WIDENING**3 * width if level else 0, NEARLY)
        if level and not self.over:
            beams = self.beams()
            beams.improve(width, 2, rng)
            beams.retime(width)
            self.best = beams.best

    def _run_remembering(self, level: int) -> None:
        rng, masks = random.Random(level), FIRST_MASKS * 4 ** (level - REMEMBERING)
        width = FIRST_WIDTH * WIDENING ** (level + 1)
        self.relax(self._memory(max(VECTOR, masks // 4), fresh=True), SURVEY)
        for fewer, pace in ((2, APPROACH), (1, FINISH)):
            self._prove_in_steps(width // WIDENING, WIDENING * width, NEARLY)
            if self.over:
                return
            tighten = self._relaxation(self._memory(masks // fewer), pace)
            self._adopt(self._while_improving(tighten, level, rng))
        if not self.over:
            self._while_improving(partial(self._prove_in_steps, width, WIDENING * width, SOME), level, rng)

    def _while_improving(self, task: Callable[[], Result], level: int, rng: random.Random) -> Result:
        """Does `task`, while another thread looks for a better schedule under the present bounds."""
        beams = self.beams()

        def improve() -> None:
            effort = 2 ** (level - REMEMBERING)
            beams.find(FINDING_WIDTH * effort**2)
            beams.improve(IMPROVING_WIDTH * effort, IMPROVING_SWEEPS * effort, rng)
            beams.retime(RETIMING_WIDTH * effort)

        with ThreadPoolExecutor(1) as thread:
            improving = thread.submit(improve)
            try:
                result = task()
            except BaseException:  # as on Ctrl-C: do not wait for the other to run its course
                self.stop[0] = True
                raise
            improving.result()
        if beams.best.cost < self.best.cost:
            self.best = beams.best
        return result

    def _prove_in_steps(self, width: int, widest: int, share: float) -> None:
        """Widens the beam for as long as it closes that `share` of the relaxation's gap."""
        while not self.over:
            lift = self.prove(width) - self.relaxed.bound
            width *= WIDENING
            if width > widest or lift < share * (self.limit - self.relaxed.bound):
                return

    def prove(self, width: int) -> int:
        """The lower bound that a beam of this width gives."""
        if self.proven:
            return self.lower_bound
        beams, limit = self.beams(), self.limit
        swept = beams.prove(width)
        self.best, self.lower_bound = beams.best, max(self.lower_bound, swept)
        self.exhausted = not self.stop[0] and (swept >= limit or width > widest_beam(self.table))
        return swept

    def assign(self) -> None:
        """Takes its duals from the best assignment to slots, and as much of its schedule as is safe."""
        slots, self._dual = assign(self.table.flights, self.table.runways)
        wishes = self.table.landings(Schedule(0, slots))
        found = self.table.schedule(first_fit(self.table.problem, wishes))
        if found.cost < self.best.cost:
            self.best = found

    def beams(self) -> Beams:
        return Beams(self.table, self.relaxed, self.best, self.stop)

    def relax(self, memory: Memory, pace: Pace) -> None:
        self._adopt(self._relaxation(memory, pace)())

    def _relaxation(self, memory: Memory, pace: Pace) -> Callable[[], Relaxed]:
        order = np.argsort(self._expected_times(), kind="stable")
        return partial(relax, self.table, memory, self._dual, order, pace, self.limit, self.stop)

    def _adopt(self, relaxed: Relaxed) -> None:
        self.relaxed, self._dual = relaxed, relaxed.bounds.dual
        self.lower_bound = max(self.lower_bound, relaxed.bound)

    def _memory(self, masks: int, *, fresh: bool = False) -> Memory:
        return choose_memory(
            self.table, self._expected_times(), None if fresh else self.relaxed.landed, masks
        )

    def _expected_times(self) -> Integers:
        best_times = np.array(
            [self.table.layout.tick(curve.highest_time + 1) - 1 for curve in self.table.curves]
        )
        runway, second = self.best.slots.T
        return np.where(runway >= 0, second, best_times)


def call_every_function() -> None:
    """Searches a tiny problem, with no passes to tighten the bound, so that the beam runs too."""
    problem = Problem(Airport(1, {"any": {"any": 1}}), (Request("a", "any", Curve.flat(((0, 1),), 1)),))
    search = GroupSearch(Table(problem), (), [0], np.array([False]))
    search.relax(no_memory(search.table), Pace(0, 0.0, 1.0))
    search.beams().prove(width=1)
    call_compiled(search.table.flights, search.table.runways)
