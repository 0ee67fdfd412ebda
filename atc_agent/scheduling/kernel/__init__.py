"""The compiled solver. Importing this package is quick; numba loads with the first solve.

solver.py      splits the flights into groups, and merges those whose schedules clash (stitching.py)
groups.py      solves one group: table.py lays it out in arrays, and search.py runs
relaxation.py  the lower bound,
exchange.py    the orders that can be fixed,
    scouting.py    the guess that guides a narrow beam, and
sweep.py       the search through partial schedules (labels.py)
"""


from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.kernel.cache import is_compiled
from atc_agent.scheduling.problem import Problem, Solution, WarmStart

__all__ = ["is_compiled", "solve_kernel", "warm_up"]


def solve_kernel(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    """A `Solver` for any problem."""
    from atc_agent.scheduling.kernel.solver import solve

    warm_up()
    return solve(problem, level=level, deadline=deadline, warm_start=warm_start)


def warm_up() -> None:
    """Loads the machine code, compiling it first if it is not cached."""
    from atc_agent.scheduling.kernel.loading import load

    load()
