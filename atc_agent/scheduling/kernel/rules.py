"""The rules that say whether a partial schedule tries a landing.

Some are the airport's own. Three more only save work, and each leaves some best schedule in the search:

- **No needless wait.** A flight lands at t only if it has just become able to, or t is cheaper than
  t - 1. Otherwise landing it a second sooner is as good, and that was tried. The rule is off where
  two flights may share a second across runways but one cannot go just ahead of the other.
- **No needless haste.** PULL is what the last flights on a runway would gain, as a negative cost, if
  they all landed a second later. If they would gain, some later flight must land just as the runway
  is ready for it, for otherwise moving them is strictly better. Under a triangular table that can only
  be the very next flight. The rule holds only where moving breaks no other: no flight that must follow
  them, no closure in the way, no rate and no dependent runway. Under a limit on shifts across runways,
  a landing in the same second or the next may forbid the move. So PULL waits, with its sign turned, until
  those two seconds have passed without one.
- **Fixed orders.** Landing a flight closes every flight that is `ahead` of it, by precedence or by
  exchange.py. Several landings in one second are made in the order of the flights. Nor does a
  flight land while one that it gives way to still waits, unless that one may yet land in this same second.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from atc_agent.scheduling.kernel.exchange import Yields
from atc_agent.scheduling.kernel.labels import (
    CLOSED,
    FLIGHT,
    LANE,
    NODE,
    PARENT,
    PULL,
    READY,
    TIME,
    Pool,
    is_closed,
    runway_at,
)
from atc_agent.scheduling.kernel.machine import (
    NEVER,
    Bounds,
    Flights,
    Integers,
    Runways,
    inner,
    is_barred,
)

OFFERED, FRESH, OPEN = range(3)


class Search(NamedTuple):
    """One sweep's settings, and its lists of flights."""

    ahead: Integers  # [flight, word]: bit set of the flights that may not land after it
    yields: Yields
    limit: int  # only schedules that cost less are of interest
    width: int
    spacing: int  # above 1, a heuristic: an early landing that follows nobody tries every so many seconds
    sets: Integers  # [OFFERED | FRESH | OPEN, word]: flights that can land now, are cheaper now, have begun
    proving: bool  # after a bound alone, so nothing above the first cut is worth keeping
    ordered: bool  # whether a landing on one runway can hold up a flight on another


@inner
def is_fresh(flights: Flights, runways: Runways, search: Search, i: int, t: int) -> bool:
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
def keeps_order(flights: Flights, runways: Runways, pool: Pool, label: int, i: int, t: int) -> bool:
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
def passed_over(flights: Flights, bounds: Bounds, pool: Pool, search: Search, label: int, i: int) -> int:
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
def pull_after(flights: Flights, runways: Runways, i: int, t: int, lane: int, inherited: int) -> int:
    at = flights.offset[i] + t
    shifts_evenly = runways.horizon == runways.clock[-1] and not (runways.linked[lane] or runways.resting)
    if flights.leads[i] or not shifts_evenly:
        return 0
    if flights.cost[at + 1] == NEVER or is_barred(runways, lane, flights.category[i], t + 1):
        return 0
    pull: int = min(0, min(0, inherited) + flights.cost[at + 1] - flights.cost[at])
    return -pull if runways.max_shift >= 0 and runways.number > 1 else pull


@inner
def is_rested(runways: Runways, pool: Pool, label: int, at: int, t: int) -> bool:
    """Whether the rates let a flight land on that runway at t."""
    felt_until = pool.rows[label, at + pool.stride - 1]
    if not runways.resting or felt_until <= max(t, 0):
        return True
    since = runways.clock[t] - runways.clock[felt_until - runways.resting]
    return bool(since >= runways.interval[pool.rows[label, at + LANE], t])


@inner
def hold_up_others(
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
def is_needless_wait(
    runways: Runways, pool: Pool, search: Search, label: int, at: int, category: int, i: int, t: int
) -> bool:
    ready = pool.rows[label, at + READY + category]
    if ready == t or search.sets[FRESH, i >> 6] >> (i & 63) & 1 or runways.one_way:
        return False
    if not is_rested(runways, pool, label, at, t - 1):
        return False
    return not _is_released(runways, pool, search, label, i, t)


@inner
def is_needless_haste(runways: Runways, pool: Pool, label: int, at: int, category: int, t: int) -> bool:
    """Whether the runway's last flights would gain by landing later, and this landing leaves them free to."""
    if pool.rows[label, at + PULL] >= 0 or pool.rows[label, at + READY + category] == t:
        return False
    binds = False
    for follower in range(len(runways.separation)):
        binds |= pool.rows[label, at + READY + follower] >= t + runways.separation[category, follower]
    return not binds


@inner
def gives_way(runways: Runways, pool: Pool, search: Search, label: int, i: int, t: int) -> bool:
    for word in range(pool.words):
        bits = search.yields.to[i, word] & ~pool.rows[label, CLOSED + word]
        while bits:
            other = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            if search.yields.since[i, other] <= t and (other < i or not _has_room(runways, pool, label, t)):
                return True
    return False


@inner
def _has_room(runways: Runways, pool: Pool, label: int, t: int) -> bool:
    """Whether two runways are ready for anything at t."""
    ready = 0
    for place in range(runways.number):
        soonest = NEVER
        for category in range(len(runways.separation)):
            soonest = min(soonest, pool.rows[label, runway_at(pool, place) + READY + category])
        ready += soonest <= t
    return ready > 1
