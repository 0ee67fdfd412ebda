"""Checking a recorded decision against the bids that it was made on."""

from atc_agent.auction.auction import Auction
from atc_agent.auction.records import Decision, Externality
from atc_agent.auction.vcg import Economies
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
    if faults := list(violations(book.airport, book.flights, decision.landings)):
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
    if auction.last.settled and decision.landings != auction.landings:
        faults.append("the schedule changed after it was settled")
    if not decision.settled and not decision.steps:
        faults.append("the auction ended without being settled")
    if decision.settled and not auction.last.settled:
        faults += _unproven_floor(auction, decision, solver, deadline)
    return faults or _wrong_payments(auction, decision, solver, deadline)


def _unproven_floor(auction: Auction, decision: Decision, solver: Solver, deadline: Deadline) -> list[str]:
    """Searches until the claimed floor is proven again, or a schedule shows it false."""
    if not decision.floor or len(decision.landings) < len(auction.book.flights):
        return []
    problem = auction.book.problem()
    ceiling = sum(request.prices.highest for request in problem.requests)
    required = {request.flight for request in problem.requests if request.required}
    claim = f"no schedule costs less than {from_money(decision.floor):g} above the flights' cheapest times"
    for solution in improving(solver, problem, deadline=deadline):
        if required <= {landing.flight for landing in solution.landings}:
            if ceiling - solution.earnings < decision.floor:
                return [f"the bids do not show that {claim}"]
            if solution.bound is not None and ceiling - solution.bound >= decision.floor:
                return []
    return [f"the search ended before it could confirm that {claim}"]


def _wrong_payments(auction: Auction, decision: Decision, solver: Solver, deadline: Deadline) -> list[str]:
    claimed = {found.flight: found for found in decision.externalities if found.exact}
    if not claimed:
        return []
    economies = Economies(auction.book, decision.landings, True, solver, deadline)
    confirmed = {found for found in economies.examine(set(claimed), ()) if isinstance(found, Externality)}
    return [
        f"the bids do not show that {flight} costs the others {from_money(found.amount):g}"
        for flight, found in claimed.items()
        if found not in confirmed
    ]
