"""What each flight costs the others, found from bids alone (after Mishra and Parkes).

The auction goes on in each economy that lacks one flight, until there too everybody lands in a proven
best allocation. By the same argument as for the main auction, that allocation is then the cheapest
for those flights, and stays so however prices rise later.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from atc_agent.auction.book import Book, Determination
from atc_agent.auction.payments.rule import Payments
from atc_agent.auction.records import Decision, Externality
from atc_agent.auction.xor import steps_for
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver, WarmStart
from atc_agent.scheduling.solvers import improving, solve_fully
from protocol.bidding import Landing, Receipt
from protocol.money import Money, from_money


class Vcg(Payments):
    def examine(self, work: Determination, decision: Decision, known: Collection[str]) -> Decision:
        book, landings = work.book, decision.landings
        proven = len(landings) == len(book.flights) and book.excess(landings) == decision.lower_bound
        economies = Economies(book, landings, proven, work.solver, work.deadline)
        externalities: list[Externality] = []
        steps: dict[str, Money] = {}
        for finding in economies.examine({x.flight for x in landings}.difference(known), decision.warm_start):
            if isinstance(finding, Externality):
                externalities.append(finding)
                continue
            for flight, step in steps_for(work, *finding).items():
                steps[flight] = max(step, steps.get(flight, 0))
        late = work.deadline.passed and not all(found.exact for found in externalities)
        return replace(
            decision,
            steps=tuple(sorted(steps.items())),
            externalities=tuple(externalities),
            timed_out=decision.timed_out or late,
        )

    def receipts(
        self, book: Book, landings: Sequence[Landing], externalities: Mapping[str, Externality]
    ) -> dict[str, Receipt]:
        """Both earnings are added up from the final bids. Their difference must be the amount proven."""
        prices = {landing.flight: book.price(landing) or 0 for landing in landings}
        earnings, receipts = sum(prices.values()), {}
        for flight, price in prices.items():
            _, amount, exact, moves = externalities[flight]
            gains = (book.bids[other].prices.at(time) - prices.get(other, 0) for other, time in moves or ())
            payment = max(0, sum(gains)) if exact and moves is not None else amount
            others = earnings - price
            receipts[flight] = Receipt(payment, price, exact and payment == amount, others + payment, others)
        return receipts

    def audit(self, work: Determination, decision: Decision) -> list[str]:
        claimed = {found.flight: found for found in decision.externalities if found.exact}
        economies = Economies(work.book, decision.landings, True, work.solver, work.deadline)
        found = economies.examine(set(claimed), ()) if claimed else ()
        confirmed = {each[:3] for each in found if isinstance(each, Externality)}
        return [
            f"the bids do not show that {flight} costs the others {from_money(claim.amount):g}"
            for flight, claim in claimed.items()
            if claim[:3] not in confirmed
        ]


class Uncleared(NamedTuple):
    """An economy in which `losers` have yet to raise."""

    landings: tuple[Landing, ...]
    losers: list[str]


class Economies(NamedTuple):
    """`proven` says that `landings`, the chosen schedule, is the cheapest that lands everybody."""

    book: Book
    landings: Sequence[Landing]
    proven: bool
    solver: Solver
    deadline: Deadline

    def examine(self, flights: set[str], warm_start: WarmStart) -> Iterator[Externality | Uncleared]:
        """Each economy differs from the main one only within the missing flight's cluster."""
        slots = {landing.flight: landing for landing in self.landings}
        for cluster in _clusters(self.book):
            chosen = [slots[flight] for flight in cluster if flight in slots]
            excesses = {landing.flight: self._excess([landing]) for landing in chosen}
            total, shared = sum(excesses.values()), None
            for flight in filter(flights.__contains__, cluster):
                if excesses[flight] == total and len(chosen) == len(cluster):
                    yield Externality(flight, 0, exact=self.proven)  # the others have their cheapest times
                elif self.deadline.passed:
                    yield Externality(flight, 0, exact=False)
                else:
                    shared = shared or self._warm_start_for(cluster, warm_start)
                    yield self._without(flight, cluster, total - excesses[flight], shared)
        yield from (Externality(flight, 0, exact=False) for flight in sorted(flights - self.book.bids.keys()))

    def _warm_start_for(self, cluster: list[str], warm_start: WarmStart) -> WarmStart:
        problem = self.book.problem(cluster)
        if self.proven:
            return solve_fully(self.solver, problem, deadline=self.deadline, warm_start=warm_start).warm_start
        return self.solver(problem, deadline=self.deadline, warm_start=warm_start).warm_start

    def _without(
        self, flight: str, cluster: list[str], excess_with: int, warm_start: WarmStart
    ) -> Externality | Uncleared:
        others = [other for other in cluster if other != flight]
        amount = 0
        for solution in improving(
            self.solver, self.book.problem(others), deadline=self.deadline, warm_start=warm_start
        ):
            losers = self.book.losers(solution.landings, others)
            raising = [loser for loser in losers if self.book.can_raise(loser)]
            if raising and self.proven and not self.deadline.passed:
                return Uncleared(solution.landings, raising)
            if not losers:
                amount = max(amount, excess_with - self._excess(solution.landings))
            if not self.proven:
                break
        times = {landing.flight: landing.time for landing in self.landings}
        moves = tuple((x.flight, x.time) for x in solution.landings if x.time != times.get(x.flight))
        return Externality(flight, amount, self.proven and solution.exact and not losers, moves)

    def _excess(self, landings: Sequence[Landing]) -> int:
        """A time that was not bid on costs the flight at least its concession."""
        return sum(self.book.concession(x.flight) - (self.book.price(x) or 0) for x in landings)


def _clusters(book: Book) -> Iterator[list[str]]:
    """Runs of flights whose bids are more than a separation, and no precedence, away from all others."""
    spans = {flight: [bid.prices.start, bid.prices.end] for flight, bid in book.bids.items()}
    for flight, span in spans.items():
        for leader in book.flights[flight].after:
            if leader in spans:  # binding only if the leader's times reach the follower's
                span[1] = max(span[1], book.bids[leader].prices.end)
    cluster: list[str] = []
    end = 0
    for flight in sorted(spans, key=lambda flight: (spans[flight], flight)):
        if cluster and spans[flight][0] >= end + book.airport.longest_separation:
            yield cluster
            cluster = []
        end = max(end, spans[flight][1]) if cluster else spans[flight][1]
        cluster.append(flight)
    if cluster:
        yield cluster
