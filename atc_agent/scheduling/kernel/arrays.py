"""A group of flights as the compiled code sees it: every second's cost, in flat arrays.

The kernel minimises. Flight i costs `cost[offset[i] + t]` for landing at second t, which is 0 at its
best time, and `penalty[i]` for not landing. Times count from the group's first second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NEVER = 1 << 60
"""The cost of a time that a flight did not offer. Real totals stay far below it."""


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


class Outlook(NamedTuple):
    """The relaxation's bounds on what the rest of a schedule can save. See relaxation.py."""

    dual: Integers  # [flight]
    overdue: Integers  # laid out as Flights.cost
    onward: Integers  # [second, category]
    tight: Integers  # [second, category]
    behind: Integers  # [second, category]
