"""A guess at what it costs to keep a flight waiting, for beams that look for schedules, not proofs.

The relaxation's `overdue` leaves out the runway time that a waiting flight will still take. A beam
ranked by it puts awkward flights off, a heavy among lights say, until they no longer fit. The guess is
the least by which any relaxed schedule gets worse if it has to land that flight from now on. Such
guesses overlap, so their sum is no bound.
"""

from atc_agent.scheduling.kernel.arrays import Flights, Integers, Outlook, Runways
from atc_agent.scheduling.kernel.compiler import compiled, inner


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
    flights: Flights, runways: Runways, outlook: Outlook, upto: Integers, before: Integers, guess: Integers
) -> None:
    _paths_so_far(flights, runways, outlook.dual, upto, before)
    longest = 0
    for category in range(upto.shape[1]):
        longest = max(longest, outlook.onward[0, category])
    for i in range(len(outlook.dual)):
        category, offset, least = flights.category[i], flights.offset[i], flights.penalty[i]
        for t in range(flights.last[i], flights.first[i] - 1, -1):
            detour = longest - before[t, category] - outlook.behind[t, category]
            least = min(least, flights.cost[offset + t] + detour)
            guess[offset + t] = max(outlook.overdue[offset + t], least - outlook.dual[i])
