"""Checking a recorded decision against the bids that it was made on."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from atc_agent.auction.auction import Auction
from atc_agent.auction.book import Book, Determination
from atc_agent.auction.records import Decision
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import violations
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.money import from_money
from protocol.spans import contains


def audit(
    auction: Auction, decision: Decision, solver: Solver, deadline: Deadline = NO_DEADLINE
) -> list[str]:
    """What is wrong with `decision`, asked between `close_round` and `apply`.

    It checks claims, not tie-breaks, so a record made by another release or solver passes too.
    """
    book = auction.book
    if faults := [*map(str, violations(book.airport, book.flights, decision.landings))]:
        return faults
    entitled = {(slot.flight, slot.time) for slot in book.entitlements.values()}
    faults += [
        f"{landing.flight} won time {landing.time} without bidding on it"
        for landing in decision.landings
        if book.price(landing) is None
        and landing.flight not in decision.placed
        and (landing.flight, landing.time) not in entitled
    ]
    faults += _beyond_entitlements(book, decision.landings)
    for flight, _, time in set(decision.held) - set(auction.last.held):
        if not (book.has_stopped(flight) or (flight in book.served and book.served[flight].time == time)):
            faults.append(f"{flight} was held, but had not stopped")
    faults += [
        f"{flight} was asked to raise, but could not"
        for flight, _ in decision.steps
        if flight not in book.times or not book.can_raise(flight)
    ]
    if auction.last.settled and decision.landings != auction.last.landings:
        faults.append("the schedule changed after it was settled")
    if not decision.settled and not decision.steps:
        faults.append("the auction ended without being settled")
    if decision.settled and not auction.last.settled:
        faults += _unproven_bound(auction, decision, solver, deadline)
    work = Determination(auction.rules, book, auction.round, solver, deadline, deadline)
    return faults or auction.payments.audit(work, decision)


def _beyond_entitlements(book: Book, landings: Iterable[Landing]) -> Iterator[str]:
    for landing in landings:
        flight = landing.flight
        if (
            not contains(book.times.get(flight, ()), landing.time)
            or book.kept.get(flight, landing) != landing
        ):
            yield f"{flight} lands at {landing.time}, which its entitlement rules out"


def _unproven_bound(auction: Auction, decision: Decision, solver: Solver, deadline: Deadline) -> list[str]:
    """Searches until the claimed lower bound is proven again, or a schedule shows it false."""
    book = auction.book
    if not decision.lower_bound or len(decision.landings) < len(book.flights):
        return []
    least = f"{from_money(decision.lower_bound):g}"
    claim = f"no schedule costs less than {least} above the flights' cheapest times"
    for solution in improving(solver, book.relaxation(), deadline=deadline):
        if book.lower_bound(solution) >= decision.lower_bound:
            return []
        if (
            solution.exact
            or 0 < book.lower_bound(replace(solution, bound=solution.earnings)) < decision.lower_bound
        ):
            return [f"the bids do not show that {claim}"]
    return [f"the search ended before it could confirm that {claim}"]
