"""Flights assigned to slots, by scipy: where times are few and far enough apart, that is the whole problem.

The ticks of each runway are cut into slots so short that two landings never fit in one. The cheapest
assignment to those ignores all other rules. Where it keeps them anyway, as under an even rate or in a
ground delay programme, it is the best schedule. The least prices on the slots at which no flight would
rather have another then give duals whose bound equals its cost.

scipy works in floating point, so nothing here is a proof. The schedule is laid out again by the rules, and
the duals are only where the relaxation starts, which bounds in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.machine import NEVER, Flights, Integers, Runways, compiled, is_barred

FEWEST_FLIGHTS = 24
"""Fewer are searched in less time than it takes to import scipy."""

MOST_PAIRS = 4_000_000
"""Of a flight and a slot."""

MOST_SWEEPS = 200
"""Prices settle in a few sweeps, unless rounding has left the assignment a little short of the best."""


class Slots(NamedTuple):
    """Runs of ticks on one runway, and what they cost."""

    lane: Integers
    first: Integers
    after: Integers
    cost: Integers  # [flight, slot], and after the slots a column for each flight not to land in
    time: Integers  # [flight, slot]: the tick in it that costs least


def suits_assignment(flights: Flights, runways: Runways) -> bool:
    """Whether most flights want times at which the ticks are a whole separation apart."""
    size = len(flights.first)
    if size < FEWEST_FLIGHTS or runways.max_shift >= 0 or runways.horizon == runways.clock[-1]:
        return False
    apart = np.diff(runways.clock)[flights.first] >= runways.separation.min()
    most_slots = runways.number * min(runways.horizon, runways.clock[-1] // runways.separation.min() + 1)
    return bool(2 * np.count_nonzero(apart) > size and size * (size + most_slots) <= MOST_PAIRS)


def assign(flights: Flights, runways: Runways) -> tuple[Integers, Integers]:
    """Each flight's runway and tick, or -1 twice, which may break a rule; and the duals."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    slots = _slots(flights, runways)
    _fill_costs(flights, runways, slots)
    everybody, chosen = linear_sum_assignment(np.where(slots.cost < NEVER, slots.cost, np.inf))
    lands = chosen < len(slots.lane)
    wanted = np.full((len(chosen), 2), -1)
    wanted[lands, 0], wanted[lands, 1] = (
        slots.lane[chosen[lands]],
        slots.time[everybody[lands], chosen[lands]],
    )
    price = np.zeros(slots.cost.shape[1], np.int64)
    latest_first = np.argsort(np.where(lands, -wanted[:, 1], -runways.horizon), kind="stable")
    _raise_prices(slots.cost, chosen, latest_first, len(slots.lane), price)
    return wanted, np.minimum((slots.cost + price).min(axis=1), flights.penalty)


def call_compiled(flights: Flights, runways: Runways) -> None:
    """Loads the machine code without importing scipy."""
    slots, nobody = _slots(flights, runways), np.zeros(0, np.int64)
    _fill_costs(flights, runways, slots)
    _raise_prices(slots.cost, nobody, nobody, 0, nobody)


def _slots(flights: Flights, runways: Runways) -> Slots:
    soonest = runways.tick[runways.clock + runways.separation.min()]
    runs = []
    for lane in range(runways.number):
        t, following = 0, np.maximum(soonest, runways.rested[lane]).tolist()
        while t < runways.horizon:
            runs.append((lane, t, t := following[t]))
    size = len(flights.first)
    lanes, first, after = np.array(runs).T.copy()
    return Slots(
        lanes, first, after, np.full((size, len(runs) + size), NEVER), np.zeros((size, len(runs)), np.int64)
    )


@compiled
def _fill_costs(flights: Flights, runways: Runways, slots: Slots) -> None:
    for i in range(len(flights.first)):
        slots.cost[i, len(slots.lane) + i] = flights.penalty[i]
        for k in range(len(slots.lane)):
            lane = slots.lane[k]
            first = max(slots.first[k], flights.first[i], flights.opens[i, lane])
            for t in range(first, min(slots.after[k], flights.last[i] + 1)):
                cost = flights.cost[flights.offset[i] + t]
                if cost < slots.cost[i, k] and not is_barred(runways, lane, flights.category[i], t):
                    slots.cost[i, k], slots.time[i, k] = cost, t


@compiled
def _raise_prices(cost: Integers, chosen: Integers, order: Integers, slots: int, price: Integers) -> None:
    """Raises each slot's price until no flight would rather have it than its own: a longest-path search."""
    for _ in range(MOST_SWEEPS):
        raised = False
        for i in order:
            own = min(cost[i, chosen[i]] + price[chosen[i]], cost[i, slots + i])
            for k in range(slots):
                raised |= own - cost[i, k] > price[k]
                price[k] = max(price[k], own - cost[i, k])
        if not raised:
            return
