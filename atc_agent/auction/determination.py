"""Winner determination, and what follows from it: another round, the ultimate round or the end."""

from dataclasses import dataclass, replace
from itertools import islice

from atc_agent.auction.book import Book
from atc_agent.auction.records import Decision, Externality, Rules
from atc_agent.auction.steps import steps_for
from atc_agent.auction.ultimate import place_everyone
from atc_agent.auction.vcg import Economies
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Problem, Solution, Solver
from atc_agent.scheduling.solvers import improving
from protocol.money import Money

FEW_ROUNDS, HURRIED_GROWTH = 12, 200

THESIS_LEVELS = 4
"""A `thesis` round is solved to a proof, or for this many search levels if there is none by then."""


@dataclass(frozen=True)
class Determination:
    """One round's work. `last` is the previous round's decision.

    Bidding stops at `last_call` if some flight still has no slot, to leave the ultimate round its time.
    """

    rules: Rules
    book: Book
    round: int
    last: Decision
    solver: Solver
    last_call: Deadline
    deadline: Deadline

    def decide(self, unpriced: set[str]) -> Decision:
        """`unpriced` are the flights whose externality is not known yet."""
        decision = self.last
        if not decision.settled:
            decision = self._thesis() if self.rules.terms.mechanism == "thesis" else self._xor()
        if decision.settled and self.rules.terms.payments == "vcg":
            return self._price(decision, unpriced)
        return decision

    def _xor(self) -> Decision:
        """Quick solves are enough to find losers. Only when there are none does the level rise."""
        problem, decision = self.book.problem(), replace(self.last, steps=())
        began, until = self.deadline.clock(), self.deadline if decision.fallback else self.last_call
        for solution in improving(self.solver, problem, deadline=until, warm_start=decision.warm_start):
            decision = self._learn(decision, problem, solution)
            losers = self.book.losers(solution.landings)
            if raising := [loser for loser in losers if self.book.can_raise(loser)]:
                break
            if decision.fallback and until.at < self.deadline.at and not solution.settled:
                return replace(self, last=decision)._xor()  # all have slots, so no time need be kept back
        timed_out = until.passed and bool(raising or not solution.exact)
        if raising and not timed_out:
            rules = self._paced(until.clock() - began, until)
            steps = steps_for(rules, self.book, self.round, solution.landings, raising)
            return replace(decision, steps=tuple(sorted(steps.items())))
        decision = replace(decision, timed_out=timed_out)
        if decision.fallback:
            return replace(decision, landings=decision.fallback, settled=True)
        return self._ultimate(decision, losers)

    def _paced(self, round_seconds: float, until: Deadline) -> Rules:
        """With time for few more rounds, revealing too much is better than placing flights blind."""
        if FEW_ROUNDS * round_seconds < until.left:
            return self.rules
        return replace(
            self.rules, growth=max(self.rules.growth, HURRIED_GROWTH), patience=-len(self.book.flights)
        )

    def _learn(self, decision: Decision, problem: Problem, solution: Solution) -> Decision:
        floor, fallback = decision.floor, decision.fallback
        landed = {landing.flight for landing in solution.landings}
        if solution.bound is not None and all(r.flight in landed for r in problem.requests if r.required):
            floor = max(floor, sum(request.prices.highest for request in problem.requests) - solution.bound)
        if len(landed) == len(self.book.flights):
            excess, to_beat = self.book.excess(solution.landings), self.book.excess(fallback)
            if not fallback or (excess or 0) <= (to_beat or 0):
                fallback = solution.landings
        return replace(
            decision,
            landings=solution.landings,
            floor=floor,
            fallback=fallback,
            warm_start=solution.warm_start,
        )

    def _thesis(self) -> Decision:
        """§5.7.3: it ends with the round in which no price changes."""
        decision = replace(self.last, steps=())
        if self.book.changed:
            attempts = improving(
                self.solver, self.book.problem(), deadline=self.last_call, warm_start=decision.warm_start
            )
            *_, solution = islice(attempts, THESIS_LEVELS)
            decision = replace(decision, landings=solution.landings, warm_start=solution.warm_start)
        losers = self.book.losers(decision.landings)
        raising = [loser for loser in losers if self.book.can_raise(loser) and self.book.changed]
        if raising and not self.last_call.passed:
            return replace(decision, steps=tuple((loser, self.rules.terms.epsilon) for loser in raising))
        return self._ultimate(replace(decision, timed_out=bool(raising)), losers)

    def _ultimate(self, decision: Decision, losers: list[str]) -> Decision:
        landings = decision.landings
        if any(flight not in self.book.bids or not self.book.is_complete(flight) for flight in losers):
            epsilon = self.rules.terms.epsilon
            landings = place_everyone(
                self.book, landings, epsilon, self.solver, self.deadline, decision.warm_start
            )
        lost = set(losers)
        placed = sorted(x.flight for x in landings if x.flight in lost or self.book.price(x) is None)
        return replace(decision, landings=landings, placed=tuple(placed), settled=True)

    def _price(self, decision: Decision, unpriced: set[str]) -> Decision:
        landings = decision.landings
        proven = len(landings) == len(self.book.flights) and self.book.excess(landings) == decision.floor
        economies = Economies(self.book, landings, proven, self.solver, self.deadline)
        externalities: list[Externality] = []
        steps: dict[str, Money] = {}
        for finding in economies.examine(
            unpriced & {landing.flight for landing in landings}, decision.warm_start
        ):
            if isinstance(finding, Externality):
                externalities.append(finding)
                continue
            for flight, step in steps_for(self.rules, self.book, self.round, *finding).items():
                steps[flight] = max(step, steps.get(flight, 0))
        late = self.deadline.passed and not all(found.exact for found in externalities)
        return replace(
            decision,
            steps=tuple(sorted(steps.items())),
            externalities=tuple(externalities),
            timed_out=decision.timed_out or late,
        )
