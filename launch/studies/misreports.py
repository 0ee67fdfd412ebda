"""Ways for a flight to misstate its costs. None changes its declared times, which are public."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from launch.result import Result
from launch.scenario import Scenario
from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money, to_money

Misreport = Callable[[Curve], Curve]


def scaled(costs: Curve, percent: int) -> Curve:
    """Every time looks dearer, or cheaper, by the same proportion."""
    return Curve(
        tuple(Piece(p.start, p.end, p.value * percent // 100, p.slope * percent // 100) for p in costs.pieces)
    )


def shaded(costs: Curve, amount: Money) -> Curve:
    """It keeps back the first `amount` that a time costs above its cheapest."""
    return _dearer(costs.raised(-amount), Curve.flat(costs.spans, costs.lowest))


def shifted(costs: Curve, seconds: int) -> Curve:
    """Its costs move later, or earlier, in time. A time that this leaves bare takes the dearest cost."""
    return costs.delayed(seconds).within(costs.spans).cheaper(Curve.flat(costs.spans, costs.highest))


def _dearer(first: Curve, second: Curve) -> Curve:
    return first.negated().cheaper(second.negated()).negated()


MISREPORTS: dict[tuple[str, str], Misreport] = {
    **{("scale", f"{percent}%"): partial(scaled, percent=percent) for percent in (50, 200, 400)},
    **{("shade", f"{amount}"): partial(shaded, amount=amount * UNIT) for amount in (5, 15, 40)},
    **{("shift", f"{seconds:+} s"): partial(shifted, seconds=seconds) for seconds in (-180, 180, 480)},
}


def with_misreport(scenario: Scenario, flight: str, misreport: Misreport) -> Scenario:
    """The same scenario, in which `flight` bids straightforwardly by false costs."""
    flights = tuple(replace(f, costs=misreport(f.costs)) if f.id == flight else f for f in scenario.flights)
    return replace(scenario, flights=flights)


def outlay(truth: Scenario, result: Result, flight: str) -> Money | None:
    """What its slot truly costs `flight`, plus what it pays. None if it does not land."""
    costs = next(each.costs for each in truth.flights if each.id == flight)
    slots = (slot for slot in result.landings if slot.flight == flight)
    return next((costs.at(slot.time) + to_money(slot.payment) for slot in slots), None)
