"""Python's garbage collector, in those of our processes that do one job and end."""

import gc

ALLOCATIONS = 100_000


def collect_seldom() -> None:
    """At its usual pace it takes a third of a run with many flights. A service keeps that, to stay small."""
    gc.set_threshold(ALLOCATIONS)
