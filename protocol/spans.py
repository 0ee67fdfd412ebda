"""Sets of whole seconds, as sorted, disjoint spans that include both ends."""

from bisect import bisect_right
from collections.abc import Iterable

Span = tuple[int, int]
Spans = tuple[Span, ...]


def union(spans: Iterable[Span]) -> Spans:
    """The same seconds in the fewest spans, so that equal sets compare equal."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        elif start <= end:
            joined.append((start, end))
    return tuple(joined)


def difference(spans: Spans, removed: Spans) -> Spans:
    kept: list[Span] = []
    for start, end in spans:
        for index in range(max(0, bisect_right(removed, (start, start)) - 1), len(removed)):
            cut_start, cut_end = removed[index]
            if cut_start > end:
                break
            if cut_start > start:
                kept.append((start, cut_start - 1))
            start = max(start, cut_end + 1)
        if start <= end:
            kept.append((start, end))
    return tuple(kept)


def intersection(first: Spans, second: Spans) -> Spans:
    return difference(first, difference(first, second))


def contains(spans: Iterable[Span], time: int) -> bool:
    return any(start <= time <= end for start, end in spans)


def seconds(spans: Spans) -> int:
    return sum(end - start + 1 for start, end in spans)
