"""Money as a function of landing time: piecewise linear, with steps and gaps.

One type serves for a flight's private costs and for the prices that it bids.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from protocol.money import Money
from protocol.spans import Spans, difference, union


class Piece(NamedTuple):
    """Worth `value` at `start` and `slope` more each second, up to and including `end`."""

    start: int
    end: int
    value: Money
    slope: Money = 0

    def at(self, time: int) -> Money:
        return self.value + self.slope * (time - self.start)

    def cut(self, start: int, end: int) -> "Piece":
        if start == self.start < end == self.end:
            return self
        return Piece(start, end, self.at(start), self.slope if end > start else 0)

    def at_most(self, level: Money) -> "Piece | None":
        """The part that is worth `level` or less."""
        start, end = self.start, self.end
        if self.slope > 0:
            end = min(end, self.start + (level - self.value) // self.slope)
        elif self.slope < 0:
            start = max(start, self.start - (level - self.value) // -self.slope)
        elif self.value > level:
            return None
        return self.cut(start, end) if start <= end else None


@dataclass(frozen=True)
class Curve:
    """Pieces in order of time that do not overlap. The curve has no value between them."""

    pieces: tuple[Piece, ...] = ()

    @staticmethod
    def cheapest_of(pieces: Iterable[Piece]) -> "Curve":
        """A curve from pieces in any order. Where they touch or overlap, the cheaper applies."""
        curves = [Curve((piece.cut(piece.start, piece.end),)) for piece in pieces]
        while len(curves) > 1:
            odd = curves[-1:] if len(curves) % 2 else []
            curves = [a.cheaper(b) for a, b in zip(curves[::2], curves[1::2], strict=False)] + odd
        return curves[0] if curves else Curve()

    @staticmethod
    def through(points: Sequence[tuple[int, Money]]) -> "Curve":
        """Straight lines between points in order of time. Two points at one time make a step.

        Each point is exact. A slope is rounded to a whole millionth a second, from the cheaper end.
        """
        pieces = [Piece(time, time, value) for time, value in points]
        for (start, first), (end, last) in pairwise(points):
            if end - start > 1:
                slope = round(Fraction(last - first, end - start))
                value = first if first <= last else last - slope * (end - start)
                pieces.append(Piece(start, end, value, slope).cut(start + 1, end - 1))
        return Curve.cheapest_of(pieces)

    @staticmethod
    def early_late(earliest: int, target: int, latest: int, early: Money, late: Money) -> "Curve":
        """Nothing at `target`, and `early` or `late` for each second away from it."""
        before = Piece(earliest, target, early * (target - earliest), -early).cut(earliest, target)
        return _joined(
            [before, Piece(target, latest, 0, late).cut(target + 1, latest)][: 1 + (latest > target)]
        )

    @staticmethod
    def flat(spans: Spans, value: Money = 0) -> "Curve":
        return Curve(tuple(Piece(start, end, value) for start, end in spans))

    def __bool__(self) -> bool:
        return bool(self.pieces)

    @property
    def start(self) -> int:
        return self.pieces[0].start

    @property
    def end(self) -> int:
        return self.pieces[-1].end

    @cached_property
    def spans(self) -> Spans:
        return union((piece.start, piece.end) for piece in self.pieces)

    @cached_property
    def lowest(self) -> Money:
        return min([value + min(0, slope * (end - start)) for start, end, value, slope in self.pieces])

    @cached_property
    def highest(self) -> Money:
        return max([value + max(0, slope * (end - start)) for start, end, value, slope in self.pieces])

    @cached_property
    def lowest_time(self) -> int:
        """The first time at which the curve is lowest."""
        return next(time for time, value in self.corners() if value == self.lowest)

    @cached_property
    def highest_time(self) -> int:
        """The first time at which the curve is highest."""
        return next(time for time, value in self.corners() if value == self.highest)

    def corners(self) -> Iterator[tuple[int, Money]]:
        """Both ends of every piece, in order."""
        for piece in self.pieces:
            yield piece.start, piece.value
            yield piece.end, piece.at(piece.end)

    def get(self, time: int) -> Money | None:
        if not (after := bisect_left(self.pieces, (time + 1,))):
            return None
        start, end, value, slope = self.pieces[after - 1]
        return value + slope * (time - start) if time <= end else None

    def at(self, time: int) -> Money:
        value = self.get(time)
        if value is None:
            raise ValueError(f"the curve has no value at {time}")
        return value

    def has_values_of(self, other: "Curve") -> bool:
        """One set of values can be cut into pieces in more than one way."""
        difference = self.plus(other.negated())
        return self.spans == other.spans and difference.lowest == difference.highest == 0

    def least_above(self, other: "Curve") -> tuple[Money, int]:
        """The least by which it lies above `other` where both have a value, and the first time of that."""
        return min((a.at(time) - b.at(time), time) for a, b, *ends in _overlaps(self, other) for time in ends)

    def raised(self, amount: Money) -> "Curve":
        return Curve(tuple(Piece(p.start, p.end, p.value + amount, p.slope) for p in self.pieces))

    def negated(self) -> "Curve":
        return Curve(tuple(Piece(p.start, p.end, -p.value, -p.slope) for p in self.pieces))

    def delayed(self, seconds: int) -> "Curve":
        return Curve(tuple(Piece(p.start + seconds, p.end + seconds, p.value, p.slope) for p in self.pieces))

    def at_most(self, level: Money) -> "Curve":
        """The curve at those times where it is worth `level` or less."""
        return _joined(part for piece in self.pieces if (part := piece.at_most(level)))

    def within(self, spans: Spans) -> "Curve":
        return self.plus(Curve.flat(spans))

    def without(self, spans: Spans) -> "Curve":
        return self.within(difference(self.spans, spans))

    def plus(self, other: "Curve") -> "Curve":
        """The sum, at those times where both have a value."""
        return _joined(
            Piece(start, end, a.at(start) + b.at(start), a.slope + b.slope if end > start else 0)
            for a, b, start, end in _overlaps(self, other)
        )

    def cheaper(self, other: "Curve") -> "Curve":
        """The lower of the two, at those times where either has a value."""
        mine = self.plus(other.negated()).at_most(0)
        theirs = other.without(mine.spans)
        return _joined(sorted(self.without(theirs.spans).pieces + theirs.pieces))


def _overlaps(first: Curve, second: Curve) -> Iterator[tuple[Piece, Piece, int, int]]:
    """Pairs of pieces, and the first and last time that they share."""
    i = j = 0
    while i < len(first.pieces) and j < len(second.pieces):
        a, b = first.pieces[i], second.pieces[j]
        start, end = max(a.start, b.start), min(a.end, b.end)
        if start <= end:
            yield a, b, start, end
        i += a.end == end
        j += b.end == end


def _joined(pieces: Iterable[Piece]) -> Curve:
    """Ordered pieces as a curve, with neighbours on one line made one."""
    joined: list[Piece] = []
    for piece in pieces:
        if joined and (last := joined[-1]).end + 1 == piece.start:
            sloped = last if last.end > last.start else piece
            on_line = piece.value == last.value + sloped.slope * (piece.start - last.start)
            if on_line and piece.slope == (sloped.slope if piece.end > piece.start else 0):
                joined[-1] = Piece(last.start, piece.end, last.value, sloped.slope)
                continue
        joined.append(piece)
    return Curve(tuple(joined))
