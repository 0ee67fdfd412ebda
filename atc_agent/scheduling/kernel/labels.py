"""The sweep's partial schedules, called labels, and the rules for discarding them.

A label is one row of integers:

    COST      its cost so far, plus the dual of each flight that is still open
    BOUND     the least that any completion can cost
    NODE      its last landing in the trail
    NEXT      the next label in its hash bucket
    MASK      which of the flights that the relaxation now remembers are closed
    CLOSED..  a bit for each flight that has landed or no longer can
    then, for each runway: PULL, LANE, READY for each category, and under rates its last landing

READY is the first second at which that category may land there, which is all that the past means to
the future under any separation table. LANE is the runway's number. Twins stand together, in order of last
use. The last landing is kept as the tick by which no rate can feel it, or 0, so that it compares as READY
does. PULL is explained in rules.py.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from atc_agent.scheduling.kernel.machine import NEVER, Bounds, Integers, Memory, Runways, inner
from atc_agent.scheduling.kernel.relaxation import cell, epoch_at

COST, BOUND, NODE, NEXT, MASK, CLOSED = range(6)
PULL, LANE, READY = range(3)
PARENT, FLIGHT, TIME, RUNWAY = range(4)
LABELS, NODES, BUCKETS, EPOCH, LOST, ROOM, LIMIT = range(7)

LONGEST_SEARCH = 96
"""How many rivals a label is compared with. Missing a dominance costs time, never the optimum."""


class Pool(NamedTuple):
    """The labels that are alive, and the trail of landings behind them."""

    rows: Integers
    wake: Integers  # [label]: the next second at which a runway becomes ready for it; -1 once discarded
    idle: Integers  # [label]: the second from which it has a runway waiting
    buckets: Integers
    trail: Integers  # [node]: PARENT, FLIGHT, TIME, RUNWAY. Node 0 is the empty schedule
    scratch: Integers
    late: Integers  # [word]: bit set of the flights that are overdue now
    overdue: Integers  # [flight]: by how much
    # LABELS, NODES and BUCKETS in use; the EPOCH; the lowest bound LOST in a cut; the bound below which
    # there is ROOM for a label in this second; the LIMIT to beat
    tally: Integers
    words: int
    stride: int  # the length of one runway's part of a row


@inner
def runway_at(pool: Pool, place: int) -> int:
    return CLOSED + pool.words + place * pool.stride


@inner
def is_closed(pool: Pool, label: int, flight: int) -> bool:
    return bool(pool.rows[label, CLOSED + (flight >> 6)] >> (flight & 63) & 1)


@inner
def discard(pool: Pool, label: int) -> None:
    pool.wake[label], pool.idle[label] = -1, NEVER


@inner
def overdue(pool: Pool, label: int) -> int:
    total = 0
    for word in range(pool.words):
        bits = pool.late[word] & ~pool.rows[label, CLOSED + word]
        while bits:
            total += pool.overdue[64 * word + trailing_zeros(bits)]
            bits &= bits - 1
    return total


@inner
def _recall(pool: Pool, memory: Memory, label: int) -> None:
    epoch, mask = pool.tally[EPOCH], 0
    for k in range(memory.bits[epoch, -1]):
        mask |= is_closed(pool, label, memory.flights[epoch, k]) << k
    pool.rows[label, MASK] = mask


@inner
def prospect(
    pool: Pool, runways: Runways, memory: Memory, bounds: Bounds, label: int, place: int, now: int
) -> int:
    """The most that one runway can still save; -NEVER if it had to be followed tightly and cannot be."""
    at, best, tight, latest = runway_at(pool, place), 0, -NEVER, 0
    epoch, mask = epoch_at(memory, 0, pool.tally[EPOCH]), pool.rows[label, MASK]
    pulled, table = pool.rows[label, at + PULL] < 0, runways.table[pool.rows[label, at + LANE]]
    for category in range(len(runways.separation)):
        ready = pool.rows[label, at + READY + category]
        latest = max(latest, ready)
        best = max(best, bounds.onward[table, cell(epoch, max(ready, now), category, mask)])
        if pulled and ready >= now:
            tight = max(tight, bounds.tight[table, ready, category])
    if pulled and runways.triangular:
        return min(best, tight)
    return -NEVER if pulled and latest < now else best


@inner
def bound(pool: Pool, runways: Runways, memory: Memory, bounds: Bounds, label: int, now: int) -> int:
    total: int = pool.rows[label, COST] + overdue(pool, label)
    for place in range(runways.number):
        saving = prospect(pool, runways, memory, bounds, label, place, now)
        if saving == -NEVER:
            return NEVER
        total -= saving
    return total


@inner
def lowest_bound(pool: Pool) -> int:
    """Of any label that is alive or was cut."""
    lowest: int = pool.tally[LOST]
    for label in range(pool.tally[LABELS]):
        if pool.wake[label] >= 0:
            lowest = min(lowest, pool.rows[label, BOUND])
    return lowest


@inner
def _compare(pool: Pool, runways: Runways, a: int, b: int, now: int) -> int:
    """1 if a dominates b, -1 if b dominates a, else 0.

    With the same flights open, no more cost and every runway ready as soon, a label can finish in any
    way that the other can. Twin runways are interchangeable.
    """
    rows = pool.rows
    a_wins, b_wins = rows[a, COST] <= rows[b, COST], rows[b, COST] <= rows[a, COST]
    for place in range(runways.number - 1, -1, -1):
        at = runway_at(pool, place)
        for column in range(at + READY, at + pool.stride):
            mine, theirs = max(rows[a, column], now), max(rows[b, column], now)
            a_wins &= mine <= theirs
            b_wins &= theirs <= mine
            if not (a_wins or b_wins):
                return 0
    for column in range(CLOSED, CLOSED + pool.words):
        if rows[a, column] != rows[b, column]:
            return 0
    return 1 if a_wins else -1


@inner
def file_label(pool: Pool, runways: Runways, label: int, now: int, rivals: int) -> None:
    """Puts a label in its bucket, unless one there dominates it, and discards those that it dominates."""
    key = 0
    for column in range(CLOSED, CLOSED + pool.words):
        key = (key ^ pool.rows[label, column]) * 0x2545F4914F6CDD1D
        key ^= key >> 32 & 0xFFFFFFFF
    bucket = (key * 0x2545F4914F6CDD1D >> 36) & (pool.tally[BUCKETS] - 1)
    rival, previous = pool.buckets[bucket], -1
    while rival >= 0 and rivals > 0:
        verdict = _compare(pool, runways, rival, label, now)
        if verdict > 0:
            discard(pool, label)
            return
        following = pool.rows[rival, NEXT]
        if verdict == 0:
            previous = rival
        else:
            discard(pool, rival)
            if previous < 0:
                pool.buckets[bucket] = following
            else:
                pool.rows[previous, NEXT] = following
        rival, rivals = following, rivals - 1
    pool.rows[label, NEXT] = pool.buckets[bucket]
    pool.buckets[bucket] = label


@inner
def _select(values: Integers, count: int, rank: int) -> int:
    """The value of that rank among the first `count`, by Hoare's selection."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    value: int = values[rank]
    return value


@inner
def _cut_beam(pool: Pool, first: int, width: int) -> None:
    """Keeps the `width` lowest bounds from label `first` on. What is cut still counts in the lower bound."""
    alive = 0
    for label in range(first, pool.tally[LABELS]):
        if pool.wake[label] >= 0:
            pool.scratch[alive] = pool.rows[label, BOUND]
            alive += 1
    if alive <= width:
        return
    edge = _select(pool.scratch, alive, width)
    pool.tally[LOST] = min(pool.tally[LOST], edge)
    pool.tally[ROOM] = edge
    ties = 0
    for k in range(width):
        ties += pool.scratch[k] == edge
    for label in range(first, pool.tally[LABELS]):
        if pool.wake[label] >= 0 and pool.rows[label, BOUND] >= edge:
            if pool.rows[label, BOUND] == edge and ties > 0:
                ties -= 1
            else:
                discard(pool, label)


@inner
def _pack(pool: Pool, first: int) -> None:
    kept = first
    for label in range(first, pool.tally[LABELS]):
        if pool.wake[label] >= 0:
            if kept != label:
                for column in range(pool.rows.shape[1]):
                    pool.rows[kept, column] = pool.rows[label, column]
                pool.wake[kept], pool.idle[kept] = pool.wake[label], pool.idle[label]
            kept += 1
    pool.tally[LABELS] = kept


@inner
def make_room(pool: Pool, first: int) -> None:
    """Halves the labels from `first` on, which are new and have the last nodes of the trail, one each."""
    born = pool.tally[LABELS] - first
    _cut_beam(pool, first, born // 2)
    _pack(pool, first)
    pool.tally[NODES] -= born
    for label in range(first, pool.tally[LABELS]):
        for column in range(pool.trail.shape[1]):
            pool.trail[pool.tally[NODES], column] = pool.trail[pool.rows[label, NODE], column]
        pool.rows[label, NODE] = pool.tally[NODES]
        pool.tally[NODES] += 1


@inner
def _shorten_trail(pool: Pool) -> None:
    """Forgets the landings that no label descends from. A parent always comes before its children."""
    trail, moved = pool.trail, pool.scratch
    for node in range(pool.tally[NODES]):
        moved[node] = node == 0
    for label in range(pool.tally[LABELS]):
        node = pool.rows[label, NODE]
        while not moved[node]:
            moved[node] = 1
            node = trail[node, PARENT]
    moved[0], kept = 0, 1
    for node in range(1, pool.tally[NODES]):
        if moved[node]:
            moved[node] = kept
            for column in range(trail.shape[1]):
                trail[kept, column] = trail[node, column]
            trail[kept, PARENT] = moved[trail[kept, PARENT]]
            kept += 1
    for label in range(pool.tally[LABELS]):
        pool.rows[label, NODE] = moved[pool.rows[label, NODE]]
    pool.tally[NODES] = kept


@inner
def tidy(pool: Pool, runways: Runways, memory: Memory, bounds: Bounds, now: int, width: int) -> None:
    """Brings every bound up to date, and discards what cannot beat the limit or does not fit the beam."""
    for label in range(pool.tally[LABELS]):
        if pool.wake[label] >= 0:
            if now == memory.starts[pool.tally[EPOCH]]:
                _recall(pool, memory, label)
            pool.rows[label, BOUND] = bound(pool, runways, memory, bounds, label, now)
            if pool.rows[label, BOUND] >= pool.tally[LIMIT]:
                discard(pool, label)
    _cut_beam(pool, 0, width)
    _pack(pool, 0)
    size = 64
    while size < 4 * pool.tally[LABELS] and 2 * size <= len(pool.buckets):
        size *= 2
    pool.tally[BUCKETS] = size
    for bucket in range(size):
        pool.buckets[bucket] = -1
    for label in range(pool.tally[LABELS]):
        file_label(pool, runways, label, now, LONGEST_SEARCH if pool.idle[label] <= now else 2)
    if pool.tally[NODES] + len(pool.wake) > len(pool.trail):
        _shorten_trail(pool)
