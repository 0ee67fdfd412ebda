"""What compiled code works with: flat arrays of costs, a flag for the deadline, and numba's settings.

The kernel minimises. Flight i costs `cost[offset[i] + t]` for landing at second t, which is 0 at its
best time, and `penalty[i]` for not landing. Times count from the group's first second.

No compiled function allocates, so all are built without reference counting, which would otherwise cost
more than the work in the inner loops. They release the GIL.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.kernel import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NEVER = 1 << 60
"""The cost of a time that a flight did not offer. Real totals stay far below it."""

POLL_SECONDS = 0.01


class Flights(NamedTuple):
    first: Integers
    last: Integers
    offset: Integers
    cost: Integers  # has a NEVER before each flight's first second and after its last
    penalty: Integers
    category: Integers
    kind: Integers  # equal for flights that could trade places: same category, same precedence
    leaders: Integers  # [flight, word]: bit set of the flights that it must land after
    leads: Flags  # whether any flight must land after it


class Runways(NamedTuple):
    number: int
    horizon: int
    separation: Integers  # [leader, follower]
    barred: Flags  # [runway, category, second], up to the last second of any closure
    triangular: bool  # whether separating neighbours separates every pair
    max_shift: int  # negative for none


class Bounds(NamedTuple):
    """Completion bounds: the most that the rest of a schedule can save. See relaxation.py."""

    dual: Integers  # [flight]
    overdue: Integers  # laid out as Flights.cost
    onward: Integers  # [second, category]
    tight: Integers  # [second, category]
    behind: Integers  # [second, category]


class Alarm:
    """The deadline as a flag, which compiled code can read although it cannot read a clock."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.flag = np.array([False])
        self._armed, self._closed = False, threading.Event()

    def has_rung(self) -> bool:
        if self.deadline.passed:
            self.flag.fill(True)
        return bool(self.flag[0])

    def arm(self) -> None:
        """Raises the flag on time even if nobody asks. It takes a thread, so quick work does without."""
        if not self._armed and self.deadline is not NO_DEADLINE:
            self._armed = True
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not (self.has_rung() or self._closed.wait(POLL_SECONDS)):
            pass

    def close(self) -> None:
        """Also stops any search that is still running, as after Ctrl-C."""
        self.flag.fill(True)
        self._closed.set()


def compiled(function: Function) -> Function:
    """A function that Python calls. Its machine code is cached."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(function, _nrt=False, error_model="numpy", **options))
    finally:
        numba.config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """A function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(function, _nrt=False, error_model="numpy", **options))
