"""The search: sweep time second by second, and extend every partial schedule by every useful landing.

A partial schedule is discarded when another dominates it or its bound cannot beat the incumbent
(labels.py), or when the beam is full. If the beam never cuts one that mattered, the answer is proven.
The rules of rules.py keep many landings from being tried at all.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from atc_agent.scheduling.kernel.labels import (
    BOUND,
    CLOSED,
    COST,
    EPOCH,
    FLIGHT,
    LABELS,
    LANE,
    LIMIT,
    LONGEST_SEARCH,
    LOST,
    MASK,
    NODE,
    NODES,
    PARENT,
    PULL,
    READY,
    ROOM,
    RUNWAY,
    TIME,
    Pool,
    bound,
    discard,
    file_label,
    is_closed,
    lowest_bound,
    make_room,
    prospect,
    runway_at,
    tidy,
)
from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Bounds,
    Flags,
    Flights,
    Integers,
    Memory,
    Runways,
    compiled,
    inner,
    is_barred,
    ready_after,
)
from atc_agent.scheduling.kernel.relaxation import behind, epoch_at
from atc_agent.scheduling.kernel.rules import (
    FRESH,
    OFFERED,
    OPEN,
    Search,
    gives_way,
    hold_up_others,
    is_fresh,
    is_needless_haste,
    is_needless_wait,
    is_rested,
    keeps_order,
    passed_over,
    pull_after,
)

TIDY_EVERY = 32


@inner
def _expire(flights: Flights, runways: Runways, bounds: Bounds, pool: Pool, i: int) -> None:
    for label in range(pool.tally[LABELS]):
        if not is_closed(pool, label, i):
            pool.rows[label, COST] += flights.penalty[i] - bounds.dual[i]
            pool.rows[label, CLOSED + (i >> 6)] |= 1 << (i & 63)
            if runways.max_shift >= 0:
                discard(pool, label)


@inner
def _list_flights(
    flights: Flights, runways: Runways, bounds: Bounds, pool: Pool, search: Search, t: int
) -> tuple[bool, bool]:
    """Sorts the flights into this second's sets. Says if the time of any has run out, and if any is fresh."""
    expired = fresh = False
    for word in range(pool.words):
        search.sets[OFFERED, word] = search.sets[FRESH, word] = pool.late[word] = 0
        bits = search.sets[OPEN, word]
        while bits:
            i, bit = 64 * word + trailing_zeros(bits), bits & -bits
            bits ^= bit
            if t > flights.last[i]:
                _expire(flights, runways, bounds, pool, i)
                search.sets[OPEN, word] ^= bit
                expired = True
                continue
            pool.overdue[i] = bounds.overdue[flights.offset[i] + t]
            pool.late[word] |= bit if pool.overdue[i] else 0
            if flights.cost[flights.offset[i] + t] < NEVER:
                search.sets[OFFERED, word] |= bit
                if is_fresh(flights, runways, search, i, t):
                    search.sets[FRESH, word] |= bit
                    fresh = True
    return expired, fresh


@inner
def _end_second(flights: Flights, runways: Runways, pool: Pool, label: int, t: int) -> None:
    node, wake = pool.rows[label, NODE], pool.wake[label]
    while node and pool.trail[node, TIME] == t:
        category = flights.category[pool.trail[node, FLIGHT]]
        hold_up_others(runways, pool, label, pool.trail[node, RUNWAY], category, t, True)
        node = pool.trail[node, PARENT]
    _set_wake(pool, runways, label, t)
    pool.wake[label] = min(wake, pool.wake[label])


@inner
def _set_wake(pool: Pool, runways: Runways, label: int, after: int) -> None:
    wake = idle = NEVER
    for place in range(runways.number):
        at = runway_at(pool, place)
        for column in range(at + READY, at + pool.stride):
            ready = pool.rows[label, column]
            if ready > after:
                wake = min(wake, ready)
            if pool.rows[label, at + PULL] >= 0 or not runways.triangular:
                idle = min(idle, ready)
        felt_until = pool.rows[label, at + pool.stride - 1]
        if runways.resting > 0 and felt_until > 0:
            for interval in runways.intervals:
                rested = runways.tick[runways.clock[felt_until - runways.resting] + interval]
                wake = min(wake, rested) if rested > after else wake
    pool.wake[label], pool.idle[label] = wake, idle


@inner
def _land(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, pool: Pool, search: Search,
    label: int, place: int, i: int, t: int, cost: int,
) -> None:  # fmt: skip
    """Adds the label that lands flight i at t, if it can beat the limit."""
    rows, child, category = pool.rows, pool.tally[LABELS], flights.category[i]
    at = last = runway_at(pool, place)
    lane, end = rows[label, at + LANE], runway_at(pool, runways.number)
    while (
        last + pool.stride < end
        and runways.table[rows[label, last + pool.stride + LANE]] == runways.table[lane]
    ):
        last += pool.stride
    rows[child, COST], rows[child, MASK] = cost, rows[label, MASK] | memory.bit[pool.tally[EPOCH], i]
    for word in range(pool.words):
        rows[child, CLOSED + word] = rows[label, CLOSED + word] | search.ahead[i, word]
    rows[child, CLOSED + (i >> 6)] |= 1 << (i & 63)
    for column in range(runway_at(pool, 0), end):
        rows[child, column] = rows[label, column + pool.stride if at <= column < last else column]
    for other in range(runways.number if runways.max_shift >= 0 else 0):
        rows[child, runway_at(pool, other) + PULL] = min(0, rows[child, runway_at(pool, other) + PULL])
    rows[child, last + LANE] = lane
    rows[child, last + PULL] = pull_after(flights, runways, i, t, lane, rows[label, at + PULL])
    for follower in range(len(runways.separation)):
        ready = ready_after(runways, lane, t, runways.separation[category, follower])
        rows[child, last + READY + follower] = max(ready, rows[label, at + READY + follower])
    if runways.resting:
        rows[child, last + pool.stride - 1] = t + runways.resting
    if runways.linked[lane]:
        hold_up_others(runways, pool, child, lane, category, t, False)
    rows[child, BOUND] = bound(pool, runways, memory, bounds, child, t)
    if rows[child, BOUND] >= pool.tally[ROOM]:
        return
    node = pool.tally[NODES]
    if child + 1 == len(rows) or node == len(pool.trail):
        pool.tally[LOST] = min(pool.tally[LOST], rows[child, BOUND])
        return
    pool.trail[node, PARENT], pool.trail[node, FLIGHT] = rows[label, NODE], i
    pool.trail[node, TIME], pool.trail[node, RUNWAY] = t, lane
    rows[child, NODE] = node
    _set_wake(pool, runways, child, t)
    if runways.number > 1:
        pool.wake[child] = t
    pool.tally[NODES] += 1
    pool.tally[LABELS] += 1


@inner
def _try_runway(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, pool: Pool, search: Search,
    label: int, place: int, among: int, t: int, elsewhere: int,
) -> None:  # fmt: skip
    """Tries each flight of the list `among`. `elsewhere` is the label's bound without this runway's part."""
    rows, at = pool.rows, runway_at(pool, place)
    lane = rows[label, at + LANE]
    onward, epoch = bounds.onward[runways.table[lane]], epoch_at(memory, lane, pool.tally[EPOCH])
    for word in range(pool.words):
        bits = search.sets[among, word] & ~rows[label, CLOSED + word]
        while bits:
            i = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            category, mask = flights.category[i], rows[label, MASK] | memory.bit[epoch.number, i]
            extra = flights.cost[flights.offset[i] + t] - bounds.dual[i]
            if (
                max(rows[label, at + READY + category], flights.opens[i, lane]) <= t
                and not is_needless_wait(runways, pool, search, label, at, category, i, t)
                and not is_needless_haste(runways, pool, label, at, category, t)
                and elsewhere + extra - pool.overdue[i] - pool.tally[ROOM]
                < behind(runways, onward, epoch, t, category, mask)
                and not is_barred(runways, lane, category, t)
                and not gives_way(runways, pool, search, label, i, t)
                and keeps_order(flights, runways, pool, label, i, t)
            ):
                passed = passed_over(flights, bounds, pool, search, label, i)
                if passed < 0 or runways.max_shift < 0:
                    cost = rows[label, COST] + extra + max(passed, 0)
                    _land(flights, runways, memory, bounds, pool, search, label, place, i, t, cost)


@inner
def _extend(
    flights: Flights,
    runways: Runways,
    memory: Memory,
    bounds: Bounds,
    pool: Pool,
    search: Search,
    label: int,
    t: int,
) -> None:
    rows = pool.rows
    node = rows[label, NODE]
    just_released = search.ordered and node > 0 and pool.trail[node, TIME] >= t - 1
    least = bound(pool, runways, memory, bounds, label, t)
    if least >= pool.tally[LIMIT]:
        discard(pool, label)
        return
    tried_empty = -1
    for place in range(runways.number):
        at = runway_at(pool, place)
        pulled, just_ready, empty = rows[label, at + PULL] < 0, False, True
        for column in range(at + READY, at + pool.stride):
            just_ready |= rows[label, column] == t
            empty &= rows[label, column] < t
        twins = runways.table[rows[label, at + LANE]]
        is_twin = empty and tried_empty == twins  # of empty twins, one is enough
        is_hasty = pulled and not just_ready and runways.triangular
        if not (is_twin or is_hasty) and is_rested(runways, pool, label, at, t):
            tried_empty = twins if empty and not pulled else tried_empty
            elsewhere = least + prospect(pool, runways, memory, bounds, label, place, t)
            just_ready |= just_released or runways.one_way or not is_rested(runways, pool, label, at, t - 1)
            among = OFFERED if just_ready else FRESH
            _try_runway(flights, runways, memory, bounds, pool, search, label, place, among, t, elsewhere)
    if pool.wake[label] == t:
        for place in range(runways.number if runways.max_shift >= 0 and pool.trail[node, TIME] < t else 0):
            rows[label, runway_at(pool, place) + PULL] = -abs(rows[label, runway_at(pool, place) + PULL])
        _set_wake(pool, runways, label, t)
        if search.ordered and node > 0 and pool.trail[node, TIME] == t:
            pool.wake[label] = t + 1


@inner
def _start(runways: Runways, bounds: Bounds, pool: Pool) -> None:
    for column in range(pool.rows.shape[1]):
        pool.rows[0, column] = 0
    for i in range(len(bounds.dual)):
        pool.rows[0, COST] += bounds.dual[i]
    place = 0
    for twins in range(len(runways.example)):
        for lane in range(runways.number):
            if runways.table[lane] == twins:
                pool.rows[0, runway_at(pool, place) + LANE] = lane
                place += 1
    pool.wake[0] = pool.idle[0] = 0
    pool.tally[LABELS], pool.tally[NODES], pool.tally[LOST] = 1, 1, NEVER


@compiled
def sweep(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, pool: Pool, search: Search,
    by_first: Integers, slots: Integers, stop: Flags,
) -> tuple[int, int]:  # fmt: skip
    """Returns the cost of the best schedule found, or NEVER, and the lowest bound of anything cut.

    That schedule is left in `slots[flight]` as (runway, second); flights that do not land are untouched.
    """
    _start(runways, bounds, pool)
    pool.tally[LIMIT] = search.limit
    begun, tidied, crowd, most_children = 0, -TIDY_EVERY, 0, runways.number * len(by_first) + 1
    for t in range(runways.horizon + 1):
        while begun < len(by_first) and flights.first[by_first[begun]] == t:
            search.sets[OPEN, by_first[begun] >> 6] |= 1 << (by_first[begun] & 63)
            begun += 1
        pool.tally[EPOCH] = memory.epoch[t]
        expired, fresh = _list_flights(flights, runways, bounds, pool, search, t)
        if (
            expired
            or t == memory.starts[memory.epoch[t]]
            or pool.tally[LABELS] > crowd
            or t >= tidied + TIDY_EVERY
        ):
            tidy(pool, runways, memory, bounds, t, search.width)
            if search.proving:
                pool.tally[LIMIT] = min(search.limit, pool.tally[LOST])
            tidied, crowd = t, 2 * pool.tally[LABELS] + 16
            if pool.tally[LABELS] == 0:
                break
        if t == runways.horizon:
            break
        label, settled = 0, pool.tally[LABELS]
        waiting, pool.tally[ROOM] = t if fresh else -1, pool.tally[LIMIT]
        while label < pool.tally[LABELS]:
            if pool.wake[label] == t or pool.idle[label] <= waiting:
                if stop[0]:
                    return NEVER, lowest_bound(pool)
                unseen = max(settled, label + 1)
                if pool.tally[LABELS] > max(len(pool.rows) - most_children, unseen + search.width):
                    make_room(pool, unseen)
                _extend(flights, runways, memory, bounds, pool, search, label, t)
            label += 1
        for label in range(settled, pool.tally[LABELS]):
            if pool.wake[label] >= 0:
                if runways.one_way:
                    _end_second(flights, runways, pool, label, t)
                file_label(pool, runways, label, t + 1, LONGEST_SEARCH)
    best, node = NEVER, 0
    for label in range(pool.tally[LABELS]):
        if pool.wake[label] >= 0 and pool.rows[label, COST] < best:
            best, node = pool.rows[label, COST], pool.rows[label, NODE]
    while node:
        flight = pool.trail[node, FLIGHT]
        slots[flight, 0], slots[flight, 1] = pool.trail[node, RUNWAY], pool.trail[node, TIME]
        node = pool.trail[node, PARENT]
    return best, pool.tally[LOST]
