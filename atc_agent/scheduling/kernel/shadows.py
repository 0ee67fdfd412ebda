"""Separations that reach past the next movement, as the relaxation's paths know them.

A path keeps only neighbours apart. On a runway in mixed use it would put a departure behind a heavy
arrival, and a medium one behind that, far sooner than the heavy's wake allows. So the categories that slip
into such a shadow, the middles, cannot follow its leader directly. The path goes through one of two more
states, in which it lands any middle:

    free    at the middle's own time; and then comes a flight that the shadow does not reach
    held    at that time or up to `window` seconds later, but not before the shadow has only the middle's own
            separation left to run; and then comes a flight that it does reach

Every real schedule is still a path. If its middle lands at s, the later of s and that moment is a time for
`held` that is within the window of s and delays nothing behind it.
"""

from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.machine import NEVER, Flags, Integers, Runways, inner, is_barred

MOST_SHADOWS = 2
MOST_CATEGORIES = 24
LONGEST_WINDOW = 300


class States(NamedTuple):
    """The categories, and then a free and a held state for each shadow."""

    steps: Integers  # [state, next state]: the seconds between them; negative where one cannot follow
    window: Integers  # [state]
    middle: Flags  # [category]


def plain_states(separation: Integers) -> States:
    return States(separation, np.zeros(len(separation), np.int64), np.zeros(len(separation), np.bool_))


def shadow_states(separation: Integers, count: Integers) -> States:
    """With the shadows that cost most time, among flights of which each category has that `count`."""
    size = len(separation)
    if size > MOST_CATEGORIES:
        return plain_states(separation)
    excess = (separation[:, None, :] - separation[:, :, None] - separation).clip(0)  # [leader, middle, next]
    weight = excess @ count * count[:, None] * count
    chief = int(weight.sum(axis=0).argmax())
    ranked = np.argsort(-weight[:, chief], kind="stable")[:MOST_SHADOWS]
    leaders = [leader for leader in ranked.tolist() if excess[leader, chief].any() and leader != chief]
    middle = (excess[leaders] == excess[leaders, chief][:, None]).all(axis=(0, 2))
    middle[leaders] = False
    if not leaders or excess[leaders, chief][:, middle].any():
        return plain_states(separation)
    steps, window = np.full((size + 2 * len(leaders),) * 2, -1), np.zeros(size + 2 * len(leaders), np.int64)
    steps[:size, :size], onward = separation, separation[middle].min(axis=0)
    for free, leader in zip(range(size, len(steps), 2), leaders, strict=True):
        held, soonest, reached = free + 1, separation[leader, middle].min(), excess[leader, chief] > 0
        window[held] = (separation[leader] - soonest - onward)[reached].min().clip(max=LONGEST_WINDOW)
        steps[leader, :size][middle] = -1
        steps[leader, free], steps[leader, held] = soonest, soonest + window[held]
        steps[free, :size], steps[held, :size] = np.where(reached, -1, onward), np.where(reached, onward, -1)
    return States(steps, window, middle)


@inner
def _widen(values: Integers, window: int) -> None:
    """Makes each value the highest of itself and the `window` before it, by doubling."""
    covered = 0
    while covered < window:
        step = min(covered + 1, window - covered)
        for t in range(len(values) - 1, step - 1, -1):
            values[t] = max(values[t], values[t - step])
        covered += step


@inner
def spread_savings(runways: Runways, saving: Integers, lane: int, last: int) -> None:
    """Gives each state of a shadow, up to second `last`, the best saving of any middle that it can land."""
    for state in range(len(runways.middle), len(runways.window)):
        for c in range(len(runways.middle)):
            for t in range(last + 1 if runways.middle[c] else 0):
                if not is_barred(runways, lane, c, t):
                    saving[state, t] = max(saving[state, t], saving[c, t])
        _widen(saving[state, : last + 1], runways.window[state])


@inner
def gather_worth(runways: Runways, worth: Integers) -> None:
    """Lowers each middle's worth to that of any state in which it could land, and clears those states'."""
    for state in range(len(runways.middle), len(runways.window)):
        for t in range(runways.horizon):
            least = worth[state, t]
            for later in range(t + 1, min(t + runways.window[state] + 1, runways.horizon)):
                least = min(least, worth[state, later])
            for c in range(len(runways.middle)):
                if runways.middle[c] and worth[c, t] < NEVER:
                    worth[c, t] = min(worth[c, t], least)
            worth[state, t] = 0
