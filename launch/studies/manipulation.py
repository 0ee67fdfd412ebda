"""What one flight, or one whole airline, can gain by lying while all the others tell the truth."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from launch.model.gains import standings, totals
from launch.model.notes import count
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.negotiate import negotiate
from launch.studies.bidding import contested
from launch.studies.findings import COLOURS, panels
from launch.studies.misreports import MISREPORTS, outlay, with_misreport
from launch.studies.participation import with_airlines
from launch.studies.registry import DIGITS, Bench, Findings, Records, grouped
from protocol.money import from_money

AIRCRAFT, QUICK_AIRCRAFT, AIRLINES = 10, 5, 3
LYING_FLIGHTS, LYING_AIRLINES = 2, 5
"""One at a time: flights from across the queue, and the airlines with the most flights."""

RULES: dict[str, dict[str, Any]] = {
    "thesis": {"mechanism": "thesis"},
    "xor with bid": {"payments": "bid"},
    "xor with vcg": {"payments": "vcg"},
    "exchange": {"payments": "exchange"},
}


def run(bench: Bench) -> Findings:
    """On a scenario of the user's own, only the exchange is tried: `thesis` may need thousands of rounds."""
    aircraft = QUICK_AIRCRAFT if bench.quick else AIRCRAFT
    if bench.scenario:
        cases = [(bench.scenario, "exchange")]
    else:
        drawn = (with_airlines(contested(aircraft, seed), AIRLINES, seed) for seed in bench.seeds())
        cases = list(product(drawn, RULES))
    runs: list[dict[str, Any]] = []
    for truth, rule, liar, flights in bench.track(
        [(*c, *liar) for c in cases for liar in _liars(c[0], bench.quick)]
    ):
        case = {"instance": truth.name, "rule": rule, "liar": liar, "first_flight": flights[0]}
        choices = RULES[rule] | {"in_process": True, "time_limit": bench.time_limit}
        if rule == "xor with vcg":
            choices["settle"] = liar
        runs += (case | trial for trial in _trials(truth, flights, choices))
    summary = [
        {"rule": rule, "liar": liar, "misreport": kind} | _best_gains(found)
        for (rule, liar), own in grouped(runs, "rule", "liar").items()
        for (kind,), found in [*grouped(own, "misreport").items(), (("any but window",), _times_true(own))]
    ]
    notes = [
        "a gain is what the liar saves, in true cost plus payment, by its best misreport of that kind",
        "share of saving sets the best gain against what the honest auction saves on FCFS",
    ]
    if doubtful := sum(not each["exact"] for each in runs):
        notes.append(
            f"warning: in {count(doubtful, 'trial')} a flight did not land, or a payment was inexact"
        )
    return Findings(summary, runs, {"manipulation": _chart(summary)}, tuple(notes))


def _times_true(runs: Records) -> Records:
    return [each for each in runs if each["misreport"] != "window"]


def _liars(scenario: Scenario, quick: bool) -> Iterator[tuple[str, list[str]]]:
    flights, airlines = (1, 1) if quick else (LYING_FLIGHTS, LYING_AIRLINES)
    for place in range(1, flights + 1):
        yield "flight", [scenario.flights[place * len(scenario.flights) // (flights + 1)].id]
    for airline, _ in Counter(scenario.airlines.values()).most_common(airlines):
        yield "airline", [flight for flight, own in scenario.airlines.items() if own == airline]


def _trials(truth: Scenario, liars: Sequence[str], choices: dict[str, Any]) -> Iterator[dict[str, Any]]:
    honest = negotiate(truth, **choices)
    before, saving = outlay(truth, honest, liars), totals(standings(truth, honest)).saving
    for (kind, amount), misreport in MISREPORTS.items():
        result = negotiate(with_misreport(truth, liars, misreport), **choices)
        after = outlay(truth, result, liars)
        gain = None if before is None or after is None else from_money(before - after)
        yield {
            "misreport": kind,
            "amount": amount,
            "honest_outlay": None if before is None else from_money(before),
            "gain": gain,
            "share_of_saving": gain / saving if gain is not None and saving and saving > 0 else None,
            "exact": _is_exact(honest) and _is_exact(result),
        }


def _is_exact(result: Result) -> bool:
    receipts = (slot.receipt for slot in result.landings if slot.receipt)
    return not result.details["timed_out"] and not result.unscheduled and all(each.exact for each in receipts)


def _best_gains(runs: Records) -> dict[str, Any]:
    """A liar can always tell the truth, so its best gain is never below 0."""
    by_liar = grouped(runs, "instance", "first_flight").values()
    best = [max(0.0, *(each["gain"] or 0.0 for each in own)) for own in by_liar]
    return {
        "tried": len(best),
        "that_gain": sum(gain > 0 for gain in best),
        "mean_gain": round(fmean(best), DIGITS),
        "best_gain": max(best),
        "share_of_saving": round(max(0.0, *(each["share_of_saving"] or 0.0 for each in runs)), DIGITS),
    }


def _chart(summary: Records) -> Figure:
    by_liar = grouped([each for each in summary if " " not in each["misreport"]], "liar")
    figure, every = panels("The mean gain from the best misreport of each kind", len(by_liar))
    for axes, ((liar,), own) in zip(every, by_liar.items(), strict=True):
        kinds, rules = grouped(own, "misreport"), [rule for (rule,) in grouped(own, "rule")]
        width = 0.8 / len(kinds)
        for place, ((kind,), found) in enumerate(kinds.items()):
            middles = [rule + (place + 0.5) * width - 0.4 for rule in range(len(found))]
            axes.bar(middles, [each["mean_gain"] for each in found], width, color=COLOURS[place], label=kind)
        axes.set_xticks(range(len(rules)), rules, fontsize="small")
        axes.set(title=f"one {liar} lies", ylabel="mean gain")
    figure.legend(*every[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure
