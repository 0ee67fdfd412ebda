"""Following the relaxation's longest paths, to see which flights they skip and which they repeat."""

from typing import NamedTuple

from atc_agent.scheduling.kernel.machine import (
    PART_BITS,
    PARTS,
    Flights,
    Integers,
    Memory,
    Runways,
    Scratch,
    inner,
)
from atc_agent.scheduling.kernel.relaxation import (
    Epoch,
    behind,
    carried_over,
    cell,
    epoch_at,
    held_saving,
    onward_from,
    step,
)


class Trace(NamedTuple):
    """What some paths did."""

    landings: Integers  # [flight]: how often they landed it
    latest: Integers  # [flight]: the tick at which the present path last did, or -1
    repeats: Integers  # [k]: a flight, and two ticks at which one path landed it. New ones replace old
    total: Integers  # [0]: how many repeats there have been


@inner
def _lander(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers, work: Scratch,
    epoch: Epoch, t: int, c: int, mask: int,
) -> int:  # fmt: skip
    """The flight whose landing makes `onward[t, c, mask]` what it is."""
    best = onward[cell(epoch, t, c, mask)]
    plain = best - behind(runways, onward, epoch, t, c, mask)
    for i in range(len(dual)):
        bit = memory.bit[epoch.number, i]
        if flights.category[i] == runways.category[c] and not mask & bit:
            saving = held_saving(flights, dual, work, epoch.lane, i, t, runways.hold[c])
            needed = best - behind(runways, onward, epoch, t, c, mask | bit) if bit and saving else plain
            if saving >= max(1, needed):
                return i
    return 0


@inner
def _note(trace: Trace, i: int, t: int) -> None:
    if trace.latest[i] >= 0 and len(trace.repeats):
        row = trace.repeats[trace.total[0] % len(trace.repeats)]
        row[0], row[1], row[2] = i, trace.latest[i], t
        trace.total[0] += 1
    trace.landings[i] += 1
    trace.latest[i] = t


@inner
def trace_path(
    flights: Flights, runways: Runways, memory: Memory, dual: Integers, onward: Integers, work: Scratch,
    lane: int, dice: int, trace: Trace,
) -> None:  # fmt: skip
    """Follows a longest path, and adds it to `trace`.

    Between two ticks of a coarse grid it takes either, by chances that `dice` seeds.
    """
    t, leader, epoch, mask = 0, -1, epoch_at(memory, lane, 0), 0
    for i in range(len(dual)):
        trace.latest[i] = -1
    while True:
        best, c, start = 0, 0, 0
        for k in range(runways.steps.shape[1] if leader >= 0 else len(runways.separation)):
            follower, ready = step(runways, lane, t, leader, k) if leader >= 0 else (k, 0)
            if follower < 0:
                break
            value = onward_from(onward, epoch, ready, follower, mask)
            if value > best:
                best, c, start = value, follower, ready
        dice = (dice & 0xFFFFFFFF) * 1664525 + 1013904223  # a linear congruential generator
        start = start + (dice >> 24 & PARTS - 1) >> PART_BITS
        best = onward[cell(epoch, start, c, mask)] if best else 0
        if best == 0:
            return
        t, leader = start - 1, c
        while t < start or onward[cell(epoch, t + 1, c, mask)] == best:
            t += 1
            while t >= memory.starts[epoch.number + 1]:
                mask = carried_over(memory, epoch.number, mask)
                epoch = epoch_at(memory, lane, epoch.number + 1)
        i = _lander(flights, runways, memory, dual, onward, work, epoch, t, c, mask)
        mask |= memory.bit[epoch.number, i]
        _note(trace, i, t)
