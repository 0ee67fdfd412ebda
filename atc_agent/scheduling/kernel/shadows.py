"""Separations that reach past the next movement, as the relaxation's paths know them.

A path keeps only neighbours apart. On a runway in mixed use it would put a departure behind a heavy
arrival, and a medium one behind that, far sooner than the heavy's wake allows. So a flight that slips into
such a shadow lands in a state of its own, which names the categories that may come next, and *holds* the
flight for the seconds by which the shadow on those outlasts the two separations. A flight that is held pays
for the best second of its hold.

Every real schedule is still a path. Put each flight at the later of its own time and the end of its hold,
counted from when it could first follow the one before. That is within a hold of its own time, and the next
flight is no sooner than a separation after it. A leader that is held may stand later than it lands, so its
own shadow counts for that much less.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.machine import NEVER, Integers, Runways, inner, is_barred

MOST_STATES = 26
MOST_CATEGORIES = 24
LONGEST_HOLD = 300


class States(NamedTuple):
    """The states of a path: first each category as it is, and then those within shadows."""

    category: Integers  # [state]
    hold: Integers  # [state]
    steps: Integers  # [state, k]: a state that may follow and the seconds to it. After the last comes -1


class _State(NamedTuple):
    category: int
    hold: int
    followers: tuple[int, ...]


def plain_states(separation: Integers) -> States:
    size = len(separation)
    steps = np.full((size, size + 1, 2), -1)
    steps[:, :size, 0], steps[:, :size, 1] = np.arange(size), separation
    return States(np.arange(size), np.zeros(size, np.int64), steps)


def shadow_states(separation: Integers, count: Integers) -> States:
    """With the shadows that cost most time, among flights of which each category has that `count`."""
    if len(separation) > MOST_CATEGORIES:
        return plain_states(separation)
    weight = _excess(separation) @ count * count[:, None] * count
    ranked = np.argsort(-weight, axis=None, kind="stable")[: min(np.count_nonzero(weight), MOST_STATES)]
    pairs = tuple(divmod(each, len(count)) for each in ranked.tolist())
    return _as_many_as_fit(tuple(map(tuple, separation.tolist())), pairs)


def _excess(separation: Integers) -> Integers:
    """[leader, next, the one after]: how long the leader's shadow outlasts the two separations."""
    return (separation[:, None, :] - separation[:, :, None] - separation).clip(0, LONGEST_HOLD)


@lru_cache(maxsize=256)
def _as_many_as_fit(table: tuple[tuple[int, ...], ...], pairs: tuple[tuple[int, int], ...]) -> States:
    """With the shadows on the first so many `pairs` of a leader and the flight behind it."""
    separation = np.array(table)
    states, excess = plain_states(separation), _excess(separation)
    known = np.zeros_like(excess)
    for pair in pairs:
        known[pair] = excess[pair]
        if not (more := _states(separation.tolist(), known.tolist())):
            break
        states = more
    return states


def _states(separation: list[list[int]], excess: list[list[list[int]]]) -> States | None:
    """All that a path can reach, unless those are too many."""
    everybody = tuple(range(len(separation)))
    states = [_State(category, 0, everybody) for category in everybody]
    steps = np.full((MOST_STATES, MOST_STATES + 1, 2), -1)
    for number, (leader, held, followers) in enumerate(states):  # which grows meanwhile
        found = []
        for category in followers:
            holds = [max(0, seconds - held) for seconds in excess[leader][category]]
            for hold in sorted(set(holds)):
                state = _State(category, hold, tuple(c for c in everybody if holds[c] == hold))
                states += [state] * (state not in states)
                found.append((states.index(state), separation[leader][category] + hold))
        if len(states) > MOST_STATES:
            return None
        steps[number, : len(found)] = found
    categories, holds, _ = map(list, zip(*states, strict=True))
    return States(np.array(categories), np.array(holds), steps[: len(states)])


@inner
def _widen(values: Integers, hold: int) -> None:
    """Makes each value the highest of itself and the `hold` before it, by doubling."""
    covered = 0
    while covered < hold:
        step = min(covered + 1, hold - covered)
        for t in range(len(values) - 1, step - 1, -1):
            values[t] = max(values[t], values[t - step])
        covered += step


@inner
def spread_savings(runways: Runways, saving: Integers, lane: int, last: int) -> None:
    """Gives each state its best saving up to second `last`, and -NEVER where the runway is closed to it."""
    for state in range(len(runways.hold) - 1, -1, -1):
        c = runways.category[state]
        for t in range(last + 1 if state != c or runways.barred.size else 0):
            saving[state, t] = -NEVER if is_barred(runways, lane, c, t) else saving[c, t]
        _widen(saving[state, : last + 1], runways.hold[state])


@inner
def gather_worth(runways: Runways, worth: Integers) -> None:
    """Lowers each category's worth to that of any state in which it could land, and clears those states'."""
    for state in range(len(runways.separation), len(runways.hold)):
        c, backwards = runways.category[state], worth[state, runways.horizon - 1 :: -1]
        for t in range(runways.horizon):
            backwards[t] = -backwards[t]
        _widen(backwards, runways.hold[state])
        for t in range(runways.horizon):
            if worth[c, t] < NEVER:
                worth[c, t] = min(worth[c, t], -worth[state, t])
            worth[state, t] = 0
