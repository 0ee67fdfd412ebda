"""Checking a recorded decision against the bids that it was made on."""

from atc_agent.auction.auction import Auction
from atc_agent.auction.book import Determination
from atc_agent.auction.records import Decision
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import violations
from atc_agent.scheduling.solvers import improving
from protocol.money import from_money


def audit(
    auction: Auction, decision: Decision, solver: Solver, deadline: Deadline = NO_DEADLINE
) -> list[str]:
    """What is wrong with `decision`, asked between `close_round` and `apply`.

    It checks claims, not tie-breaks, so a record made by another release or solver passes too.
    """
    book = auction.book
    if faults := [*map(str, violations(book.airport, book.flights, decision.landings))]:
        return faults
    faults += [
        f"{landing.flight} won time {landing.time} without bidding on it"
        for landing in decision.landings
        if book.price(landing) is None and landing.flight not in decision.placed
    ]
    faults += [
        f"{flight} was asked to raise, but could not"
        for flight, _ in decision.steps
        if flight not in book.flights or not book.can_raise(flight)
    ]
    if auction.last.settled and decision.landings != auction.last.landings:
        faults.append("the schedule changed after it was settled")
    if not decision.settled and not decision.steps:
        faults.append("the auction ended without being settled")
    if decision.settled and not auction.last.settled:
        faults += _unproven_bound(auction, decision, solver, deadline)
    work = Determination(auction.rules, book, auction.round, solver, deadline, deadline)
    return faults or auction.payments.audit(work, decision)


def _unproven_bound(auction: Auction, decision: Decision, solver: Solver, deadline: Deadline) -> list[str]:
    """Searches until the claimed lower bound is proven again, or a schedule shows it false."""
    if not decision.lower_bound or len(decision.landings) < len(auction.book.flights):
        return []
    problem = auction.book.problem()
    most = sum(request.prices.highest for request in problem.requests)
    required = {request.flight for request in problem.requests if request.required}
    claim = (
        f"no schedule costs less than {from_money(decision.lower_bound):g} above the flights' cheapest times"
    )
    for solution in improving(solver, problem, deadline=deadline):
        if required <= {landing.flight for landing in solution.landings}:
            if most - solution.earnings < decision.lower_bound:
                return [f"the bids do not show that {claim}"]
            if solution.bound is not None and most - solution.bound >= decision.lower_bound:
                return []
    return [f"the search ended before it could confirm that {claim}"]
