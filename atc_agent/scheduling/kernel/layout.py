"""An airport's rules as the kernel's arrays, over just those seconds that are worth trying.

A second at which every runway is closed is not, as between the slots of a ground delay programme. And
suppose that every separation is a multiple of some step, and that a landing becomes possible or cheaper
only on multiples of it, as in a timetable of whole minutes. Rounding all times down to the step then keeps
a schedule safe and makes it no dearer, so the seconds in between are not worth trying either.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel.machine import PARTS, Flags, Integers, Runways
from atc_agent.scheduling.kernel.shadows import plain_states, shadow_states
from atc_agent.scheduling.problem import Problem
from protocol.curve import Curve
from protocol.spans import Spans

FEWEST_TICKS = 300


class Layout:
    """The `runways` of a problem whose prices are `curves`, and when each of them `opens` to each flight."""

    def __init__(self, problem: Problem, curves: Sequence[Curve]) -> None:
        airport = problem.airport
        names = sorted({request.category for request in problem.requests})
        self.origin = min(curve.start for curve in curves)
        self._span = span = max(curve.end for curve in curves) + 1 - self.origin
        numbers, gaps, barred = _merged(self._gaps(airport, names), self._barred(airport, names))
        self.category = dict(zip(names, numbers, strict=True))
        """Each category's number. Those that no rule tells apart share one."""
        separation = gaps[0, :, 0, :].copy()
        interval, opens = self._interval(airport), self._opens(problem, curves)
        seconds = self._worth_trying(problem, curves, gaps, barred, interval, opens)
        clock = np.append(seconds, span)
        tick = np.searchsorted(seconds, np.arange(2 * span + 2))
        self.opens: Integers = tick[opens]
        barred = barred.take(seconds, axis=2) if barred.size else barred
        interval = interval.take(seconds, axis=1) if interval.size else interval
        lanes = np.arange(airport.runways)
        gaps[lanes, :, lanes, :] = 0
        table, example = _twins(barred, interval, self.opens, gaps)
        longest = max(int(gaps.max()), int(interval.max(initial=0)))
        triangular, states = _is_triangular(separation), plain_states(separation)
        if not (triangular or interval.size) and len(seconds) == span:
            count = np.bincount([self.category[request.category] for request in problem.requests])
            states = shadow_states(separation, count)
        self.waits: Integers = (separation.max(axis=0)[states.category] + states.hold).clip(longest, span + 1)
        """For each state of a path, the most seconds for which any landing can keep it waiting."""
        coarsest = min(
            PARTS, int(separation.min()) * len(seconds) // (3 * span), len(seconds) // FEWEST_TICKS
        )
        self.halvings = max(1, coarsest).bit_length() - 1
        """Of the coarsest grid worth having. It still has three ticks in each separation."""
        resting = int((tick[clock + longest] - np.arange(len(clock))).max()) if interval.size else 0
        self.runways = Runways(
            number=airport.runways,
            horizon=len(seconds),
            clock=clock,
            tick=tick,
            separation=separation,
            category=states.category,
            hold=states.hold,
            steps=states.steps,
            across=gaps,
            linked=gaps.max(axis=(1, 2, 3)) > 0,
            one_way=bool(((gaps > 0) != (gaps.transpose(2, 3, 0, 1) > 0)).any()),
            barred=barred,
            interval=interval,
            intervals=np.unique(interval[interval > 0]) if interval.size else np.zeros(0, np.int64),
            rested=_rested(clock, tick, interval, int(separation.min())),
            resting=resting,
            table=table,
            example=example,
            triangular=triangular,
            max_shift=-1 if problem.max_shift is None else min(problem.max_shift, len(curves)),
        )

    def tick(self, time: int) -> int:
        """The first tick from that time on."""
        return int(self.runways.tick[time - self.origin])

    def _gaps(self, airport: Airport, names: Sequence[str]) -> Integers:
        """[runway, leader, runway, follower]. All that are longer than the span are as good as each other."""
        lanes = range(airport.runways)
        gaps = np.zeros((len(lanes), len(names)) * 2, np.int64)
        gaps[lanes, :, lanes, :] = [[airport.separation[a][b] for b in names] for a in names]
        for first, second, _ in airport.dependencies:
            table = [[airport.gap(a, first, b, second) for b in names] for a in names]
            gaps[first - 1, :, second - 1, :] = gaps[second - 1, :, first - 1, :] = table
        return np.minimum(gaps, self._span + 1)

    def _barred(self, airport: Airport, names: Sequence[str]) -> Flags:
        barred = np.zeros((airport.runways, len(names), self._span), np.bool_)
        if airport.closures or airport.rates:
            for lane, (c, category) in product(range(airport.runways), enumerate(names)):
                for start, end in _overlapping(airport.closed(lane + 1, category), self.origin, self._span):
                    barred[lane, c, start:end] = True
        return barred if barred.any() else barred[:, :, :0].copy()

    def _interval(self, airport: Airport) -> Integers:
        interval = np.zeros((airport.runways, self._span if airport.rates else 0), np.int64)
        for lane in range(airport.runways):
            for rate in airport.rates_on(lane + 1):
                for start, end in _overlapping(((rate.start, rate.end),), self.origin, self._span):
                    period = interval[lane, start:end]
                    np.maximum(period, min(rate.interval, self._span + 1), out=period)
        return interval if interval.any() else interval[:, :0].copy()

    def _opens(self, problem: Problem, curves: Sequence[Curve]) -> Integers:
        """0 where a runway keeps a flight from none of its times, and the span where it does from all."""
        opens = np.zeros((len(curves), problem.airport.runways), np.int64)
        for i, (request, curve) in enumerate(zip(problem.requests, curves, strict=True)):
            if request.runways:
                opens[i] = self._span
                for runway, first in problem.airport.first_times(request.runways).items():
                    if first <= curve.end:
                        opens[i, runway - 1] = first - self.origin if first > curve.start else 0
        return opens

    def _worth_trying(
        self, problem: Problem, curves: Sequence[Curve], gaps: Integers, barred: Flags, interval: Integers,
        opens: Integers,
    ) -> Integers:  # fmt: skip
        step = int(np.gcd.reduce(gaps[gaps <= self._span]))
        if step != 1:
            # A second more or less matters to a precedence, and to the places of flights on two runways.
            ordered = problem.max_shift is not None or any(request.after for request in problem.requests)
            changes = (
                interval[interval <= self._span],
                opens[opens < self._span],
                np.nonzero(barred[:, :, :-1] & ~barred[:, :, 1:])[2] + 1,
                np.nonzero(interval[:, :-1] > interval[:, 1:])[1] + 1,
            )
            cheaper = (time - self.origin for curve in curves for time in _cheaper_times(curve))
            step = 1 if ordered else math.gcd(step, int(np.gcd.reduce(np.concatenate(changes))), *cheaper)
        seconds = np.arange(0, self._span, step or self._span)
        if barred.size:
            seconds = seconds[~barred.min(axis=(0, 1))[seconds] | (seconds == 0)]
        return seconds


def _merged(gaps: Integers, barred: Flags) -> tuple[list[int], Integers, Flags]:
    """A number for each category, and the same rules between those numbers."""
    facts = [
        (gaps[:, c].tobytes(), gaps[..., c].tobytes(), barred[:, c].tobytes()) for c in range(gaps.shape[1])
    ]
    kept = sorted({facts.index(fact) for fact in facts})
    numbers = [kept.index(facts.index(fact)) for fact in facts]
    return numbers, gaps.take(kept, axis=1).take(kept, axis=3), barred.take(kept, axis=1)


def _overlapping(spans: Spans, origin: int, span: int) -> Iterator[tuple[int, int]]:
    """The parts of `spans` in the `span` seconds from `origin`, as slices of those."""
    for start, end in spans[max(0, bisect_left(spans, (origin,)) - 1) : bisect_left(spans, (origin + span,))]:
        if end >= origin:
            yield max(0, start - origin), min(span, end + 1 - origin)


def _cheaper_times(prices: Curve) -> Iterator[int]:
    """Times that pay more than the second before. Two in a row stand for a whole slope of them."""
    for before, piece in zip((None, *prices.pieces), prices.pieces, strict=False):
        if before is None or before.end + 1 < piece.start or before.at(before.end) < piece.value:
            yield piece.start
        if piece.slope > 0:
            yield from range(piece.start + 1, min(piece.end, piece.start + 2) + 1)


def _twins(barred: Flags, interval: Integers, opens: Integers, across: Integers) -> tuple[Integers, Integers]:
    """Each runway's class and each class's first runway. Two are in one class if no rule tells them apart."""

    def alike(one: int, other: int) -> bool:
        rest = [lane for lane in range(len(barred)) if lane not in (one, other)]
        facts = barred, interval, opens.T, across[:, :, rest]
        return all(np.array_equal(fact[one], fact[other]) for fact in facts)

    table: list[int] = []
    example: list[int] = []
    plain = not (barred.size or interval.size or opens.any() or across.any())
    for lane in range(len(barred)):
        table.append(
            next((k for k, first in enumerate(example) if plain or alike(first, lane)), len(example))
        )
        if table[-1] == len(example):
            example.append(lane)
    return np.array(table), np.array(example)


def _rested(clock: Integers, tick: Integers, interval: Integers, shortest: int) -> Integers:
    """[runway, t]: a tick before which the rates let nothing follow a landing at t.

    It is the end of the interval that binds the very soonest follower, or the next change of rate.
    """
    rested = np.zeros((len(interval), len(clock)), np.int64)
    for lane, own in enumerate(interval if interval.size else ()):
        soonest = tick[clock + shortest]
        changes = np.append(np.flatnonzero(own[:-1] != own[1:]) + 1, len(own))
        next_change = changes[np.searchsorted(changes[:-1], soonest, side="right")]
        rested[lane] = np.minimum(tick[clock + np.append(own, 0)[soonest]], next_change)
    return rested


def _is_triangular(separation: Integers) -> bool:
    via = range(len(separation))
    return all((separation <= separation[:, [between]] + separation[between]).all() for between in via)
