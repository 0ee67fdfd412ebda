"""Pairs of flights whose order can be fixed without losing the optimum.

Take flights i < j of one kind, and a schedule that lands j at s and i later, at t. Let them trade
slots, where a flight that did not offer its new time does not land. Every separation, closure and
precedence still holds, and neither moves further from its place in the queue. If that trade costs
nothing for any s < t, some best schedule never has j before i: each trade either drops a flight or
undoes an inversion, so trading comes to an end.

Other pairs have an order only from some second on, as when a dearer flight has joined the queue. If i
landing at s would gain by trading with j wherever j lands later, or if j does not land, then in no best
schedule does i land at s while j still waits. It gives way.

Only times whose regret leaves a schedule able to beat the incumbent count, in both rules.
"""

from typing import NamedTuple

from atc_agent.scheduling.kernel.machine import NEVER, Bounds, Flags, Flights, Integers, compiled, inner


class Yields(NamedTuple):
    """Who gives way to whom."""

    to: Integers  # [flight, word]: bit set of the flights that it gives way to
    since: Integers  # [flight, one of those]: from which second


@inner
def _cost(flights: Flights, i: int, t: int) -> int:
    return flights.cost[flights.offset[i] + t] if flights.first[i] <= t <= flights.last[i] else NEVER


@inner
def _last_useful(flights: Flights, overdue: Integers, slack: int, i: int) -> int:
    """The last second at which flight i's regret leaves a schedule able to beat the incumbent."""
    low, high = flights.first[i] - 1, flights.last[i]
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if overdue[flights.offset[i] + middle] < slack else (low, middle - 1)
    last: int = low
    return last


@inner
def _trade_is_free(flights: Flights, i: int, j: int, last: int) -> bool:
    """Whether cost_i - cost_j is never higher at a time of j's than at a later time of i's, up to `last`."""
    highest = -NEVER
    for t in range(flights.first[j], last + 1):
        mine, theirs = _cost(flights, i, t), _cost(flights, j, t)
        difference = min(mine, flights.penalty[i]) - min(theirs, flights.penalty[j])
        if mine < NEVER and difference < highest:
            return False
        if theirs < NEVER:
            highest = max(highest, difference)
    return True


@compiled
def fix_orders(flights: Flights, overdue: Integers, slack: int, ahead: Integers, stop: Flags) -> None:
    """Adds to `ahead[j]` each flight that need not land after j in a schedule within `slack` of the bound."""
    for i in range(len(flights.kind)):
        if stop[0]:
            return
        last = _last_useful(flights, overdue, slack, i)
        for j in range(i + 1, len(flights.kind)):
            overlap = flights.last[i] > flights.first[j]
            if overlap and flights.kind[i] == flights.kind[j] and _trade_is_free(flights, i, j, last):
                ahead[j, i >> 6] |= 1 << (i & 63)


@inner
def _gives_way_from(flights: Flights, i: int, j: int, last_i: int, last_j: int, may_miss: bool) -> int:
    """The first second of a run, up to `last_i`, in which i gives way to j."""
    highest = flights.penalty[i] - flights.penalty[j] if may_miss else -NEVER
    for t in range(max(last_i, last_j), max(flights.first[i], flights.first[j]) - 1, -1):
        mine, theirs = _cost(flights, i, t), _cost(flights, j, t)
        if t <= last_i and mine < NEVER and (theirs == NEVER or mine - theirs <= highest):
            return t + 1
        if t <= last_j and theirs < NEVER:
            highest = max(highest, min(mine, flights.penalty[i]) - theirs)
    first: int = max(flights.first[i], flights.first[j])
    return first


@compiled
def find_yields(flights: Flights, bounds: Bounds, slack: int, yields: Yields, stop: Flags) -> None:
    """Fills `yields`, for schedules within `slack` of the bound."""
    for i in range(len(flights.kind)):
        last = _last_useful(flights, bounds.overdue, slack, i)
        for j in range(0 if stop[0] else len(flights.kind)):
            if i != j and flights.kind[i] == flights.kind[j] and flights.first[j] <= last:
                may_miss = flights.penalty[j] - bounds.dual[j] < slack
                since = _gives_way_from(
                    flights, i, j, last, _last_useful(flights, bounds.overdue, slack, j), may_miss
                )
                if since <= last:
                    yields.to[i, j >> 6] |= 1 << (j & 63)
                    yields.since[i, j] = since


@inner
def _slot_cost(flights: Flights, i: int, t: int) -> int:
    return flights.penalty[i] if t < 0 else _cost(flights, i, t)


@compiled
def trade_slots(flights: Flights, slots: Integers) -> None:
    """Lets flights of one kind trade slots for as long as any such trade gains."""
    traded = True
    while traded:
        traded = False
        for j in range(len(slots)):
            for i in range(j):
                s, t = slots[i, 1], slots[j, 1]
                if flights.kind[i] == flights.kind[j] and _slot_cost(flights, i, t) + _slot_cost(
                    flights, j, s
                ) < _slot_cost(flights, i, s) + _slot_cost(flights, j, t):
                    slots[i, 0], slots[j, 0] = slots[j, 0], slots[i, 0]
                    slots[i, 1], slots[j, 1], traded = t, s, True
