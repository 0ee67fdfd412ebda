"""Winner determination under `thesis` (§5.7.3): the auction ends with the round in which no price changes."""

from dataclasses import replace
from itertools import islice

from atc_agent.auction.book import Determination
from atc_agent.auction.records import Decision
from atc_agent.auction.ultimate import ultimate_round
from atc_agent.scheduling.solvers import improving

LEVELS = 4
"""A round is solved to a proof, or for this many search levels if there is none by then."""


def determine(work: Determination, decision: Decision) -> Decision:
    book = work.book
    if book.changed:
        found = improving(
            work.solver, book.problem(), deadline=work.last_call, warm_start=decision.warm_start
        )
        *_, solution = islice(found, LEVELS)
        decision = replace(decision, landings=solution.landings, warm_start=solution.warm_start)
    losers = book.losers(decision.landings)
    raising = [loser for loser in losers if book.can_raise(loser) and book.changed]
    if raising and not work.last_call.passed:
        return replace(decision, steps=tuple((loser, work.rules.terms.epsilon) for loser in raising))
    return ultimate_round(work, replace(decision, timed_out=bool(raising)), losers)
