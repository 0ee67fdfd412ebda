"""A controller's verdict as a result, with what only the launcher can add: costs."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from atc_agent.proceedings import Verdict
from launch.result import Frame, Result, build_result
from launch.scenario import Scenario
from launch.terminal import listing
from protocol.money import Money, from_money


def result_of(
    verdict: Verdict, scenario: Scenario, *, straightforward: bool = True, **details: Any
) -> Result:
    """The controller's bounds hold only if every flight bid by its true costs: `straightforward`."""
    outcome, terms = verdict.outcome, verdict.opening.rules.terms
    gap = _gap(verdict, scenario, straightforward)
    proven = gap == 0 and not verdict.silent and not verdict.opening.absent
    details = {
        "mechanism": terms.mechanism,
        "payments": terms.payments,
        "messages": verdict.messages,
        "revealed": fmean(outcome.revealed.get(d.flight, 0.0) for d in verdict.opening.declarations),
        "silent": list(verdict.silent),
        "placed": list(outcome.placed),
        "refused": verdict.refused,
        "timed_out": outcome.timed_out,
        **details,
    }
    result = build_result(
        scenario,
        outcome.landings,
        proven=proven,
        receipts=outcome.receipts,
        gap=None if gap is None else from_money(gap),
        rounds=outcome.rounds,
        method=terms.mechanism,
        details=details,
        notes=tuple(_notes(verdict, straightforward or proven)),
        frames=tuple(Frame(*change) for change in verdict.changes),
    )
    absent = [flight for flight in verdict.opening.absent if flight not in result.unscheduled]
    return (
        replace(result, status="incomplete", unscheduled=(*result.unscheduled, *absent)) if absent else result
    )


def _gap(verdict: Verdict, scenario: Scenario, straightforward: bool) -> Money | None:
    outcome = verdict.outcome
    if outcome.unscheduled or verdict.opening.absent:
        return None
    bounds = [outcome.gap] if straightforward and outcome.gap is not None else []
    if scenario.priced:
        curves = {flight.id: flight.costs for flight in scenario.flights}
        excess = sum(curves[flight].at(time) - curves[flight].lowest for flight, _, time in outcome.landings)
        bounds.append(excess - outcome.floor if straightforward else excess)
    return min(bounds, default=None)


def _notes(verdict: Verdict, straightforward: bool) -> Iterator[str]:
    outcome = verdict.outcome
    if verdict.opening.absent:
        yield f"warning: never joined, so have no slot: {listing(verdict.opening.absent)}"
    if verdict.refused:
        yield f"warning: a bid was refused, so the last good one stood: {listing(list(verdict.refused))}"
    if silent := [flight for flight in verdict.silent if flight not in verdict.refused]:
        yield f"warning: fell silent, so the last bid stood: {listing(silent)}"
    if outcome.timed_out:
        yield "the time limit ended the auction; a longer --time-limit may give a cheaper schedule"
    if outcome.placed:
        yield f"won no slot, so were placed in their declared times: {listing(outcome.placed)}"
    if inexact := [flight for flight, receipt in outcome.receipts.items() if not receipt.exact]:
        yield f"warning: these payments are not exact: {listing(inexact)}"
    if not straightforward:
        yield "the proof of optimality assumes straightforward bids, so with a custom strategy there is none"
