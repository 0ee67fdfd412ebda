"""Maximising a whole-number objective with HiGHS, and reading its answer without wishful thinking."""

import math
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import pulp

from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.mip.model import Expression

STOPPING_GAP = 0.25
"""Schedules differ by whole numbers, so a gap below one is a proof. The rest is left for rounding."""

RELATIVE_ERROR = 1e-11
"""How far a bound is allowed to be off, as a share of the objective's largest term.

Against brute force, HiGHS starts to miss near ties once they are below its `small_matrix_value`, at 1e-12.
"""

COMFORTABLE_COST = 2**20
FINEST_UNIT = 2**-10
"""Costs are scaled down towards what HiGHS likes, but a unit stays far above its tolerances."""

OPTIONS = {
    # The default, times a big-M of a fortnight, would let a separation slip by a whole second.
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
    # A second thread only spins. Each run has a thread of its own, so a caller's setting cannot clash.
    "threads": 1,
}

Status = highspy.HighsModelStatus


class Answer(NamedTuple):
    """What HiGHS found: whether the variables hold a schedule, and a `bound` on any schedule's score."""

    found: bool
    bound: int | None


def maximise(
    program: Any, terms: Mapping[Expression, int], start: Mapping[Expression, int], deadline: Deadline
) -> Answer:
    """`start` gives the variables that are not zero in a known solution."""
    heaviest = max(map(abs, terms.values()), default=0)
    unit = min(1, max(FINEST_UNIT, COMFORTABLE_COST / 2 ** heaviest.bit_length()))
    program.setObjective(pulp.LpAffineExpression({term: weight * unit for term, weight in terms.items()}))
    _WarmHighs(start, deadline, STOPPING_GAP * unit).actualSolve(program)
    status, info = program.solverModel.getModelStatus(), program.solverModel.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status not in (Status.kOptimal, Status.kTimeLimit) or not found or math.isinf(info.mip_dual_bound):
        return Answer(found, None)
    # PuLP hands HiGHS the negated objective to minimise.
    highest = max(-info.mip_dual_bound / unit, STOPPING_GAP - info.objective_function_value / unit)
    largest = max((abs(weight) * term.upBound for term, weight in terms.items()), default=0)
    return Answer(found, math.floor(highest + STOPPING_GAP + RELATIVE_ERROR * max(largest, abs(highest))))


class _WarmHighs(pulp.HiGHS):  # type: ignore[misc]
    """PuLP ignores a starting solution, and would start the clock only after copying the model over."""

    def __init__(self, start: Mapping[Expression, int], deadline: Deadline, gap: float) -> None:
        super().__init__(msg=False, gapRel=0, gapAbs=gap, **OPTIONS)
        self._start = start
        self._deadline = deadline

    def callSolver(self, lp: Any) -> None:
        highs = lp.solverModel
        solution = highspy.HighsSolution()
        solution.col_value = [self._start.get(variable, 0) for variable in lp.variables()]
        highs.setSolution(solution)
        highs.setOptionValue("time_limit", self._deadline.left)
        _run_interruptibly(highs, self._deadline)


def _run_interruptibly(highs: Any, deadline: Deadline) -> None:
    """HiGHS swallows a Ctrl-C that is raised inside it, so it runs on a thread while this one waits."""
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(stop.is_set() or deadline.interrupt.is_set())
    )
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(highs.run).result()
        finally:
            stop.set()
