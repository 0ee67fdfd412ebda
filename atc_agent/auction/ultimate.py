"""Settling the schedule when the bidding ends without a proof.

The ultimate round finds a slot in its declared times for every flight that won none (thesis §5.7.2). The
controller has no price for most of those times, so it goes by an estimate. The estimate decides only who
lands where; no claim about the schedule rests on it.

An `xor` auction that is cut short does better than that where it can. A time that a flight has not bid on
costs it at least its concession. So if every flight is on a time that it priced or at its first-come-first-
served time, the bids show a least saving on FCFS, and the schedule is taken only if there is one.
"""

from collections.abc import Sequence
from dataclasses import replace

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.records import Decision
from atc_agent.scheduling.greedy import best_start
from atc_agent.scheduling.problem import Request, WarmStart, rank
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.limits import MAX_MONEY
from protocol.money import Money

POLISHING_LEVEL = 1
"""Once everyone has a slot, an estimate is not worth more work than this."""

PATIENT_SECONDS = 60
"""With nothing else to go by, a flight is taken to lose ε in this many seconds."""


def settled_on(book: Book, decision: Decision, landings: tuple[Landing, ...]) -> Decision:
    held = {slot.flight for slot in decision.held}
    unpriced = {x.flight for x in landings if x.flight in held or book.price(x) is None}
    placed = tuple(flight for flight in decision.placed if flight in unpriced)
    return replace(decision, landings=landings, placed=placed, settled=True)


def no_dearer_than_fcfs(work: Determination, decision: Decision, losers: Sequence[str]) -> Decision:
    """The flights that are then left at their FCFS times won nothing, and are `held` there."""
    book, served = work.book, tuple(work.book.served.values())
    if decision.incumbent and len(served) < len(book.times):
        return settled_on(book, decision, decision.incumbent)
    best = book.better(decision.incumbent, served, len(served))
    until = work.halfway if book.trading or len(served) < len(book.times) else work.finish
    if not decision.proven and (best is served or (losers and not until.passed)):
        problem = replace(book.problem(book.served, firm=True), start=served)
        for solution in improving(work.solver, problem, deadline=until, warm_start=decision.warm_start):
            best = book.better(solution.landings, best, len(served))
    if len(served) < len(book.times):
        fuller = ultimate_round(work, decision, losers)
        if len(fuller.landings) > len(served):
            return fuller
    if best is not decision.incumbent or book.trading:
        best = best if book.least_excess(best) < book.least_excess(served) else served
    if best is decision.incumbent or book.trading:
        return settled_on(book, replace(decision, incumbent=best), best)
    unmoved = tuple(x for x in best if x.time == book.served[x.flight].time and x.flight not in book.kept)
    placed = tuple(sorted(x.flight for x in unmoved if book.price(x) is None))
    return replace(decision, landings=best, placed=placed, held=unmoved, settled=True)


def ultimate_round(work: Determination, decision: Decision, losers: Sequence[str]) -> Decision:
    """Settles the schedule. A loser that bid on all its times has been tried at each already."""
    book, landings, lost = work.book, decision.landings, set(losers)
    if any(not book.is_complete(flight) for flight in losers):
        landings = _place_everyone(work, landings, decision.warm_start)
    placed = sorted(
        x.flight
        for x in landings
        if x.flight not in book.kept and (x.flight in lost or book.price(x) is None)
    )
    return replace(decision, landings=landings, placed=tuple(placed), settled=True)


def _place_everyone(
    work: Determination, landings: Sequence[Landing], warm_start: WarmStart
) -> tuple[Landing, ...]:
    """As many flights as can land, winners being moved if that makes room."""
    book, solver, deadline = work.book, work.solver, work.deadline
    costs = {
        flight: _estimate(book, flight, work.rules.terms.epsilon)
        for flight in book.times
        if flight not in book.kept
    }
    if book.mechanism == "thesis":
        costs = _by_the_thesis(book, landings, costs)
    problem = book.problem(book.kept)
    requests = (
        Request(
            flight,
            declared.category,
            costs[flight].within(book.times[flight]).negated(),
            True,
            declared.after,
        )
        for flight, declared in book.flights.items()
        if flight in costs
    )
    problem = replace(problem, requests=(*problem.requests, *requests))
    # A short time limit must not leave anybody worse off than today's practice would.
    best = best_start(problem, [landings, book.served.values()])
    if deadline.passed:
        return best
    for level, solution in enumerate(improving(solver, problem, deadline=deadline, warm_start=warm_start)):
        best = max(solution.landings, best, key=lambda found: rank(problem, found))
        if len(best) == len(book.times) and level >= POLISHING_LEVEL:
            break
    return best


def _estimate(book: Book, flight: str, epsilon: Money) -> Curve:
    """Costs above the cheapest: as the bids imply where there are bids, and rising steadily beyond."""
    declared = book.flights[flight]
    first, last = declared.times[0][0], declared.times[-1][1]
    offers = _negated_offers(book, flight)
    top = -offers.lowest if offers else 0
    known = offers.raised(top)
    start, end = (known.start, known.end) if known else (declared.scheduled, declared.scheduled)
    start, end = min(max(start, first), last), min(max(end, first), last)
    rate = 2 * top // (end - start + 1) if top and end > start else epsilon // PATIENT_SECONDS
    rate = max(1, min(rate, MAX_MONEY // (last - first + 1)))
    guess = Curve.through(
        [(first, rate * (start - first)), (start, 0), (end, 0), (last, rate * (last - end))]
    )
    return guess.raised(top + epsilon).within(declared.times).cheaper(known)


def _negated_offers(book: Book, flight: str) -> Curve:
    if book.mechanism == "thesis":
        return Curve.cheapest_of(
            window._replace(value=-window.value) for window in book.windows[flight].values()
        )
    return book.bids[flight].prices.negated() if flight in book.bids else Curve()


def _by_the_thesis(book: Book, landings: Sequence[Landing], costs: dict[str, Curve]) -> dict[str, Curve]:
    """Winners keep the windows they won and losers take their ultimate ones, unless not all would fit."""
    winners = {landing.flight for landing in landings}
    dearest = min(MAX_MONEY, sum(curve.highest for curve in costs.values()))
    ruled = {}
    for flight, curve in costs.items():
        ultimate = book.flights[flight].ultimate
        due = (
            book.bids[flight].prices.spans if flight in winners else (ultimate,) if ultimate else curve.spans
        )
        ruled[flight] = curve.raised(dearest * (2 if flight in winners else 1)).cheaper(curve.within(due))
    return ruled
