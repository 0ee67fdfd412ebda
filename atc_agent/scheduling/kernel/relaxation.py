"""A lower bound on any schedule's cost, by Lagrangian relaxation.

Drop the rule that a flight lands at most once, and instead pay `dual[i]` for each landing of flight i.
Each runway is then a longest path through (second, category), where a landing saves `dual[i] - cost`.
For any duals no greater than the penalties, every real schedule costs at least

    sum(dual) - runways * longest path,

because a flight that lands costs `dual - saving`, one that does not costs at least its dual, and the
landings on one runway that save anything are themselves a path. The path keeps only neighbours apart
and ignores precedence, shifts and closures, which can only lower the bound.

The same recurrence, run backwards in time, bounds the rest of any partial schedule:

    behind[t, c] = max over d of onward[t + separation[c, d], d]
    onward[t, c] = max(onward[t + 1, c], best saving of category c at t + behind[t, c])
"""

from typing import NamedTuple

from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Bounds,
    Flags,
    Flights,
    Floats,
    Integers,
    Runways,
    compiled,
    inner,
)

MOMENTUM = 0.85
FIRST_STEP, GAP_STEP = 0.4, 8.0


class Ascent(NamedTuple):
    """Working space for the search for good duals."""

    saving: Integers  # [category, second]: the best of any flight
    best: Integers  # [flight]: the best duals so far
    direction: Floats
    shortfall: Floats  # 1 less the times that the relaxed schedule lands each flight
    reach: Integers  # [flight, 3]: a level, and the first and last second that cost less


@inner
def _narrow(flights: Flights, reach: Integers, i: int, level: int) -> None:
    first, last, offset = flights.first[i], flights.last[i], flights.offset[i]
    while first <= last and flights.cost[offset + first] >= level:
        first += 1
    while last >= first and flights.cost[offset + last] >= level:
        last -= 1
    reach[i, 0], reach[i, 1], reach[i, 2] = level, first, last


@inner
def _best_savings(flights: Flights, dual: Integers, work: Ascent) -> None:
    for i in range(len(dual)):
        level, category, offset = dual[i], flights.category[i], flights.offset[i]
        if level > work.reach[i, 0] or 2 * level < work.reach[i, 0]:
            _narrow(flights, work.reach, i, level + level // 4)
        first, after = work.reach[i, 1], work.reach[i, 2] + 1
        # Slices indexed from zero let the compiler use vector instructions.
        costs, savings = flights.cost[offset + first : offset + after], work.saving[category, first:after]
        for k in range(len(savings)):
            savings[k] = max(savings[k], level - costs[k])


@inner
def _best_saver(flights: Flights, dual: Integers, category: int, t: int) -> int:
    best, saver = 0, 0
    for i in range(len(dual)):
        if flights.first[i] <= t <= flights.last[i] and flights.category[i] == category:
            saving = dual[i] - flights.cost[flights.offset[i] + t]
            if saving > best:
                best, saver = saving, i
    return saver


@inner
def _behind(runways: Runways, onward: Integers, t: int, category: int) -> int:
    best = 0
    for follower in range(onward.shape[1]):
        best = max(best, onward[min(t + runways.separation[category, follower], runways.horizon), follower])
    return best


@inner
def _longest_paths(runways: Runways, onward: Integers, saving: Integers) -> None:
    """Fills `onward`, and leaves `saving` empty for the next pass."""
    for t in range(runways.horizon - 1, -1, -1):
        for category in range(onward.shape[1]):
            best = onward[t + 1, category]
            if saving[category, t] > 0:
                best = max(best, saving[category, t] + _behind(runways, onward, t, category))
                saving[category, t] = 0
            onward[t, category] = best


@inner
def _count_landings(flights: Flights, runways: Runways, bounds: Bounds, work: Ascent) -> None:
    onward = bounds.onward
    for i in range(len(work.shortfall)):
        work.shortfall[i] = 1.0
    t, leader = 0, -1
    while True:
        best, category, start = 0, 0, 0
        for follower in range(onward.shape[1]):
            ready = min(t + runways.separation[leader, follower], runways.horizon) if leader >= 0 else 0
            if onward[ready, follower] > best:
                best, category, start = onward[ready, follower], follower, ready
        if best == 0:
            return
        t, leader = start, category
        while onward[t + 1, category] == best:
            t += 1
        work.shortfall[_best_saver(flights, bounds.dual, category, t)] -= runways.number


@inner
def _bound(flights: Flights, runways: Runways, bounds: Bounds, work: Ascent) -> int:
    _best_savings(flights, bounds.dual, work)
    _longest_paths(runways, bounds.onward, work.saving)
    longest = 0
    for category in range(bounds.onward.shape[1]):
        longest = max(longest, bounds.onward[0, category])
    bound = -runways.number * longest
    for i in range(len(bounds.dual)):
        bound += bounds.dual[i]
    return bound


@inner
def _step(flights: Flights, dual: Integers, work: Ascent, size: float) -> None:
    """Along the subgradient, with Nesterov's momentum: the bound has ridges, and plain steps zigzag."""
    norm = 1e-9
    for i in range(len(dual)):
        norm += work.shortfall[i] ** 2
    weight = (1 - MOMENTUM) * (len(dual) / norm) ** 0.5
    for i in range(len(dual)):
        push = weight * work.shortfall[i]
        work.direction[i] = MOMENTUM * work.direction[i] + push
        dual[i] = min(max(0, dual[i] + int(size * (work.direction[i] + push))), flights.penalty[i])


@inner
def _fill_bounds(flights: Flights, runways: Runways, bounds: Bounds) -> None:
    """`overdue` is what a flight that has still not landed must cost beyond its dual.

    Charging it is the same as raising that dual to the flight's cheapest remaining cost, which opens
    no new saving, so `onward` holds. `tight[t, c]` is the best path that lands category c exactly at t,
    saving or not, and so it is figured with the raised duals.
    """
    for t in range(runways.horizon + 1):
        for category in range(bounds.onward.shape[1]):
            bounds.behind[t, category] = _behind(runways, bounds.onward, t, category)
            bounds.tight[t, category] = -NEVER
    for i in range(len(bounds.dual)):
        category, offset, cheapest = flights.category[i], flights.offset[i], flights.penalty[i]
        for t in range(flights.last[i], flights.first[i] - 1, -1):
            cost = flights.cost[offset + t]
            cheapest = min(cheapest, cost)
            bounds.overdue[offset + t] = max(0, cheapest - bounds.dual[i])
            if cost < NEVER:
                path = max(bounds.dual[i], cheapest) - cost + bounds.behind[t, category]
                bounds.tight[t, category] = max(bounds.tight[t, category], path)


@compiled
def relax(
    flights: Flights,
    runways: Runways,
    bounds: Bounds,
    work: Ascent,
    passes: int,
    limit: int,
    typical: int,
    stop: Flags,
) -> int:
    """Improves `bounds.dual`, fills the completion bounds, and returns the bound.

    Steps start at a share of the mean dual, or of the gap to `limit` if that is less, and shrink
    steadily, the further the more passes there are. `typical` is the size of one flight's costs, for
    duals that start at nothing.
    """
    dual, best, mean = bounds.dual, -NEVER, 0.0
    for done in range(passes + 1):
        bound = _bound(flights, runways, bounds, work)
        if bound > best:
            best, mean = bound, 0.0
            for i in range(len(dual)):
                work.best[i] = dual[i]
                mean += dual[i] / len(dual)
        if best >= limit or done == passes or stop[0]:
            break
        _count_landings(flights, runways, bounds, work)
        first_step = min(FIRST_STEP * (mean + typical / 10), GAP_STEP * (limit - best) / len(dual))
        _step(flights, dual, work, first_step * (2.0 * passes) ** (-done / passes))
    for i in range(len(dual)):
        dual[i] = work.best[i]
    _bound(flights, runways, bounds, work)
    _fill_bounds(flights, runways, bounds)
    return best


@inner
def _paths_so_far(
    flights: Flights, runways: Runways, dual: Integers, upto: Integers, before: Integers
) -> None:
    """The mirror image of `onward` and `behind`. `upto` starts as zeros."""
    for i in range(len(dual)):
        category, offset = flights.category[i], flights.offset[i]
        for t in range(flights.first[i], flights.last[i] + 1):
            upto[t, category] = max(upto[t, category], dual[i] - flights.cost[offset + t])
    for t in range(runways.horizon):
        for category in range(upto.shape[1]):
            best = 0
            for leader in range(upto.shape[1]):
                if t >= runways.separation[leader, category]:
                    best = max(best, upto[t - runways.separation[leader, category], leader])
            before[t, category] = best
            landing = best + upto[t, category] if upto[t, category] else 0
            upto[t, category] = max(landing, upto[t - 1, category] if t else 0)


@compiled
def guess_overdue(
    flights: Flights,
    runways: Runways,
    bounds: Bounds,
    upto: Integers,
    before: Integers,
    guess: Integers,
) -> None:
    """A guess at what it costs to keep each flight waiting, to rank a heuristic beam.

    `overdue` leaves out the runway time that a waiting flight will still take, so a beam ranked by it puts
    awkward flights off until they no longer fit. The guess is the least by which any relaxed schedule gets
    worse if it has to land that flight from now on. Such guesses overlap, so their sum is no bound.
    """
    _paths_so_far(flights, runways, bounds.dual, upto, before)
    longest = 0
    for category in range(upto.shape[1]):
        longest = max(longest, bounds.onward[0, category])
    for i in range(len(bounds.dual)):
        category, offset, least = flights.category[i], flights.offset[i], flights.penalty[i]
        for t in range(flights.last[i], flights.first[i] - 1, -1):
            detour = longest - before[t, category] - bounds.behind[t, category]
            least = min(least, flights.cost[offset + t] + detour)
            guess[offset + t] = max(bounds.overdue[offset + t], least - bounds.dual[i])
