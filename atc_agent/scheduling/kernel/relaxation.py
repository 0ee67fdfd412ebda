"""A lower bound on any schedule's cost, and on the rest of any partial one, by Lagrangian relaxation.

Drop the rule that a flight lands at most once, and instead pay `dual[i]` for each landing of flight i.
Each runway is then a longest path through time, on which a landing saves `dual[i] - cost`. For any duals
no greater than the penalties, every real schedule costs at least

    sum(dual) - the sum of the runways' longest paths,

because a flight that lands costs `dual - saving`, one that does not costs at least its dual, and the
landings on one runway that save anything are themselves a path. A path keeps to its runway's closures
and rates, and keeps neighbours apart. It ignores other runways, precedence and shifts, which can
only lower the bound.

A path that may repeat any flight takes all heavies or all mediums, and never pays for a change of
category. So it has a memory, as in the ng-routes of Baldacci, Mingozzi and Roberti: time is cut into
epochs, each remembers a few flights, and a path may not land one that is in its mask m of those that it
has landed. It forgets a flight on entering an epoch that does not remember it. A real schedule repeats
nobody, so it is a path whatever is remembered. Backwards in time,

    behind[t, c, m] = max over d of onward[t + separation[c, d], d, m]
    onward[t, c, m] = max(onward[t + 1, c, m],
                          the best saving of a flight of category c that is not remembered + behind[t, c, m],
                          the saving of a remembered one that is not in m + behind[t, c, m with that flight])

Each epoch's table runs on for a separation past its end, so that these lookups never change epoch. Beside
the categories, c runs over the few states of shadows.py. regret.py completes the bounds.
"""

from typing import NamedTuple

from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Flights,
    Integers,
    Memory,
    Runways,
    Scratch,
    inner,
    is_barred,
    max_plus,
    ready_after,
)
from atc_agent.scheduling.kernel.shadows import spread_savings


class Epoch(NamedTuple):
    """Where one epoch's values are in the `onward` of one runway."""

    lane: int
    number: int
    origin: int  # where second 0 would be
    categories: int
    masks: int


@inner
def epoch_at(memory: Memory, lane: int, number: int) -> Epoch:
    categories, masks = memory.overhang.shape[1], memory.masks[number]
    return Epoch(
        lane, number, memory.table[number] + memory.starts[number] * categories * masks, categories, masks
    )


@inner
def cell(epoch: Epoch, t: int, category: int, mask: int) -> int:
    """An index that is unsigned, which spares numba's check for one that counts from the end."""
    return uint64(epoch.origin + (category - t * epoch.categories) * epoch.masks + mask)  # type: ignore[no-any-return]


@inner
def _next_cell(runways: Runways, epoch: Epoch, t: int, c: int, follower: int) -> int:
    """The cell at which `follower` is ready behind c at t, or -1 if it cannot follow."""
    seconds = runways.steps[uint64(c), uint64(follower)]
    if seconds < 0:
        return -1
    at: int = int64(cell(epoch, ready_after(runways, epoch.lane, t, seconds), follower, 0))
    return at


@inner
def behind(runways: Runways, onward: Integers, epoch: Epoch, t: int, c: int, mask: int) -> int:
    best = 0
    for follower in range(epoch.categories):
        at = _next_cell(runways, epoch, t, c, follower)
        if at >= 0:
            best = max(best, onward[uint64(at + mask)])
    return best


@inner
def behind_all(runways: Runways, onward: Integers, epoch: Epoch, t: int, c: int) -> int:
    """Works out `behind` for every mask, in the spare room at the start of `onward`, and says where."""
    best = -1
    for follower in range(epoch.categories):
        at = _next_cell(runways, epoch, t, c, follower)
        if at >= 0 and best >= 0:
            max_plus(onward, 0, best, at, 0, 0, epoch.masks)
            best = 0
        elif at >= 0:
            best = at
    return best


@inner
def _saving(flights: Flights, dual: Integers, lane: int, i: int, t: int) -> int:
    in_window = max(flights.first[i], flights.opens[i, lane]) <= t <= flights.last[i]
    return dual[i] - flights.cost[flights.offset[i] + t] if in_window else -NEVER


@inner
def _narrow(flights: Flights, reach: Integers, i: int, level: int) -> None:
    first, last, offset = flights.first[i], flights.last[i], flights.offset[i]
    while first <= last and flights.cost[offset + first] >= level:
        first += 1
    while last >= first and flights.cost[offset + last] >= level:
        last -= 1
    reach[i, 0], reach[i, 1], reach[i, 2] = level, first, last if first <= last else -1


@inner
def _best_savings(
    flights: Flights, memory: Memory, dual: Integers, work: Scratch, lane: int, window: int
) -> None:
    """Of the flights that are not remembered. Any may be felt for `window` seconds more."""
    for i in range(len(dual)):
        level, category, offset = dual[i], flights.category[i], flights.offset[i]
        if level > work.reach[i, 0] or 2 * level < work.reach[i, 0]:
            _narrow(flights, work.reach, i, level + level // 4)
        first = max(work.reach[i, 1], flights.opens[i, lane])
        work.last[0] = max(work.last[0], min(work.reach[i, 2] + window, work.saving.shape[1] - 2))
        while first <= work.reach[i, 2]:
            epoch = memory.epoch[first]
            after = min(work.reach[i, 2] + 1, memory.starts[epoch + 1])
            if not memory.bit[epoch, i]:
                costs, best = (
                    flights.cost[offset + first : offset + after],
                    work.saving[category, first:after],
                )
                for k in range(len(best)):
                    best[k] = max(best[k], level - costs[k])
            first = after


@inner
def _carried(memory: Memory, epoch: int, mask: int) -> int:
    """What is left of a mask in the next epoch."""
    kept = 0
    while mask:
        kept |= memory.bit[epoch + 1, memory.flights[epoch, trailing_zeros(mask)]]
        mask &= mask - 1
    return kept


@inner
def _fill_overhang(memory: Memory, onward: Integers, epoch: Epoch, carried: Integers) -> None:
    following = epoch_at(memory, epoch.lane, epoch.number + 1)
    end = memory.starts[following.number]
    carried[0] = 0
    for k in range(trailing_zeros(epoch.masks)):
        kept = _carried(memory, epoch.number, 1 << k) if k < memory.bits[epoch.number, -1] else 0
        for mask in range(1 << k):
            carried[mask + (1 << k)] = carried[mask] | kept
    for c in range(epoch.categories):
        for t in range(end, end + memory.overhang[epoch.number, c]):
            mine, theirs = cell(epoch, t, c, 0), cell(following, t, c, 0)
            for mask in range(epoch.masks):
                onward[mine + uint64(mask)] = onward[theirs + uint64(carried[mask])]


@inner
def _fill_masks(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers,
    epoch: Epoch, t: int, c: int, saving: int,
) -> None:  # fmt: skip
    """`onward[t, c]` for every mask, where the best flight that is not remembered saves `saving`."""
    at, best, rest = cell(epoch, t, c, 0), cell(epoch, t + 1, c, 0), -1
    for k in range(memory.bits[epoch.number, c] - 1, memory.bits[epoch.number, c + 1]):
        remembered = k >= memory.bits[epoch.number, c]
        gain, bit = saving, 0
        if remembered:
            gain, bit = _saving(flights, dual, epoch.lane, memory.flights[epoch.number, k], t), 1 << k
        if gain > (saving if remembered else 0):
            rest = rest if rest >= 0 else behind_all(runways, onward, epoch, t, c)
            max_plus(onward, at, best, rest + bit, gain, bit, epoch.masks)
            best = at
    if best != at:
        max_plus(onward, at, best, best, 0, 0, epoch.masks)


@inner
def longest_path(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers, work: Scratch,
    lane: int,
) -> int:  # fmt: skip
    """Fills `onward` for one runway, and returns the most that it can save."""
    window = 0
    for seconds in runways.window:
        window = max(window, seconds)
    _best_savings(flights, memory, dual, work, lane, window)
    spread_savings(runways, work.saving, lane, work.last[0])
    for number in range(memory.epoch[work.last[0]], -1, -1):
        epoch, start = epoch_at(memory, lane, number), memory.starts[number]
        if number + 1 < len(memory.masks):
            _fill_overhang(memory, onward, epoch, work.carried)
        for t in range(min(memory.starts[number + 1] - 1, work.last[0]), start - 1, -1):
            for c in range(epoch.categories):
                saving = -NEVER if is_barred(runways, lane, c, t) else work.saving[c, uint64(t)]
                work.saving[c, uint64(t)] = 0
                if epoch.masks == 1:
                    landing = saving + behind(runways, onward, epoch, t, c, 0) if saving > 0 else 0
                    onward[cell(epoch, t, c, 0)] = max(onward[cell(epoch, t + 1, c, 0)], landing)
                elif saving < 0:
                    later = cell(epoch, t + 1, c, 0)
                    max_plus(onward, cell(epoch, t, c, 0), later, later, 0, 0, epoch.masks)
                else:
                    _fill_masks(flights, runways, memory, dual, onward, epoch, t, c, saving)
    longest = 0
    for c in range(len(runways.separation)):
        longest = max(longest, onward[cell(epoch_at(memory, lane, 0), 0, c, 0)])
    return longest


@inner
def _lander(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers,
    epoch: Epoch, t: int, c: int, mask: int,
) -> int:  # fmt: skip
    """The flight whose landing makes `onward[t, c, mask]` what it is."""
    best = onward[cell(epoch, t, c, mask)]
    plain = best - behind(runways, onward, epoch, t, c, mask)
    for i in range(len(dual)):
        category, bit = flights.category[i], memory.bit[epoch.number, i]
        if (category == c or (c >= len(runways.middle) and runways.middle[category])) and not mask & bit:
            needed = best - behind(runways, onward, epoch, t, c, mask | bit) if bit else plain
            for second in range(max(flights.first[i], t - runways.window[c]), min(flights.last[i], t) + 1):
                if _saving(flights, dual, epoch.lane, i, second) == needed > 0:
                    return i
    return 0


@inner
def trace_path(
    flights: Flights,
    runways: Runways,
    memory: Memory,
    dual: Integers,
    onward: Integers,
    lane: int,
    path: Integers,
) -> int:
    """Writes the (flight, second) of each landing of a longest path, and returns how many there are."""
    t, leader, epoch, mask, landings = 0, -1, epoch_at(memory, lane, 0), 0, 0
    while True:
        best, c, start = 0, 0, 0
        for follower in range(epoch.categories):
            seconds = runways.steps[leader, follower] if leader >= 0 else -(follower >= len(runways.middle))
            ready = ready_after(runways, lane, t, seconds) if leader >= 0 and seconds >= 0 else 0
            if seconds >= 0 and onward[cell(epoch, ready, follower, mask)] > best:
                best, c, start = onward[cell(epoch, ready, follower, mask)], follower, ready
        if best == 0:
            return landings
        t, leader = start - 1, c
        while t < start or onward[cell(epoch, t + 1, c, mask)] == best:
            t += 1
            while t >= memory.starts[epoch.number + 1]:
                mask, epoch = _carried(memory, epoch.number, mask), epoch_at(memory, lane, epoch.number + 1)
        i = _lander(flights, runways, memory, dual, onward, epoch, t, c, mask)
        path[landings, 0], path[landings, 1] = i, t
        landings, mask = landings + 1, mask | memory.bit[epoch.number, i]
