"""The search of one group of flights, level by level: a bound, then ever wider beams under it.

The two lowest levels use the relaxation without memory, which is quick and proves most groups. From there
each level remembers more, and works on two threads: one sweeps under the present bound, while the other
prepares that of the next level. Each does a fixed amount of work on its own copy, so timing decides nothing.
"""

import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.greedy import first_fit
from atc_agent.scheduling.kernel.ascent import Pace, Relaxed, relax
from atc_agent.scheduling.kernel.assignment import assign, call_compiled, suits_assignment
from atc_agent.scheduling.kernel.beams import Beams, widest_beam
from atc_agent.scheduling.kernel.coarse import Duals, tighten
from atc_agent.scheduling.kernel.machine import POLL_SECONDS, Flags, Integers, Memory
from atc_agent.scheduling.kernel.memory import Epochs, no_memory
from atc_agent.scheduling.kernel.table import Schedule, Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.spans import Spans

FIRST_WIDTH, WIDENING = 32, 5
FIRST_PASSES = 40
QUICK_TO_PROVE = 8

REMEMBERING = 2
"""The first level at which the relaxation has a memory."""

FIRST_MASKS, MORE_MASKS = 24, 3

FINE_VALUES, FEWEST_PASSES, MOST_PASSES = 30_000_000, 30, 400
"""The work for an ascent with memory on the true grid. Only small tables get enough passes to gain by it."""

FINDING_WIDTH, IMPROVING_WIDTH, IMPROVING_SWEEPS, RETIMING_WIDTH = 200, 150, 6, 400
"""The search for a better schedule at the first level with a memory. It doubles with each level."""

NEARLY, SOME = 0.5, 0.25
"""Shares of the gap closed by a beam that is nearly a proof, and by one that is at least worth widening."""


class GroupSearch:
    """The search of one group: its incumbent `best`, and a `lower_bound` on the cost of any schedule.

    `duals` and `remembered` are those that a search of this group or a similar one has left.
    """

    relaxed: Relaxed

    def __init__(
        self,
        table: Table,
        landings: tuple[Landing, ...],
        duals: list[int],
        stop: Flags,
        remembered: Sequence[Spans] = (),
    ) -> None:
        self.table, self.stop, self.remembered = table, stop, tuple(remembered)
        self.best = table.schedule(landings)
        self.lower_bound = 0
        self.exhausted = False
        self._swept: dict[int, int] = {}  # the lower bound that each width gave under the present relaxation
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

    def run(self, level: int, *, prepared: bool = False) -> None:
        """Tightens the bound, looks for a better schedule, and tries to prove that there is none.

        It is `prepared` if the duals and the memory are those that the level below left for this very group.
        """
        if level >= REMEMBERING:
            self._run_remembering(level, prepared and level > REMEMBERING)
        elif any(self.remembered):
            self._run_again(level)
        else:
            self._run_quickly(level)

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
            self._prove_in_steps(WIDENING * width, WIDENING**3 * width if level else 0, SOME)
        if level and not self.over:
            beams = self.beams()
            beams.improve(width, 2, rng)
            beams.retime(width)
            self.best = beams.best

    def _run_again(self, level: int) -> None:
        """A group that has needed a memory has changed. Without that its beams would go astray."""
        if not level:
            self._adopt(self._tightening(0)(self.stop))
        self._relax_remembering()
        if level:
            self._prove_in_steps(WIDENING**2 * FIRST_WIDTH, WIDENING**4 * FIRST_WIDTH, NEARLY)
        else:
            self._improve(1, random.Random(level))

    def _run_remembering(self, level: int, prepared: bool) -> None:
        rise, stop_helper = level - REMEMBERING, np.array([False])
        masks, width = FIRST_MASKS * MORE_MASKS**rise, FIRST_WIDTH * WIDENING**level
        if not prepared:
            self._adopt(self._tightening(masks)(self.stop))
        self._relax_remembering()
        if self.over:
            return
        with ThreadPoolExecutor(1) as helper:
            try:
                preparing = helper.submit(self._tightening(MORE_MASKS * masks), stop_helper)
                self._prove_in_steps(width, WIDENING * width, NEARLY)
                self._improve(2**rise, random.Random(level))
                self._prove_in_steps(WIDENING * width, WIDENING**2 * width, NEARLY)
                while not (self.over or wait([preparing], POLL_SECONDS).done):
                    pass
            finally:  # on Ctrl-C too, do not wait for the helper to run its course
                stop_helper[0] = True
        if not self.over:
            self._adopt(preparing.result())

    def _improve(self, effort: int, rng: random.Random) -> None:
        if not self.over:
            beams = self.beams()
            beams.find(FINDING_WIDTH * effort**2)
            beams.improve(IMPROVING_WIDTH * effort, IMPROVING_SWEEPS * effort, rng)
            beams.retime(RETIMING_WIDTH * effort)
            self.best = beams.best

    def _prove_in_steps(self, width: int, widest: int, share: float) -> None:
        """Widens the beam if it closes that `share` of the gap, and again while it is nearly a proof."""
        while not self.over:
            if width not in self._swept:
                self._swept[width] = self.prove(width)
            lift = self._swept[width] - self.relaxed.bound
            width *= WIDENING
            if width > widest or lift < share * (self.limit - self.relaxed.bound):
                return
            share = NEARLY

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
        self.relaxed = relax(self.table, memory, self._dual, self._order(), pace, self.limit, self.stop)
        self._dual, self.lower_bound = self.relaxed.bounds.dual, max(self.lower_bound, self.relaxed.bound)
        self._swept.clear()

    def _relax_remembering(self) -> None:
        """Under the memory, on the true grid."""
        if not self.stop[0]:
            memory = self._epochs.memory(self._epochs.recalled(self.remembered), self.table)
            passes = min(MOST_PASSES, FINE_VALUES // (memory.size * len(self.table.runways.example)))
            self.relax(memory, Pace(passes if passes > FEWEST_PASSES else 0, passes / MOST_PASSES, 0.05))

    def _tightening(self, masks: int) -> Callable[[Flags], Duals]:
        """The task of growing the memory to that many masks, which takes a flag to stop at."""
        start = Duals(self._dual, self._epochs.recalled(self.remembered))
        # A coarse estimate may pass the optimum, so it aims a little above.
        aim = self.limit + self.best.cost % self.table.priority // 20
        return partial(tighten, self.table, self._epochs, start, self._order(), masks, aim)

    def _adopt(self, duals: Duals) -> None:
        self._dual, self.remembered = duals.dual, self._epochs.spans(duals.remembered)

    @cached_property
    def _epochs(self) -> Epochs:
        return Epochs(self.table)

    def _order(self) -> Integers:
        """The flights, in the order in which they are expected to land."""
        times = [
            second if runway >= 0 else self.table.layout.tick(curve.highest_time + 1) - 1
            for (runway, second), curve in zip(self.best.slots.tolist(), self.table.curves, strict=True)
        ]
        return np.array(sorted(range(len(times)), key=times.__getitem__))


def call_every_function() -> None:
    """Searches a tiny problem, with no passes to tighten the bound, so that the beam runs too."""
    problem = Problem(Airport(1, {"any": {"any": 1}}), (Request("a", "any", Curve.flat(((0, 1),), 1)),))
    search = GroupSearch(Table(problem), (), [0], np.array([False]))
    search.relax(no_memory(search.table), Pace(0, 0.0, 1.0))
    search.beams().prove(width=1)
    call_compiled(search.table.flights, search.table.runways)
