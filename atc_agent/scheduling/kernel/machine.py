"""What compiled code works with: flat arrays of costs, a flag for the deadline, and numba's settings.

The kernel minimises. Flight i costs `cost[offset[i] + t]` for landing at tick t, which is 0 at its
best time, and `penalty[i]` for not landing. Ticks count the seconds that are worth trying, which as a rule
is all of them, and so the kernel's notes speak of seconds.

No compiled function allocates, so all are built without reference counting, which would otherwise cost
more than the work in the inner loops. They release the GIL.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import cgutils
from numba.extending import intrinsic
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

VECTOR = 8
"""How many numbers `max_plus` takes at once."""

PART_BITS = 5
PARTS = 1 << PART_BITS
"""The most fine ticks in a coarse one."""


class Flights(NamedTuple):
    """The flights of a group, by number."""

    first: Integers
    last: Integers
    offset: Integers
    cost: Integers  # has a NEVER before each flight's first second and after its last
    penalty: Integers
    category: Integers
    kind: Integers  # equal for flights that could trade places: same category, precedence and runways
    opens: Integers  # [flight, lane]: the first tick at which it can be there
    leaders: Integers  # [flight, word]: bit set of the flights that it must land after
    leads: Flags  # whether any flight must land after it


class Runways(NamedTuple):
    """The rules of the airport. A lane is a runway's number, from 0. See layout.py."""

    number: int
    horizon: int  # how many ticks there are
    clock: Integers  # [tick]: its second
    tick: Integers  # [second]: the first tick from then on, or the horizon
    separation: Integers  # [leader, follower], in seconds
    category: Integers  # this and the next two are the `States` of the relaxation's paths. See shadows.py
    hold: Integers
    steps: Integers
    across: Integers  # [lane, leader, another lane, follower], in seconds
    linked: Flags  # [lane]: whether it depends on another
    one_way: bool  # whether some pair needs a separation across runways in one order only
    barred: Flags  # [lane, category, tick]; empty if nothing is
    interval: Integers  # [lane, tick]: the seconds that a rate keeps a landing behind the last; empty if none
    intervals: Integers  # each value of `interval` above 0
    rested: Integers  # [lane, tick]: the rates let nothing follow a landing then before this tick
    resting: int  # at least the ticks in any interval; 0 without rates
    table: Integers  # [lane]: its class of twins, which no rule tells apart and which share completion bounds
    example: Integers  # [class]: one of its lanes
    triangular: bool  # whether separating neighbours separates every pair
    max_shift: int  # negative for none
    halvings: int = 0  # of a coarse grid, whose `tick` and `rested` still count fine ticks. See coarse.py


class Memory(NamedTuple):
    """The flights that the relaxation's paths remember in each epoch. See relaxation.py."""

    starts: Integers  # [epoch]: its first tick. After the last comes the tick after the horizon
    epoch: Integers  # [tick]
    size: int  # of one table of `onward`
    masks: Integers  # [epoch]: 1 if it remembers nothing, else a power of two from VECTOR up
    flights: Integers  # [epoch, k]: the flight of a mask's kth bit, in order of category
    bits: Integers  # [epoch, category]: the k of its first flight. A last column has how many there are
    bit: Integers  # [epoch, flight]: its bit in a mask, or 0
    table: Integers  # [epoch]: where its first second is in `onward`. Later ones come before it
    overhang: Integers  # [epoch, category]: how many ticks past its end a landing in it can hold that up


class Bounds(NamedTuple):
    """Completion bounds: the most that the rest of a schedule can save. See relaxation.py."""

    dual: Integers  # [flight]
    overdue: Integers  # laid out as Flights.cost
    onward: Integers  # [table, relaxation.cell + mask]
    tight: Integers  # [table, second, category]


class Scratch(NamedTuple):
    """The relaxation's working space."""

    saving: Integers  # [category, second]: the best of any flight. All zeros between uses
    # [flight, 4]: a level, the first and last second that cost less, and the first from which none costs less
    reach: Integers
    last: Integers  # [0]: no landing after this second has ever saved anything, so `onward` is still zeros
    carried: Integers  # [mask]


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


@inner
def is_barred(runways: Runways, lane: int, category: int, t: int) -> bool:
    return 0 <= t < runways.barred.shape[2] and runways.barred[lane, category, t]


class _Vectors:
    """Writes a loop over an array in LLVM's portable vectors.

    Most of the relaxation's time goes to two such loops. As plain ones of so few turns, most of that would go
    to the compiler's checks for overlap and for a remainder.
    """

    def __init__(self, context: Any, builder: Any, signature: Any, array: Any) -> None:
        self._builder, self.whole = builder, ir.IntType(64)
        self._data = context.make_array(signature.args[0])(context, builder, array).data
        self.vector = ir.VectorType(self.whole, VECTOR)

    def loop(self, count: Any) -> Any:
        return cgutils.for_range_slice(self._builder, self.whole(0), count, self.whole(VECTOR))

    def spread(self, value: Any) -> Any:
        first = self._builder.insert_element(self.vector(None), value, self.whole(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), VECTOR)(None))

    def load(self, start: Any, k: Any) -> Any:
        return self._builder.load(self._at(start, k), align=8)

    def store(self, value: Any, start: Any, k: Any) -> None:
        self._builder.store(value, self._at(start, k), align=8)

    def _at(self, start: Any, k: Any) -> Any:
        address = self._builder.gep(self._data, [self._builder.add(start, k)])
        return self._builder.bitcast(address, self.vector.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def max_plus(_: Any, array: Any, out: Any, old: Any, new: Any, gain: Any, bit: Any, count: Any) -> Any:
    """For each k below `count`, a multiple of VECTOR:

    array[out + k] = array[old + k] if k & bit else max(array[old + k], array[new + k] + gain)
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, out, old, new, gain, bit, count = arguments
        each = _Vectors(context, builder, signature, array)
        with each.loop(count) as (k, _):
            kept, raised = each.load(old, k), builder.add(each.load(new, k), each.spread(gain))
            places = builder.add(each.spread(k), each.vector([each.whole(n) for n in range(VECTOR)]))
            is_free = builder.icmp_signed("==", builder.and_(places, each.spread(bit)), each.vector(None))
            wins = builder.and_(builder.icmp_signed(">", raised, kept), is_free)
            each.store(builder.select(wins, raised, kept), out, k)
        return context.get_dummy_value()

    return numba.void(array, *[numba.int64] * 6), generate


@inner
def between(near: int, far: int, parts: int) -> int:
    """The value that lies so many PARTS of the way from `near` to `far`."""
    return near + ((far - near) * parts >> PART_BITS)


@intrinsic  # type: ignore[untyped-decorator]
def max_between(_: Any, array: Any, old: Any, near: Any, far: Any, parts: Any, count: Any) -> Any:
    """For each k below `count`, a multiple of VECTOR:

    array[k] = max(array[old + k], between(array[near + k], array[far + k], parts))
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, old, near, far, parts, count = arguments
        each = _Vectors(context, builder, signature, array)
        with each.loop(count) as (k, _):
            kept, start = each.load(old, k), each.load(near, k)
            way = builder.mul(builder.sub(each.load(far, k), start), each.spread(parts))
            value = builder.add(start, builder.ashr(way, each.spread(each.whole(PART_BITS))))
            each.store(builder.select(builder.icmp_signed(">", value, kept), value, kept), each.whole(0), k)
        return context.get_dummy_value()

    return numba.void(array, *[numba.int64] * 5), generate


@inner
def ready_after(runways: Runways, lane: int, t: int, seconds: int) -> int:
    """The tick before which nothing that needs `seconds` can follow a landing at t on the same runway."""
    now = numba.uint64(t)  # an unsigned index spares numba's check for one that counts from the end
    second = runways.clock[now] + seconds
    ready: int = max(runways.tick[numba.uint64(second)], runways.rested[numba.uint64(lane), now])
    return ready
