"""An auction's outcome as a result, with what only the launcher can add: costs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from statistics import fmean
from typing import Any

from atc_agent.auction.records import Opening, Outcome
from atc_agent.controllers.host import Progress
from atc_agent.controllers.single import ControllerOutput
from launch.files.deployment.split import Label
from launch.model.notes import listing
from launch.model.result import Bounds, Frame, Result, build_result
from launch.model.scenario import Scenario
from protocol.link import Report
from protocol.money import UNIT
from protocol.peer import Notice

_ESTIMATED_SHARES = (
    "the shares rest on the best contributions found, not on proven ones; "
    "still no flight loses, and the payments sum to zero"
)


def auction_report(
    outcomes: list[Outcome], progress: Callable[[Progress], None] | None, notify: Callable[[str], None]
) -> Report[ControllerOutput]:
    """Passes on what a controller says as it goes, and adds its outcome to `outcomes`."""

    def report(output: Notice | ControllerOutput) -> None:
        if isinstance(output, Notice):
            notify(output.text)
        elif isinstance(output, Outcome):
            outcomes.append(output)
        elif isinstance(output, Progress) and progress:
            progress(output)

    return report


def result_of(
    outcome: Outcome,
    scenario: Scenario,
    *,
    straightforward: bool = True,
    interrupted: bool = False,
    **details: Any,
) -> Result:
    """The controller's lower bound holds only if every flight bid by its true costs: `straightforward`."""
    opening, terms = outcome.opening, outcome.opening.rules.terms
    details = {
        "mechanism": terms.mechanism,
        "payments": terms.payments,
        "messages": outcome.messages,
        "revealed": fmean(outcome.revealed.get(d.flight, 0.0) for d in outcome.opening.declarations),
        "silent": list(outcome.silent),
        "placed": list(outcome.placed),
        "refused": dict(outcome.refused),
        "timed_out": outcome.timed_out,
        **_entitled_details(outcome),
        **details,
    }
    result = build_result(
        scenario,
        outcome.landings,
        _bounds(outcome, scenario, straightforward),
        trusted=not outcome.silent,
        receipts=outcome.receipts,
        rounds=outcome.rounds,
        method=terms.mechanism,
        details=details,
        statements=outcome.statements,
        baseline=build_result(scenario, opening.entitlements).landings if opening.queue else None,
        frames=tuple(Frame(*change) for change in outcome.changes),
    )
    return replace(
        result, notes=tuple(_notes(outcome, straightforward or result.status == "optimal", interrupted))
    )


def _entitled_details(outcome: Outcome) -> dict[str, Any]:
    rules = outcome.opening.rules
    if not (outcome.opening.queue or outcome.statements):
        return {}
    return {"settle": rules.settle, "max_slip": rules.max_slip, "kept_slot": list(outcome.kept)}


def public_scenario(opening: Opening, label: Label) -> Scenario:
    return replace(label.on(Scenario.public(opening.airport, opening.flights())), absent=opening.absent)


def _bounds(outcome: Outcome, scenario: Scenario, straightforward: bool) -> Bounds | None:
    """Above the flights' cheapest costs: by their own curves where those are known, or else by their bids."""
    excess = outcome.excess
    if scenario.priced:
        curves, kept = {flight.id: flight.costs for flight in scenario.flights}, set(outcome.kept)
        excess = sum(
            curves[f].at(time) - curves[f].lowest for f, _, time in outcome.landings if f not in kept
        )
    if excess is None or outcome.unscheduled or outcome.opening.absent:
        return None
    lower_bound = min(excess, outcome.lower_bound) if straightforward else 0
    return Bounds(Fraction(excess, UNIT), Fraction(lower_bound, UNIT))


def _notes(outcome: Outcome, straightforward: bool, interrupted: bool) -> Iterator[str]:
    if outcome.opening.absent:
        yield f"warning: never joined, so have no slot: {listing(outcome.opening.absent)}"
    if outcome.refused:
        yield f"warning: a bid was refused, so the last good one stood: {listing(list(outcome.refused))}"
    if silent := [flight for flight in outcome.silent if flight not in outcome.refused]:
        yield f"warning: fell silent, so the last bid stood: {listing(silent)}"
    if outcome.kept:
        yield f"stayed out, and kept their first-come-first-served slots: {listing(outcome.kept)}"
    if outcome.opening.outsiders:
        yield f"the software of these flights lacks the exchange: {listing(outcome.opening.outsiders)}"
    if outcome.timed_out and interrupted:
        yield "the auction was interrupted; this is the best schedule so far"
    elif outcome.timed_out:
        yield "the time limit ended the auction; a longer --time-limit may give a cheaper schedule"
    if outcome.placed:
        yield f"won no slot, so were placed in their declared times: {listing(outcome.placed)}"
    if inexact := [flight for flight, receipt in outcome.receipts.items() if not receipt.exact]:
        shared = any(receipt.share is not None for receipt in outcome.receipts.values())
        yield _ESTIMATED_SHARES if shared else f"warning: these payments are not exact: {listing(inexact)}"
    if not straightforward:
        yield "the proof of optimality assumes straightforward bids, so with a custom strategy there is none"
