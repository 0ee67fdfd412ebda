"""Python's garbage collector, in the processes that are our own."""

import gc

ALLOCATIONS = 100_000


def collect_seldom() -> None:
    """We make few cycles, and at its usual pace the collector takes a third of a run with many flights."""
    gc.set_threshold(ALLOCATIONS)
