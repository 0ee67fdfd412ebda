"""What one flight can gain by misstating its costs while all the others bid straightforwardly."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from launch.model.notes import count
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.negotiate import negotiate
from launch.studies.bidding import contested
from launch.studies.findings import COLOURS, panels
from launch.studies.registry import DIGITS, Bench, Findings, Records, grouped
from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money, from_money, to_money

AIRCRAFT = 10
LIARS = ("F2", "F5", "F8")
"""One at a time: a flight from the front, the middle and the back of the queue."""

RULES: dict[str, dict[str, Any]] = {
    "thesis": {"mechanism": "thesis"},
    "xor with bid": {"mechanism": "xor", "payments": "bid"},
    "xor with vcg": {"mechanism": "xor", "payments": "vcg"},
}


def run(bench: Bench) -> Findings:
    aircraft, liars = (5, LIARS[:1]) if bench.quick else (AIRCRAFT, LIARS)
    runs: list[dict[str, Any]] = []
    for seed, rule in bench.track([(seed, rule) for seed in bench.seeds() for rule in RULES]):
        runs += _trials(_without_revenues(contested(aircraft, seed)), rule, liars, bench.time_limit)
    by_rule = grouped(runs, "rule")
    summary = [
        {"rule": rule, "misreport": kind} | _best_gains(found)
        for (rule,), own in by_rule.items()
        for (kind,), found in [*grouped(own, "misreport").items(), (("any",), own)]
    ]
    notes = ["a gain is what the flight saves, in true cost plus payment, by its best misreport of that kind"]
    if doubtful := sum(not each["exact"] for each in runs):
        notes.append(
            f"warning: in {count(doubtful, 'trial')} the auction was cut short or the payment inexact"
        )
    return Findings(summary, runs, {"manipulation": _chart(summary)}, tuple(notes))


def _without_revenues(scenario: Scenario) -> Scenario:
    """A flight that cannot afford to bid on would make the VCG payments inexact."""
    return replace(scenario, flights=tuple(replace(flight, revenue=None) for flight in scenario.flights))


def _trials(
    truth: Scenario, rule: str, liars: tuple[str, ...], time_limit: float
) -> Iterator[dict[str, Any]]:
    choices: dict[str, Any] = RULES[rule] | {"in_process": True, "time_limit": time_limit}
    honest = negotiate(truth, **choices)
    for flight in liars:
        for (kind, amount), misreport in MISREPORTS.items():
            result = negotiate(with_misreport(truth, flight, misreport), **choices)
            before, after = outlay(truth, honest, flight), outlay(truth, result, flight)
            yield {
                "instance": truth.name,
                "rule": rule,
                "flight": flight,
                "misreport": kind,
                "amount": amount,
                "honest_outlay": None if before is None else from_money(before),
                "gain": None if before is None or after is None else from_money(before - after),
                "exact": _is_exact(honest) and _is_exact(result),
            }


def _is_exact(result: Result) -> bool:
    receipts = (slot.receipt for slot in result.landings if slot.receipt)
    return not result.details["timed_out"] and not result.unscheduled and all(each.exact for each in receipts)


def _best_gains(runs: Records) -> dict[str, Any]:
    """A flight can always bid honestly, so its best gain is never below 0."""
    best = [
        max(0.0, *(each["gain"] or 0.0 for each in own))
        for own in grouped(runs, "instance", "flight").values()
    ]
    return {
        "flights": len(best),
        "flights_that_gain": sum(gain > 0 for gain in best),
        "mean_gain": round(fmean(best), DIGITS),
        "best_gain": max(best),
    }


def _chart(summary: Records) -> Figure:
    figure, every = panels("What a flight gains by its best misreport", 2)
    kinds = grouped(summary, "misreport")
    width = 0.8 / len(kinds)
    for axes, key in zip(every, ("mean_gain", "best_gain"), strict=True):
        for place, ((kind,), found) in enumerate(kinds.items()):
            middles = [rule + (place + 0.5) * width - 0.4 for rule in range(len(found))]
            bars = axes.bar(middles, [each[key] for each in found], width, color=COLOURS[place], label=kind)
            axes.bar_label(bars, fmt="{:.3g}", fontsize="x-small")
        axes.set_xticks(range(len(RULES)), list(RULES))
        axes.set_ylabel(key.replace("_", " "))
    figure.legend(
        *every[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(kinds), frameon=False
    )
    return figure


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
