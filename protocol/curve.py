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
        before = Piece(earliest, target, early * (target - earliest), -early)
        return Curve.cheapest_of([before, Piece(target, latest, 0, late)])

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
        return min(value for _, value in self.corners())

    @cached_property
    def highest(self) -> Money:
        return max(value for _, value in self.corners())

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
        index = bisect_left(self.pieces, (time + 1,)) - 1
        if index < 0 or time > self.pieces[index].end:
            return None
        return self.pieces[index].at(time)

    def at(self, time: int) -> Money:
        value = self.get(time)
        if value is None:
            raise ValueError(f"the curve has no value at {time}")
        return value

    def has_values_of(self, other: "Curve") -> bool:
        """One set of values can be cut into pieces in more than one way."""
        difference = self.plus(other.negated())
        return self.spans == other.spans and difference.lowest == difference.highest == 0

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
            Piece(a.start, a.end, a.value + b.value, a.slope + b.slope) for a, b in _overlaps(self, other)
        )

    def cheaper(self, other: "Curve") -> "Curve":
        """The lower of the two, at those times where either has a value."""
        mine = Curve(
            tuple(
                part
                for a, b in _overlaps(self, other)
                if (part := Piece(a.start, a.end, a.value - b.value, a.slope - b.slope).at_most(0))
            )
        )
        theirs = other.without(mine.spans)
        return _joined(sorted(self.without(theirs.spans).pieces + theirs.pieces))


def _overlaps(first: Curve, second: Curve) -> Iterator[tuple[Piece, Piece]]:
    """Pairs of pieces, cut to the times that they share."""
    i = j = 0
    while i < len(first.pieces) and j < len(second.pieces):
        a, b = first.pieces[i], second.pieces[j]
        start, end = max(a.start, b.start), min(a.end, b.end)
        if start <= end:
            yield a.cut(start, end), b.cut(start, end)
        i += a.end == end
        j += b.end == end


def _joined(pieces: Iterable[Piece]) -> Curve:
    """Ordered pieces as a curve, with neighbours on one line made one."""
    joined: list[Piece] = []
    for piece in pieces:
        if joined and (last := joined[-1]).end + 1 == piece.start:
            sloped = last if last.end > last.start else piece
            line = Piece(last.start, piece.end, last.value, sloped.slope)
            if line.cut(piece.start, piece.end) == piece:
                joined[-1] = line
                continue
        joined.append(piece)
    return Curve(tuple(joined))
