"""What a partial schedule is charged for the flights that it keeps waiting.

The relaxation's paths may skip a flight and land another twice, so `onward` alone hardly minds a flight that
is put off. A second's worth is the most that a landing then could save without lengthening any path, and a
landing's regret is how far its saving falls short of that. Paying every landing its regret as well would
lengthen no path. So a schedule costs at least the bound plus the regrets of all its landings.

    overdue[i, t]   the least regret that is open to flight i from t on, counting that of not landing
    tight[t, c]     the longest path that lands category c exactly at t, saving or not. It gives back that
                    flight's `overdue`, which a partial schedule has been charged
"""

from numba import uint64

from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Bounds,
    Flights,
    Integers,
    Memory,
    Runways,
    Scratch,
    compiled,
    inner,
    is_barred,
)
from atc_agent.scheduling.kernel.relaxation import Epoch, behind, behind_all, cell, epoch_at
from atc_agent.scheduling.kernel.shadows import gather_worth


@inner
def _worth(runways: Runways, onward: Integers, epoch: Epoch, t: int, c: int, bit: int) -> int:
    """The most that a landing of category c at t could save, setting `bit`, and lengthen no path."""
    at = cell(epoch, t, c, 0)
    if epoch.masks == 1:
        return max(0, int(onward[at] - behind(runways, onward, epoch, t, c, 0)))
    least, best, landed = NEVER, onward[at:], onward[behind_all(runways, onward, epoch, t, c) + bit :]
    for mask in range(epoch.masks):
        least = min(least, NEVER if mask & bit else best[mask] - landed[mask])
    return max(0, least)


@compiled
def complete_bounds(
    flights: Flights, runways: Runways, memory: Memory, bounds: Bounds, work: Scratch
) -> None:
    """Fills `overdue` and `tight` from `onward`."""
    for table in range(len(bounds.onward)):
        onward, lane = bounds.onward[table], runways.example[table]
        for t in range(runways.horizon):
            epoch = epoch_at(memory, lane, memory.epoch[t])
            for c in range(epoch.categories):
                barred = c < len(runways.separation) and is_barred(runways, lane, c, t)
                work.saving[c, t] = NEVER if barred else _worth(runways, onward, epoch, t, c, 0)
        gather_worth(runways, work.saving)
        for i in range(len(bounds.dual)):
            c, offset, least = flights.category[i], flights.offset[i], flights.penalty[i]
            for t in range(flights.last[i], flights.first[i] - 1, -1):
                number = memory.epoch[uint64(t)]
                cost, worth, bit = flights.cost[offset + t], work.saving[c, t], memory.bit[number, i]
                # A flight that is remembered is worth at least that, and at least its own saving. Its exact
                # worth is only worked out where there are no shadows, whose states would each have one.
                if bit and cost + worth < least and len(runways.hold) == len(runways.separation):
                    worth = _worth(runways, onward, epoch_at(memory, lane, number), t, c, bit)
                if t >= flights.opens[i, lane]:
                    least = min(least, max(cost + worth, bounds.dual[i]))
                regret = least - bounds.dual[i]
                bounds.overdue[offset + t] = min(regret, bounds.overdue[offset + t]) if table else regret
    for c in range(len(runways.separation)):
        for t in range(runways.horizon + 1):
            work.saving[c, t] = -NEVER
    for i in range(len(bounds.dual)):
        first, after, offset = flights.first[i], flights.last[i] + 1, flights.offset[i]
        costs, overdue = flights.cost[offset + first :], bounds.overdue[offset + first :]
        best, dual = work.saving[flights.category[i], first:after], bounds.dual[i]
        for k in range(len(best)):
            best[k] = max(best[k], dual + overdue[k] - costs[k])
    for t in range(runways.horizon + 1):
        for c in range(len(runways.separation)):
            for table in range(len(bounds.onward)):
                lane = runways.example[table]
                rest = behind(runways, bounds.onward[table], epoch_at(memory, lane, memory.epoch[t]), t, c, 0)
                can_land = work.saving[c, t] > -NEVER // 2
                bounds.tight[table, t, c] = work.saving[c, t] + rest if can_land else -NEVER
            work.saving[c, t] = 0
