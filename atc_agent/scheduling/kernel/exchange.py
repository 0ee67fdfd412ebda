"""Pairs of flights whose order can be fixed without losing the optimum.

Take flights i < j of one kind, and a schedule that lands j at s and i later, at t. Let them trade
slots, where a flight that did not offer its new time does not land. Every separation, closure and
precedence still holds, and neither moves further from its place in the queue. If that trade costs
nothing for any s < t, some best schedule never has j before i: each trade either drops a flight or
undoes an inversion, so trading comes to an end.
"""

from atc_agent.scheduling.kernel.machine import NEVER, Flags, Flights, Integers, compiled, inner


@inner
def _cost(flights: Flights, i: int, t: int) -> int:
    return flights.cost[flights.offset[i] + t] if flights.first[i] <= t <= flights.last[i] else NEVER


@inner
def _trade_is_free(flights: Flights, i: int, j: int) -> bool:
    """Whether cost_i - cost_j is never higher at a time of j's than at a later time of i's."""
    highest = -NEVER
    for t in range(flights.first[j], flights.last[i] + 1):
        mine, theirs = _cost(flights, i, t), _cost(flights, j, t)
        difference = min(mine, flights.penalty[i]) - min(theirs, flights.penalty[j])
        if mine < NEVER and difference < highest:
            return False
        if theirs < NEVER:
            highest = max(highest, difference)
    return True


@compiled
def fix_orders(flights: Flights, ahead: Integers, stop: Flags) -> None:
    """Adds to `ahead[j]` each flight that need never land after j."""
    for j in range(len(flights.kind)):
        if stop[0]:
            return
        for i in range(j):
            overlap = flights.last[i] > flights.first[j]
            if overlap and flights.kind[i] == flights.kind[j] and _trade_is_free(flights, i, j):
                ahead[j, i >> 6] |= 1 << (i & 63)
