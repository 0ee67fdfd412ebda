"""Loading all of the machine code before a solve, so that no time limit runs into a compile."""

from functools import cache

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel.cache import mark_compiled
from atc_agent.scheduling.kernel.search import GroupSearch
from atc_agent.scheduling.kernel.table import Table
from atc_agent.scheduling.problem import Problem, Request
from protocol.curve import Curve


@cache
def load() -> None:
    """Searches a tiny problem, with no passes to tighten the bound, so that every function is called."""
    request = Request("a", "any", Curve.flat(((0, 1),), 1))
    search = GroupSearch(
        Table(Problem(Airport(1, {"any": {"any": 1}}), (request,))), (), [0], np.array([False])
    )
    search.relax(passes=0)
    search.scout(width=1, retime=False)
    mark_compiled()
