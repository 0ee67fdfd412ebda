"""An airport's rules as the kernel's arrays, over just those seconds that are worth trying.

A second at which every runway is closed is not, as between the slots of a ground delay programme. And
suppose that every separation is a multiple of some step, and that a landing becomes possible or cheaper
only on multiples of it, as in a timetable of whole minutes. Rounding all times down to the step then keeps
a schedule safe and makes it no dearer, so the seconds in between are not worth trying either.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.kernel.machine import PARTS, Flags, Integers, Runways
from atc_agent.scheduling.kernel.shadows import States, plain_states, shadow_states
from atc_agent.scheduling.problem import Problem
from protocol.curve import Curve
from protocol.spans import Spans

FEWEST_TICKS = 300

Rows = tuple[tuple[int, ...], ...]


class _Separations(NamedTuple):
    """The rules between flights. Categories that no rule tells apart share one number."""

    numbers: list[int]  # [category]
    kept: list[int]  # [number]: its first category
    separation: Integers  # these five are as in `Runways`
    across: Integers
    linked: Flags
    one_way: bool
    triangular: bool
    states: States  # with no shadows
    shortest: int  # on one runway
    longest: int  # across runways
    step: int  # which every separation within the span is a multiple of


class Layout:
    """The `runways` of a problem whose prices are `curves`, and when each of them `opens` to each flight.

    `category` has each category's number. `waits` has, for each state of a path, the most seconds for which a
    landing can keep it waiting. `halvings` are of the coarsest grid that is worth having.
    """

    def __init__(self, problem: Problem, curves: Sequence[Curve]) -> None:
        airport, names = problem.airport, sorted({request.category for request in problem.requests})
        self.origin = min(curve.start for curve in curves)
        self._span = span = max(curve.end for curve in curves) + 1 - self.origin
        barred, interval = self._barred(airport, names), self._interval(airport)
        opens = self._opens(problem, curves)
        rules = self._separations(airport, names, barred)
        self.category, barred = dict(zip(names, rules.numbers, strict=True)), barred.take(rules.kept, axis=1)
        seconds = self._worth_trying(problem, curves, rules.step, barred, interval, opens)
        clock, every = np.concatenate((seconds, [span])), np.arange(2 * span + 2)
        tick = np.minimum(every, span) if len(seconds) == span else seconds.searchsorted(every)
        self.opens: Integers = tick[opens]
        barred = barred.take(seconds, axis=2) if barred.size else barred
        interval = interval.take(seconds, axis=1) if interval.size else interval
        table, example = _twins(barred, interval, self.opens, rules.across)
        longest, states = max(rules.longest, int(interval.max()) if interval.size else 0), rules.states
        if not (rules.triangular or interval.size) and len(seconds) == span:
            count = np.bincount([self.category[request.category] for request in problem.requests])
            states = shadow_states(rules.separation, count)
        self.shortest, self._longest = rules.shortest, longest
        coarsest = min(PARTS, rules.shortest * len(seconds) // (3 * span), len(seconds) // FEWEST_TICKS)
        self.halvings = max(1, coarsest).bit_length() - 1
        self.runways = Runways(
            number=airport.runways,
            horizon=len(seconds),
            clock=clock,
            tick=tick,
            separation=rules.separation,
            category=states.category,
            hold=states.hold,
            steps=states.steps,
            across=rules.across,
            linked=rules.linked,
            one_way=rules.one_way,
            barred=barred,
            interval=interval,
            intervals=np.unique(interval[interval > 0]) if interval.size else np.zeros(0, np.int64),
            rested=_rested(clock, tick, interval, rules.shortest),
            resting=int((tick[clock + longest] - np.arange(len(clock))).max()) if interval.size else 0,
            table=table,
            example=example,
            triangular=rules.triangular,
            max_shift=-1 if problem.max_shift is None else min(problem.max_shift, len(curves)),
        )

    @cached_property
    def waits(self) -> Integers:
        behind_any = self.runways.separation.max(axis=0)[self.runways.category] + self.runways.hold
        waits: Integers = behind_any.clip(self._longest, self._span + 1)
        return waits

    def tick(self, time: int) -> int:
        """The first tick from that time on."""
        return int(self.runways.tick[time - self.origin])

    def _separations(self, airport: Airport, names: Sequence[str], barred: Flags) -> _Separations:
        def rows(first: int, second: int) -> Rows:
            return tuple(tuple(airport.gap(a, first, b, second) for b in names) for a in names)

        across = tuple((first, second, rows(first, second)) for first, second, _ in airport.dependencies)
        closed = [barred[:, c].tobytes() for c in range(len(names))]
        span = min(self._span, airport.longest_separation)
        return _separations(airport.runways, rows(1, 1), across, tuple(map(closed.index, closed)), span)

    def _barred(self, airport: Airport, names: Sequence[str]) -> Flags:
        span = self._span if airport.closures or airport.rates else 0
        barred = np.zeros((airport.runways, len(names), span), np.bool_)
        if span:
            for lane, (c, category) in product(range(airport.runways), enumerate(names)):
                for start, end in _overlapping(airport.closed(lane + 1, category), self.origin, self._span):
                    barred[lane, c, start:end] = True
        return barred if barred.size and barred.any() else barred[:, :, :0].copy()

    def _interval(self, airport: Airport) -> Integers:
        interval = np.zeros((airport.runways, self._span if airport.rates else 0), np.int64)
        for lane in range(airport.runways):
            for rate in airport.rates_on(lane + 1):
                for start, end in _overlapping(((rate.start, rate.end),), self.origin, self._span):
                    period = interval[lane, start:end]
                    np.maximum(period, min(rate.interval, self._span + 1), out=period)
        return interval if interval.size and interval.any() else interval[:, :0].copy()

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
        self, problem: Problem, curves: Sequence[Curve], step: int, barred: Flags, interval: Integers,
        opens: Integers,
    ) -> Integers:  # fmt: skip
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


@lru_cache(maxsize=128)
def _separations(
    runways: int, own: Rows, dependent: tuple[tuple[int, int, Rows], ...], closed: tuple[int, ...], span: int
) -> _Separations:
    """`closed` is equal for categories with the same closures. Gaps longer than `span` are all alike."""
    lanes, gaps = np.arange(runways), np.zeros((runways, len(own)) * 2, np.int64)
    gaps[lanes, :, lanes, :] = own
    for first, second, table in dependent:
        gaps[first - 1, :, second - 1, :] = gaps[second - 1, :, first - 1, :] = table
    gaps = np.minimum(gaps, span + 1)
    facts = [(gaps[:, c].tobytes(), gaps[..., c].tobytes(), closed[c]) for c in range(len(own))]
    kept = sorted(set(map(facts.index, facts)))
    gaps = gaps.take(kept, axis=1).take(kept, axis=3)
    separation, step = gaps[0, :, 0, :].copy(), int(np.gcd.reduce(gaps[gaps <= span]))
    gaps[lanes, :, lanes, :] = 0
    return _Separations(
        numbers=[kept.index(facts.index(fact)) for fact in facts],
        kept=kept,
        separation=separation,
        across=gaps,
        linked=gaps.max(axis=(1, 2, 3)) > 0,
        one_way=bool(((gaps > 0) != (gaps.transpose(2, 3, 0, 1) > 0)).any()),
        triangular=_is_triangular(separation),
        states=plain_states(separation),
        shortest=int(separation.min()),
        longest=int(gaps.max()),
        step=step,
    )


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
    plain = len(barred) == 1 or not (barred.size or interval.size or opens.any() or across.any())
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
