"""A group's requests as the kernel's arrays, and its answers as money and landings."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from atc_agent.scheduling.kernel.layout import Layout
from atc_agent.scheduling.kernel.machine import NEVER, Flights, Integers
from atc_agent.scheduling.problem import Problem, rank
from protocol.bidding import Landing
from protocol.curve import Curve, Piece
from protocol.money import Money

MOST_CELLS = 20_000_000
"""The most (flight, second) or (category, second) pairs that a table holds, at 8 bytes in each array."""


class TooLargeError(Exception):
    """The group's times are too many to go through second by second."""


class Schedule(NamedTuple):
    """A schedule and its cost. `slots[flight]` is its runway and second, or -1 twice if it does not land."""

    cost: int
    slots: Integers

    def order(self) -> list[int]:
        """The flights that land, in order of time."""
        by_time = np.argsort(self.slots[:, 1], kind="stable")
        return by_time[self.slots[by_time, 0] >= 0].tolist()  # type: ignore[no-any-return]


class Table:
    """A problem in arrays, in which one number, the cost, ranks schedules as `Problem` does.

    Prices are divided by their common `unit` and multiplied by `scale`. Landing an optional flight is worth 1
    more, which breaks ties; a required one is worth `priority` more, which outweighs every price.
    """

    def __init__(self, problem: Problem, incumbent: Sequence[Landing] = ()) -> None:
        self.problem = problem
        self.requests = requests = problem.requests
        self.index = {request.flight: i for i, request in enumerate(requests)}
        self.curves = curves = _useful_prices(problem, incumbent)
        span = max(curve.end for curve in curves) + 1 - min(curve.start for curve in curves)
        if span * len({request.category for request in requests}) > MOST_CELLS:
            raise TooLargeError
        self.layout = Layout(problem, curves)
        self.runways = runways = self.layout.runways
        most_landings = min(runways.horizon, span // self.layout.shortest + 1)
        self._choose_units(len(requests) + runways.number * most_landings)
        self.flights = self._flights()

    def _choose_units(self, most_terms: int) -> None:
        """Where sums of `most_terms` would overflow, ties go unbroken, and then costs are rounded down."""
        tops = [curve.highest for curve in self.curves]
        amounts = (amount for curve in self.curves for piece in curve.pieces for amount in piece[2:])
        self.unit, self.rounded = math.gcd(*amounts) or 1, False
        self.swing = sum(abs(curve.highest) + curve.highest - curve.lowest for curve in self.curves)
        room = (NEVER >> 4) // most_terms
        self.ties = sum(not request.required for request in self.requests)
        if (self.swing // self.unit + len(tops)) * (self.ties + 1) > room:
            self.ties = 0
        while self.swing // self.unit + len(tops) > room:
            self.unit, self.rounded = 2 * self.unit, True
        total, self.scale = self.swing // self.unit + len(tops), self.ties + 1
        while total * self.scale < 2**28:  # fine enough for duals that are whole numbers
            self.scale *= 2
        self.priority = 4 * total * self.scale
        self.typical = total * self.scale // len(tops)
        self.penalties = [
            self._scaled(top) + (self.priority if request.required else self.ties > 0)
            for request, top in zip(self.requests, tops, strict=True)
        ]

    def is_exact(self, landings: Sequence[Landing]) -> bool:
        """Whether these landings are the best by `Problem`'s rank, if they are the cheapest here."""
        landed = {landing.flight for landing in landings}
        no_tie = self.ties > 0 or all(each.required or each.flight in landed for each in self.requests)
        return no_tie and not self.rounded

    def _costs(self, offset: Sequence[int], cells: int) -> Integers:
        cost, origin, tick = np.full(cells, NEVER), self.layout.origin, self.runways.tick
        clock = (
            self.runways.clock if max(self.swing, self.unit) < NEVER else self.runways.clock.astype(object)
        )
        every_second = self.runways.horizon == clock[-1]
        for curve, base in zip(self.curves, offset, strict=True):
            for start, end, value, slope in curve.pieces:
                first, after = tick.item(start - origin), tick.item(end + 1 - origin)
                if not slope:
                    excess: Any = self._scaled(curve.highest - value)
                elif every_second and not self.rounded:  # the same as below, in one step
                    top, step = self._scaled(curve.highest - value), -self._scaled(slope)
                    excess = np.arange(top, top + step * (after - first), step)
                else:
                    seconds = clock[first:after] - (start - origin)
                    excess = (curve.highest - value - slope * seconds) // self.unit * self.scale
                cost[base + first : base + after] = excess
        return cost

    def _scaled(self, money: Money) -> int:
        return money // self.unit * self.scale

    def _flights(self) -> Flights:
        size, tick, origin = len(self.requests), self.runways.tick, self.layout.origin
        last = [tick.item(curve.end + 1 - origin) - 1 for curve in self.curves]
        # A flight that has no tick at all is given one that it cannot use.
        first = [
            min(tick.item(curve.start - origin), end) for curve, end in zip(self.curves, last, strict=True)
        ]
        cells = list(accumulate(end - start + 3 for start, end in zip(first, last, strict=True)))
        offset = [so_far - end - 2 for so_far, end in zip(cells, last, strict=True)]
        if cells[-1] > MOST_CELLS:
            raise TooLargeError
        leaders = np.zeros((size, (size + 63) // 64), np.uint64)
        ahead: list[list[int]] = [[] for _ in range(size)]
        behind: list[list[int]] = [[] for _ in range(size)]
        for i, request in enumerate(self.requests):
            for leader in sorted(self.index[name] for name in request.after if name in self.index):
                leaders[i, leader >> 6] |= np.uint64(1 << (leader & 63))
                ahead[i].append(leader)
                behind[leader].append(i)
        category = [self.layout.category[request.category] for request in self.requests]
        opens = self.layout.opens.tolist()
        kinds: dict[object, int] = {}
        kind = [kinds.setdefault((category[i], *opens[i], *ahead[i], -1, *behind[i]), i) for i in range(size)]
        return Flights(
            np.array(first),
            np.array(last),
            np.array(offset),
            self._costs(offset, cells[-1]),
            np.array(self.penalties),
            np.array(category),
            np.array(kind),
            self.layout.opens,
            leaders.view(np.int64),
            np.array([bool(followers) for followers in behind]),
        )

    def schedule(self, landings: Iterable[Landing]) -> Schedule:
        """Those of `landings` that are at times which the table kept, each at its last tick by then."""
        slots = np.full((len(self.requests), 2), -1)
        for flight, runway, time in landings:
            if self.curves[self.index[flight]].get(time) is not None:
                slots[self.index[flight]] = runway - 1, self.layout.tick(time + 1) - 1
        return self.priced(slots)

    def priced(self, slots: Integers) -> Schedule:
        flights, (runway, second) = self.flights, slots.T
        costs = flights.cost[flights.offset + np.maximum(second, flights.first)]
        return Schedule(int(np.where(runway >= 0, costs, flights.penalty).sum()), slots)

    def landings(self, schedule: Schedule) -> tuple[Landing, ...]:
        slots = schedule.slots.tolist()
        return tuple(
            Landing(
                self.requests[i].flight,
                slots[i][0] + 1,
                self.runways.clock.item(slots[i][1]) + self.layout.origin,
            )
            for i in schedule.order()
        )

    def to_beat(self, cost: int) -> int:
        """A better schedule costs less than this. With no tie to break, it must gain a whole unit."""
        return cost if cost % self.scale else cost - self.scale + self.ties + 1

    def is_fullest(self, lower_bound: int, missing: int) -> bool:
        """Whether a `lower_bound` on the cost shows that `missing` required flights cannot land."""
        return missing == 0 or lower_bound > missing * self.priority - self.priority // 2

    def most_earnings(self, lower_bound: int, missing: int) -> Money:
        """The bound that `lower_bound` puts on schedules that lack `missing` required flights."""
        lost = lower_bound - missing * self.priority - self.ties
        return sum(curve.highest for curve in self.curves) + -lost // self.scale * self.unit


def _useful_prices(problem: Problem, incumbent: Sequence[Landing]) -> list[Curve]:
    """Each flight's prices, less times that it cannot need.

    It needs none at which it alone loses more than all do in an incumbent that lands every required flight.
    And the other flights can keep it from fewer than `plenty` seconds, so one of its best `plenty` is
    always free. That says nothing where it must also keep to an order, or to slots.
    """
    curves, (landed, earnings, _) = [request.prices for request in problem.requests], rank(problem, incumbent)
    if landed == sum(request.required for request in problem.requests):
        tops = (
            each.prices.highest if each.required else max(0, each.prices.highest) for each in problem.requests
        )
        lost = sum(tops) - earnings
        curves = [_ends_trimmed(curve, curve.highest - lost) for curve in curves]
    ordered = problem.max_shift is not None or any(request.after for request in problem.requests)
    if ordered or any(rate.slots for rate in problem.airport.rates):
        return curves
    plenty = 2 * len(curves) * problem.airport.longest_separation
    return [_best_seconds(curve, plenty) if curve.end - curve.start > plenty else curve for curve in curves]


def _ends_trimmed(curve: Curve, least: Money) -> Curve:
    """`curve` from its first to its last second that is worth `least` or more."""
    if curve.lowest >= least:
        return curve
    good = [k for k, piece in enumerate(curve.pieces) if max(piece.value, piece.at(piece.end)) >= least]
    pieces = list(curve.pieces[good[0] : good[-1] + 1])
    if (first := pieces[0]).value < least:
        pieces[0] = first.cut(first.start - (first.value - least) // first.slope, first.end)
    if (last := pieces[-1]).at(last.end) < least:
        pieces[-1] = last.cut(last.start, last.start + (last.value - least) // -last.slope)
    return Curve(tuple(pieces))


def _best_seconds(curve: Curve, plenty: int) -> Curve:
    """At least the best `plenty` seconds of `curve`."""
    ends = [
        piece.cut(max(piece.start, piece.end - plenty), piece.end)
        if piece.slope > 0
        else piece.cut(piece.start, min(piece.end, piece.start + plenty))
        for piece in curve.pieces
    ]
    kept: list[Piece] = []
    seconds, worst = 0, curve.highest
    for piece in sorted(ends, key=lambda piece: -Curve((piece,)).highest):
        if seconds >= plenty and Curve((piece,)).highest <= worst:
            break
        kept.append(piece)
        if seconds < plenty:
            seconds, worst = seconds + piece.end - piece.start + 1, min(worst, Curve((piece,)).lowest)
    return Curve(tuple(sorted(kept)))
