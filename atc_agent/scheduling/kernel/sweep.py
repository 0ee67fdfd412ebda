"""The search: sweep time second by second, and extend every partial schedule by every useful landing.

A partial schedule is discarded when another dominates it or its bound cannot beat the incumbent
(labels.py), or when the beam is full. If the beam never cuts one that mattered, the answer is proven.
Three more rules keep landings from being tried at all. Each leaves some best schedule in the search:

- **No needless wait.** A flight lands at t only if it has just become able to, or t is cheaper than
  t - 1. Otherwise landing it a second sooner is as good, and that was tried. The rule is off where
  two flights may share a second across runways but one cannot go just ahead of the other.
- **No needless haste.** PULL is what the last flights on a runway would gain, as a negative cost, if
  they all landed a second later. If they would gain, some later flight must land just as the runway
  is ready for it, for otherwise moving them is strictly better. Under a triangular table that can only
  be the very next flight. The rule holds only where moving breaks no other: no flight that must follow
  them, no closure in the way, no rate, no dependent runway and no limit on shifts across runways.
- **Fixed orders.** Landing a flight closes every flight that is `ahead` of it, by precedence or by
  exchange.py. Several landings in one second are made in the order of the flights.
"""

from typing import NamedTuple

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

TIDY_EVERY = 32
OFFERED, FRESH, OPEN = range(3)


class Search(NamedTuple):
    """One sweep's settings, and its lists of flights."""

    ahead: Integers  # [flight, word]: bit set of the flights that may not land after it
    limit: int  # only schedules that cost less are of interest
    width: int
    spacing: int  # above 1, a heuristic: an early landing that follows nobody tries every so many seconds
    sets: Integers  # [OFFERED | FRESH | OPEN, word]: flights that can land now, are cheaper now, have begun
    proving: bool  # after a bound alone, so nothing above the first cut is worth keeping
    ordered: bool  # whether a landing on one runway can hold up a flight on another


@inner
def _expire(flights: Flights, runways: Runways, bounds: Bounds, pool: Pool, i: int) -> None:
    for label in range(pool.tally[LABELS]):
        if not is_closed(pool, label, i):
            pool.rows[label, COST] += flights.penalty[i] - bounds.dual[i]
            pool.rows[label, CLOSED + (i >> 6)] |= 1 << (i & 63)
            if runways.max_shift >= 0:
                discard(pool, label)


@inner
def _is_fresh(flights: Flights, runways: Runways, search: Search, i: int, t: int) -> bool:
    at = flights.offset[i] + t
    if flights.cost[at] < flights.cost[at - 1]:
        on_slope = flights.cost[at + 1] < flights.cost[at] and flights.cost[at - 1] < NEVER
        if not on_slope or t % search.spacing == 0:
            return True
    reopens = False
    for lane in range(runways.number):
        reopens |= is_barred(runways, lane, flights.category[i], t - 1) or flights.opens[i, lane] == t
        reopens |= runways.resting > 0 and t > 0 and runways.interval[lane, t] < runways.interval[lane, t - 1]
    return reopens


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
                if _is_fresh(flights, runways, search, i, t):
                    search.sets[FRESH, word] |= bit
                    fresh = True
    return expired, fresh


@inner
def _is_released(runways: Runways, pool: Pool, search: Search, label: int, i: int, t: int) -> bool:
    """Whether a landing on another runway may have kept flight i from the second before."""
    node = pool.rows[label, NODE]
    while node and pool.trail[node, TIME] >= t - 1:
        other = pool.trail[node, FLIGHT]
        if runways.max_shift >= 0 or search.ahead[i, other >> 6] >> (other & 63) & 1:
            return True
        node = pool.trail[node, PARENT]
    return False


@inner
def _keeps_order(flights: Flights, runways: Runways, pool: Pool, label: int, i: int, t: int) -> bool:
    """No leader of flight i lands in this same second, and i is near enough its place in the queue."""
    node = pool.rows[label, NODE]
    while node and pool.trail[node, TIME] == t:
        other = pool.trail[node, FLIGHT]
        if other > i or flights.leaders[i, other >> 6] >> (other & 63) & 1:
            return False
        node = pool.trail[node, PARENT]
    if runways.max_shift < 0:
        return True
    place = 0
    for column in range(CLOSED, CLOSED + pool.words):
        bits = pool.rows[label, column]
        while bits:
            bits &= bits - 1
            place += 1
    due = place - runways.max_shift  # the flight whose last chance this place is
    return i <= place + runways.max_shift and (due < 0 or due == i or is_closed(pool, label, due))


@inner
def _passed_over(flights: Flights, bounds: Bounds, pool: Pool, search: Search, label: int, i: int) -> int:
    """The penalties, less their duals, of the open flights that landing i would close; -1 for none."""
    total = -1
    for word in range(pool.words):
        bits = search.ahead[i, word] & ~pool.rows[label, CLOSED + word]
        while bits:
            other = 64 * word + trailing_zeros(bits)
            total = max(total, 0) + flights.penalty[other] - bounds.dual[other]
            bits &= bits - 1
    return total


@inner
def _pull(flights: Flights, runways: Runways, i: int, t: int, lane: int, inherited: int) -> int:
    at = flights.offset[i] + t
    movable = not flights.leads[i] and (runways.max_shift < 0 or runways.number == 1)
    shifts_evenly = runways.horizon == runways.clock[-1] and not (runways.linked[lane] or runways.resting)
    if not (movable and shifts_evenly):
        return 0
    if flights.cost[at + 1] == NEVER or is_barred(runways, lane, flights.category[i], t + 1):
        return 0
    pull: int = min(0, inherited + flights.cost[at + 1] - flights.cost[at])
    return pull


@inner
def _is_rested(runways: Runways, pool: Pool, label: int, at: int, t: int) -> bool:
    """Whether the rates let a flight land on that runway at t."""
    felt_until = pool.rows[label, at + pool.stride - 1]
    if not runways.resting or felt_until <= max(t, 0):
        return True
    since = runways.clock[t] - runways.clock[felt_until - runways.resting]
    return bool(since >= runways.interval[pool.rows[label, at + LANE], t])


@inner
def _hold_up_others(
    runways: Runways, pool: Pool, label: int, lane: int, category: int, t: int, second_is_over: bool
) -> None:
    """Delays the runways that depend on `lane`. A gap in one order only lets the pair share this second."""
    for place in range(runways.number):
        at = runway_at(pool, place)
        other = pool.rows[label, at + LANE]
        for follower in range(len(runways.separation)):
            gap = runways.across[lane, category, other, follower]
            if gap and (second_is_over or runways.across[other, follower, lane, category]):
                ready = runways.tick[runways.clock[t] + gap]
                pool.rows[label, at + READY + follower] = max(ready, pool.rows[label, at + READY + follower])


@inner
def _end_second(flights: Flights, runways: Runways, pool: Pool, label: int, t: int) -> None:
    node, wake = pool.rows[label, NODE], pool.wake[label]
    while node and pool.trail[node, TIME] == t:
        category = flights.category[pool.trail[node, FLIGHT]]
        _hold_up_others(runways, pool, label, pool.trail[node, RUNWAY], category, t, True)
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
            if pool.rows[label, at + PULL] == 0 or not runways.triangular:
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
    rows[child, last + LANE] = lane
    rows[child, last + PULL] = _pull(flights, runways, i, t, lane, rows[label, at + PULL])
    for follower in range(len(runways.separation)):
        ready = ready_after(runways, lane, t, category, follower)
        rows[child, last + READY + follower] = max(ready, rows[label, at + READY + follower])
    if runways.resting:
        rows[child, last + pool.stride - 1] = t + runways.resting
    if runways.linked[lane]:
        _hold_up_others(runways, pool, child, lane, category, t, False)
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
def _is_needless_wait(
    runways: Runways, pool: Pool, search: Search, label: int, at: int, category: int, i: int, t: int
) -> bool:
    ready = pool.rows[label, at + READY + category]
    if ready == t or search.sets[FRESH, i >> 6] >> (i & 63) & 1 or runways.one_way:
        return False
    if not _is_rested(runways, pool, label, at, t - 1):
        return False
    return not _is_released(runways, pool, search, label, i, t)


@inner
def _is_needless_haste(runways: Runways, pool: Pool, label: int, at: int, category: int, t: int) -> bool:
    """Whether the runway's last flights would gain by landing later, and this landing leaves them free to."""
    if pool.rows[label, at + PULL] == 0 or pool.rows[label, at + READY + category] == t:
        return False
    binds = False
    for follower in range(len(runways.separation)):
        binds |= pool.rows[label, at + READY + follower] >= t + runways.separation[category, follower]
    return not binds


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
                and not _is_needless_wait(runways, pool, search, label, at, category, i, t)
                and not _is_needless_haste(runways, pool, label, at, category, t)
                and elsewhere + extra - pool.overdue[i] - pool.tally[ROOM]
                < behind(runways, onward, epoch, t, category, mask)
                and not is_barred(runways, lane, category, t)
                and _keeps_order(flights, runways, pool, label, i, t)
            ):
                passed = _passed_over(flights, bounds, pool, search, label, i)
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
        if not (is_twin or is_hasty) and _is_rested(runways, pool, label, at, t):
            tried_empty = twins if empty and not pulled else tried_empty
            elsewhere = least + prospect(pool, runways, memory, bounds, label, place, t)
            just_ready |= just_released or runways.one_way or not _is_rested(runways, pool, label, at, t - 1)
            among = OFFERED if just_ready else FRESH
            _try_runway(flights, runways, memory, bounds, pool, search, label, place, among, t, elsewhere)
    if pool.wake[label] == t:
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
        pool.tally[EPOCH] = t // memory.seconds
        expired, fresh = _list_flights(flights, runways, bounds, pool, search, t)
        if expired or t % memory.seconds == 0 or pool.tally[LABELS] > crowd or t >= tidied + TIDY_EVERY:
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
