"""The best schedule if one party were absent, or held to its entitlements, found from bids alone.

After Mishra and Parkes, the auction goes on in each such economy until there too everybody lands in a proven
best allocation. By the same argument as for the main auction, that allocation is then the cheapest for
those flights, and stays so however prices rise later. An economy differs from the main one only within the
clusters of the party's flights, so only those are solved.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from atc_agent.auction.book import Book, Determination, Slots
from atc_agent.auction.records import Decision, Externality
from atc_agent.auction.xor import steps_for
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solution, WarmStart
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.money import Money

SHARED_LEVELS = 3
"""All the economies of a cluster start from one solution of it, searched for this many levels."""
ESTIMATING_LEVELS = 2


@dataclass
class _Economy:
    """One party's, within one cluster. `best` is the cheapest schedule of all of `flights` that was found."""

    party: str
    cluster: int
    flights: list[str]
    held: Slots
    chosen: list[Landing]
    best: Sequence[Landing]
    exact: bool = False


def with_externalities(
    work: Determination, decision: Decision, parties: Mapping[str, Sequence[str]]
) -> Decision:
    """Adds each party's externality, or else the steps that its economy needs before that can be known."""
    book, search = work.book, _Search(work, decision, parties)
    until = work.halfway if book.trading else work.deadline
    if decision.proven:
        search.run(search.economies, until)
    left = [each for each in search.economies if not each.exact and each.party not in search.uncleared]
    if book.trading or not decision.proven:
        search.run(left, work.deadline, estimating=True)
    found = tuple(search.externality(party) for party in parties if party not in search.uncleared)
    late = until.passed and not all(each.exact for each in found)
    steps = tuple(sorted(search.steps.items()))
    return replace(decision, steps=steps, externalities=found, timed_out=decision.timed_out or late)


def unconfirmed(
    work: Determination, decision: Decision, parties: Mapping[str, Sequence[str]]
) -> list[Externality]:
    """Those that the decision calls exact, and that the bids do not show."""
    claims = [claim for claim in decision.externalities if claim.exact]
    claimed = {claim.flight: parties[claim.flight] for claim in claims if claim.flight in parties}
    found = with_externalities(work, replace(decision, proven=True), claimed).externalities if claimed else ()
    confirmed = {each[:3] for each in found}
    return [claim for claim in claims if claim[:3] not in confirmed]


class _Search:
    """`uncleared` are the parties in whose economies some flight has yet to raise, by `steps`."""

    def __init__(self, work: Determination, decision: Decision, parties: Mapping[str, Sequence[str]]) -> None:
        self._work, self._book, self._decision = work, work.book, decision
        self._held = {slot.flight: slot for slot in decision.held}
        self._slots = {landing.flight: landing for landing in decision.landings}
        self._clusters = list(_clusters(work.book, self._held))
        self._starts: dict[int, WarmStart] = {}
        self.steps: dict[str, Money] = {}
        self.uncleared: set[str] = set()
        places = {flight: place for place, cluster in enumerate(self._clusters) for flight in cluster}
        self._own = {
            party: [
                economy
                for place in sorted({places[flight] for flight in members if flight in places})
                if (economy := self._economy(party, set(members), place))
            ]
            for party, members in parties.items()
        }
        self.economies = [economy for own in self._own.values() for economy in own]

    def _economy(self, party: str, members: set[str], place: int) -> _Economy | None:
        """None where the chosen schedule is plainly the best of that economy too."""
        book, cluster = self._book, self._clusters[place]
        if book.trading:
            entitled = {flight: book.entitlements[flight] for flight in cluster if flight in members}
            if all(self._slots[flight] == slot for flight, slot in entitled.items()):
                return None
            chosen, everybody = (
                [slots[flight] for flight in cluster] for slots in (self._slots, book.entitlements)
            )
            return _Economy(party, place, cluster, entitled, chosen, everybody)
        others = [flight for flight in cluster if flight not in members]
        chosen = [self._slots[flight] for flight in others if flight in self._slots]
        if len(chosen) == len(others) and not any(
            book.least_excess([x]) for x in chosen if x.flight not in self._held
        ):
            return None
        return _Economy(party, place, others, self._held, chosen, chosen)

    def run(self, economies: Sequence[_Economy], until: Deadline, *, estimating: bool = False) -> None:
        """One search level at a time for all, so that a hard economy cannot use up the others' time."""
        searches = deque(self._levels(economy, until, estimating) for economy in economies)
        while searches and not until.passed:
            if next(search := searches.popleft(), False):
                searches.append(search)

    def _levels(self, economy: _Economy, until: Deadline, estimating: bool) -> Iterator[bool]:
        """An estimate asks nobody to raise, and so proves nothing."""
        if economy.party in self.uncleared:
            return
        book, start = self._book, self._start(economy.cluster, until)
        problem = book.problem(economy.flights, economy.held, firm=estimating and book.trading)
        solutions = improving(self._work.solver, problem, deadline=until, warm_start=start)
        for solution in islice(solutions, ESTIMATING_LEVELS if estimating else None):
            losers = book.losers(solution.landings, economy.flights)
            raising = [loser for loser in losers if book.can_raise(loser)]
            if raising and not (estimating or until.passed):
                self._raise(economy, solution, raising)
            elif not losers and book.least_excess(solution.landings) <= book.least_excess(economy.best):
                economy.best, economy.exact = solution.landings, solution.exact and not estimating
            yield True
            if economy.party in self.uncleared:
                return

    def _raise(self, economy: _Economy, solution: Solution, losers: Sequence[str]) -> None:
        self.uncleared.add(economy.party)
        for flight, step in steps_for(self._work, solution.landings, losers).items():
            self.steps[flight] = max(step, self.steps.get(flight, 0))

    def _start(self, cluster: int, until: Deadline) -> WarmStart:
        if cluster not in self._starts:
            problem = self._book.problem(self._clusters[cluster], self._held)
            found = improving(
                self._work.solver, problem, deadline=until, warm_start=self._decision.warm_start
            )
            *_, solution = islice(found, SHARED_LEVELS)
            self._starts[cluster] = solution.warm_start
        return self._starts[cluster]

    def externality(self, party: str) -> Externality:
        own, book = self._own[party], self._book
        dearer = sum(book.least_excess(each.best) - book.least_excess(each.chosen) for each in own)
        times = {x.flight: x.time for each in own for x in each.chosen}
        moves = tuple((x.flight, x.time) for each in own for x in each.best if x.time != times.get(x.flight))
        exact = self._decision.proven and all(each.exact for each in own)
        return Externality(party, max(0, dearer if book.trading else -dearer), exact, moves)


def _clusters(book: Book, held: Slots) -> Iterator[list[str]]:
    """Runs of flights whose offers are more than a separation, and no precedence, away from all others."""
    offers = {
        request.flight: request.prices for request in book.problem(held=held, firm=book.trading).requests
    }
    spans = {flight: [prices.start, prices.end] for flight, prices in offers.items()}
    for flight, span in spans.items():
        for leader in filter(offers.__contains__, book.flights[flight].after):
            span[1] = max(
                span[1], offers[leader].end
            )  # binding only if the leader's times reach the follower's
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
