"""Winner determination under `xor`, and who is then asked to raise. The end is optimal whatever the steps."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median_low

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.records import Decision
from atc_agent.auction.ultimate import no_dearer_than_fcfs, settled_on, ultimate_round
from atc_agent.scheduling.problem import Solution
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.limits import MAX_MONEY
from protocol.money import Money

FEW_ROUNDS, HURRIED_GROWTH = 12, 200
"""With time for fewer rounds than this, revealing too much is better than placing flights blind."""


def determine(work: Determination, decision: Decision) -> Decision:
    """Quick solves are enough to find losers. Only when there are none does the search level rise."""
    book, began, held = work.book, work.deadline.clock(), {slot.flight: slot for slot in decision.held}
    until = work.deadline if decision.incumbent and not book.trading else work.last_call
    restricted = held or (book.trading and any(map(book.has_stopped, book.times)))
    problem = replace(book.problem(held=held), start=decision.incumbent)
    for solution in improving(work.solver, problem, deadline=until, warm_start=decision.warm_start):
        lower_bound = max(decision.lower_bound, 0 if restricted else book.lower_bound(solution))
        decision = replace(_learn(book, decision, solution), lower_bound=lower_bound)
        losers = book.losers(solution.landings)
        if raising := [loser for loser in losers if book.can_raise(loser)]:
            break
        if decision.incumbent and until.at < work.deadline.at and not (solution.settled or book.trading):
            return determine(work, decision)  # all have slots, so no time need be kept back
    no_round_fits = bool(raising) and not decision.incumbent and until.left < until.clock() - began
    timed_out = no_round_fits or (until.passed and bool(raising or not solution.exact))
    if raising and not timed_out:
        hurried = FEW_ROUNDS * (until.clock() - began) >= until.left
        steps = steps_for(work, solution.landings, raising, hurried=hurried)
        return replace(decision, steps=tuple(sorted(steps.items())))
    decision = replace(decision, timed_out=timed_out, proven=solution.exact and not losers)
    # A stopped flight's bids cannot show that FCFS is beaten, so it is placed as the thesis has it.
    if book.trading or not (decision.proven or held or (losers and not timed_out)):
        return no_dearer_than_fcfs(work, decision, losers)
    return (
        settled_on(book, decision, decision.incumbent)
        if decision.incumbent
        else ultimate_round(work, decision, losers)
    )


def _learn(book: Book, decision: Decision, solution: Solution) -> Decision:
    incumbent = book.better(solution.landings, decision.incumbent, len(book.times))
    return replace(decision, landings=solution.landings, incumbent=incumbent, warm_start=solution.warm_start)


def steps_for(
    work: Determination, landings: Sequence[Landing], losers: Sequence[str], *, hurried: bool = False
) -> dict[str, Money]:
    """Each loser's step, and once patience has run out, the steps that bring its neighbours level.

    In a long queue, a loser that raises only displaces the flight with the next lowest concession, and
    they would take turns for hundreds of rounds. The circle that has to keep up grows each round,
    and a flight that starts to lose late goes straight to that circle's median.
    """
    book, epsilon = work.book, work.rules.terms.epsilon
    growth = max(work.rules.growth, HURRIED_GROWTH) if hurried else work.rules.growth
    reach = len(book.flights) if hurried else work.round - work.rules.patience
    levels: dict[str, Money] = {}
    for loser in losers:
        concession = book.concession(loser)
        level = concession + epsilon * max(1, -(-concession * growth // (100 * epsilon)))
        neighbours = list(_neighbours(book, landings, loser, reach))
        level = max(level, median_low(map(book.concession, neighbours or [loser])))
        for flight in (loser, *neighbours):
            if book.can_raise(flight) and book.concession(flight) < level:
                levels[flight] = max(level, levels.get(flight, 0))
    return {flight: min(level, MAX_MONEY) - book.concession(flight) for flight, level in levels.items()}


def _neighbours(book: Book, landings: Sequence[Landing], loser: str, reach: int) -> Iterator[str]:
    """Up to `reach` flights on each side of the loser's best time, as far as the queue is unbroken."""
    if reach <= 0 or loser not in book.bids:
        return
    wanted = book.bids[loser].prices.highest_time
    middle = bisect_left(landings, wanted, key=lambda landing: landing.time)
    for side in (landings[middle : middle + reach], reversed(landings[max(0, middle - reach) : middle])):
        previous = wanted
        for flight, _, time in side:
            if abs(time - previous) > book.airport.longest_separation:
                break
            previous = time
            yield flight
