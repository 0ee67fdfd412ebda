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
the categories, c runs over the states of shadows.py. On the grids of coarse.py a separation ends between two
ticks, and `onward` is interpolated there. regret.py completes the bounds.
"""

from typing import NamedTuple

from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from atc_agent.scheduling.kernel.machine import (
    PART_BITS,
    PARTS,
    Flights,
    Integers,
    Memory,
    Runways,
    Scratch,
    between,
    inner,
    max_between,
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
def step(runways: Runways, lane: int, t: int, c: int, k: int) -> tuple[int, int]:
    """The kth state that may follow c at t, or -1 after the last, and when it is ready, in PARTS of ticks.

    Beside a closure, a whole separation can lie within one coarse tick. A path must move on all the same.
    """
    follower, seconds = runways.steps[uint64(c), uint64(k), 0], runways.steps[uint64(c), uint64(k), 1]
    ready = ready_after(runways, lane, t, max(0, seconds)) << PART_BITS - runways.halvings
    return follower, max(ready, min(t + 1, runways.horizon) << PART_BITS)


@inner
def onward_from(onward: Integers, epoch: Epoch, ready: int, c: int, mask: int) -> int:
    near: int = onward[cell(epoch, ready >> PART_BITS, c, mask)]
    parts = ready & PARTS - 1
    return between(near, onward[cell(epoch, (ready >> PART_BITS) + 1, c, mask)], parts) if parts else near


@inner
def behind(runways: Runways, onward: Integers, epoch: Epoch, t: int, c: int, mask: int) -> int:
    best = 0
    for k in range(runways.steps.shape[1]):
        follower, ready = step(runways, epoch.lane, t, c, k)
        if follower < 0:
            break
        best = max(best, onward_from(onward, epoch, ready, follower, mask))
    return best


@inner
def behind_all(runways: Runways, onward: Integers, epoch: Epoch, t: int, c: int) -> int:
    """Works out `behind` for every mask, in the spare room at the start of `onward`, and says where."""
    best = -1
    for k in range(runways.steps.shape[1]):
        follower, ready = step(runways, epoch.lane, t, c, k)
        if follower < 0:
            break
        at = int64(cell(epoch, ready >> PART_BITS, follower, 0))
        if ready & PARTS - 1:
            later = at - epoch.categories * epoch.masks
            max_between(onward, best if best >= 0 else later, at, later, ready & PARTS - 1, epoch.masks)
            best = 0
        elif best >= 0:
            max_plus(onward, 0, best, at, 0, 0, epoch.masks)
            best = 0
        else:
            best = at
    return best


@inner
def _narrow(flights: Flights, reach: Integers, i: int, level: int) -> None:
    first, last, offset = flights.first[i], flights.last[i], flights.offset[i]
    while first <= last and flights.cost[offset + first] >= level:
        first += 1
    while last >= first and flights.cost[offset + last] >= level:
        last -= 1
    rising = last
    while rising > first and flights.cost[offset + rising - 1] <= flights.cost[offset + rising]:
        rising -= 1
    reach[i, 0], reach[i, 1], reach[i, 2], reach[i, 3] = level, first, last if first <= last else -1, rising


@inner
def held_saving(flights: Flights, dual: Integers, work: Scratch, lane: int, i: int, t: int, hold: int) -> int:
    """Flight i's best saving from t - `hold` to t, if it has any."""
    first = max(t - hold, work.reach[i, 1], flights.opens[i, lane])
    best = 0
    for second in range(first, min(t, work.reach[i, 2], max(first, work.reach[i, 3])) + 1):
        best = max(best, dual[i] - flights.cost[uint64(flights.offset[i] + second)])
    return best


@inner
def _best_savings(
    flights: Flights, memory: Memory, dual: Integers, work: Scratch, lane: int, hold: int
) -> None:
    """Of the flights that are not remembered. Any may be felt for `hold` seconds more."""
    for i in range(len(dual)):
        level, category, offset = dual[i], flights.category[i], flights.offset[i]
        if level > work.reach[i, 0] or 2 * level < work.reach[i, 0]:
            _narrow(flights, work.reach, i, level + level // 4)
        first = max(work.reach[i, 1], flights.opens[i, lane])
        work.last[0] = max(work.last[0], min(work.reach[i, 2] + hold, work.saving.shape[1] - 2))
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
def _hold_over(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, work: Scratch, lane: int, state: int
) -> None:
    """Adds to a state's savings those of remembered flights that it holds into an epoch that forgets them."""
    c, hold = runways.category[state], runways.hold[state]
    for epoch in range(len(memory.masks) - 1):
        end = memory.starts[epoch + 1]
        for k in range(memory.bits[epoch, c], memory.bits[epoch, c + 1]):
            i = memory.flights[epoch, k]
            for t in range(end, min(end + hold, work.last[0] + 1)):
                if work.saving[state, t] >= 0 and not memory.bit[memory.epoch[t], i]:
                    saving = held_saving(flights, dual, work, lane, i, t, hold)
                    work.saving[state, t] = max(work.saving[state, t], saving)


@inner
def carried_over(memory: Memory, epoch: int, mask: int) -> int:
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
        kept = carried_over(memory, epoch.number, 1 << k) if k < memory.bits[epoch.number, -1] else 0
        for mask in range(1 << k):
            carried[mask + (1 << k)] = carried[mask] | kept
    for c in range(epoch.categories):
        for t in range(end, end + memory.overhang[epoch.number, c]):
            mine, theirs = cell(epoch, t, c, 0), cell(following, t, c, 0)
            for mask in range(epoch.masks):
                onward[mine + uint64(mask)] = onward[theirs + uint64(carried[mask])]


@inner
def _fill_masks(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers, work: Scratch,
    epoch: Epoch, t: int, c: int, saving: int,
) -> None:  # fmt: skip
    """`onward[t, c]` for every mask, where the best flight that is not remembered saves `saving`."""
    at, best, rest = cell(epoch, t, c, 0), cell(epoch, t + 1, c, 0), -1
    first = memory.bits[epoch.number, runways.category[c]]
    for k in range(first - 1, memory.bits[epoch.number, runways.category[c] + 1]):
        gain, bit, remembered = saving, 0, k >= first
        if remembered:
            i, bit = memory.flights[epoch.number, k], 1 << k
            gain = held_saving(flights, dual, work, epoch.lane, i, t, runways.hold[c])
        if gain > (saving if remembered else 0):
            rest = rest if rest >= 0 else behind_all(runways, onward, epoch, t, c)
            max_plus(onward, at, best, rest + bit, gain, bit, epoch.masks)
            best = at
    if best != at:
        max_plus(onward, at, best, best, 0, 0, epoch.masks)


@inner
def _fill_plainly(runways: Runways, onward: Integers, work: Scratch, epoch: Epoch) -> None:
    """The same recurrence with no memory and no rates, where each second is a tick. Most passes are such."""
    steps, states = runways.steps, epoch.categories
    for t in range(work.last[0], -1, -1):
        row, left = int64(cell(epoch, t, 0, 0)), runways.horizon - t
        for c in range(states):
            best, saving = onward[uint64(row - states + c)], work.saving[uint64(c), uint64(t)]
            work.saving[uint64(c), uint64(t)] = 0
            for k in range(steps.shape[1] if saving > 0 else 0):
                follower, seconds = steps[uint64(c), uint64(k), 0], steps[uint64(c), uint64(k), 1]
                if follower < 0:
                    break
                best = max(best, saving + onward[uint64(row - min(seconds, left) * states + follower)])
            onward[uint64(row + c)] = best


@inner
def longest_path(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers, work: Scratch,
    lane: int,
) -> int:  # fmt: skip
    """Fills `onward` for one runway, and returns the most that it can save."""
    hold = 0
    for seconds in runways.hold:
        hold = max(hold, seconds)
    _best_savings(flights, memory, dual, work, lane, hold)
    spread_savings(runways, work.saving, lane, work.last[0])
    for state in range(len(runways.separation), len(runways.hold)):
        _hold_over(flights, runways, memory, dual, work, lane, state)
    is_plain = runways.horizon == runways.clock[-1] and not runways.resting
    for number in range(memory.epoch[work.last[0]], -1, -1):
        epoch, start = epoch_at(memory, lane, number), memory.starts[number]
        if is_plain and len(memory.masks) == epoch.masks == 1:
            _fill_plainly(runways, onward, work, epoch)
            break
        if number + 1 < len(memory.masks):
            _fill_overhang(memory, onward, epoch, work.carried)
        for t in range(min(memory.starts[number + 1] - 1, work.last[0]), start - 1, -1):
            for c in range(epoch.categories):
                saving, work.saving[c, uint64(t)] = work.saving[c, uint64(t)], 0
                if epoch.masks == 1:
                    landing = saving + behind(runways, onward, epoch, t, c, 0) if saving > 0 else 0
                    onward[cell(epoch, t, c, 0)] = max(onward[cell(epoch, t + 1, c, 0)], landing)
                elif saving < 0:
                    later = cell(epoch, t + 1, c, 0)
                    max_plus(onward, cell(epoch, t, c, 0), later, later, 0, 0, epoch.masks)
                else:
                    _fill_masks(flights, runways, memory, dual, onward, work, epoch, t, c, saving)
    longest = 0
    for c in range(len(runways.separation)):
        longest = max(longest, onward[cell(epoch_at(memory, lane, 0), 0, c, 0)])
    return longest
