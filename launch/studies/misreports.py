"""Ways for a flight to lie. It then bids straightforwardly, as the flight that it claims to be."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from atc_agent.scheduling.fcfs import first_come_first_served
from flight_agent.profile import Profile
from launch.model.result import Result
from launch.model.scenario import Scenario
from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money, to_money

Misreport = Callable[[Profile, int], Profile]
"""From the true flight and the time of its first-come-first-served slot."""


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


def of_costs(change: Callable[[Curve], Curve]) -> Misreport:
    return lambda flight, _: replace(flight, costs=change(flight.costs))


def stopping(flight: Profile, served: int, spare: Money) -> Profile:
    """It states so little revenue that its bid is final at a concession of `spare`."""
    return replace(flight, revenue=flight.costs.lowest + spare)


def misquoted(flight: Profile, served: int, percent: int) -> Profile:
    """Only its first-come-first-served slot looks dearer, or cheaper."""
    costs, second = flight.costs, ((served, served),)
    claimed = costs.lowest + (costs.at(served) - costs.lowest) * percent // 100
    return replace(flight, costs=costs.without(second).cheaper(Curve.flat(second, claimed)))


def narrowed(flight: Profile, served: int, seconds: int) -> Profile:
    """It declares that it cannot land more than `seconds` after its cheapest time."""
    costs = flight.costs.within(((flight.costs.start, flight.costs.lowest_time + seconds),))
    return replace(flight, costs=costs, ultimate=None)


MISREPORTS: dict[tuple[str, str], Misreport] = {
    **{("scale", f"{n}%"): of_costs(partial(scaled, percent=n)) for n in (25, 50, 80, 125, 200, 400)},
    **{("shade", f"{n}"): of_costs(partial(shaded, amount=n * UNIT)) for n in (5, 40)},
    **{("shift", f"{n:+} s"): of_costs(partial(shifted, seconds=n)) for n in (-180, 180)},
    **{("revenue", f"{n} to spare"): partial(stopping, spare=n * UNIT) for n in (0, 20)},
    **{("quote", f"{n}%"): partial(misquoted, percent=n) for n in (0, 50, 200)},
    **{("window", f"{n} s"): partial(narrowed, seconds=n) for n in (120, 600)},
}


def with_misreport(scenario: Scenario, liars: Collection[str], misreport: Misreport) -> Scenario:
    served = first_come_first_served(scenario.airport, scenario.declarations().values())
    times = {flight: time for flight, _, time in served if flight in liars}
    return replace(
        scenario, flights=tuple(misreport(f, times[f.id]) if f.id in times else f for f in scenario.flights)
    )


def outlay(truth: Scenario, result: Result, flights: Collection[str]) -> Money | None:
    """What their slots truly cost `flights`, plus what they pay. None unless all of them land."""
    costs = {each.id: each.costs for each in truth.flights}
    own = [costs[s.flight].at(s.time) + to_money(s.payment) for s in result.landings if s.flight in flights]
    return sum(own) if len(own) == len(flights) else None
