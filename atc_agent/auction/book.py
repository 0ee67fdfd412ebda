"""The bids that stand, and what the controller can read from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from atc_agent.auction.entitlements import held_to, times_allowed
from atc_agent.auction.records import Opening, Rules
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.problem import Problem, Request, Solution, Solver
from protocol.bidding import Ask, Bid, Landing
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY
from protocol.money import Money
from protocol.spans import Span, seconds, union

Slots = Mapping[str, Landing]
NOBODY: Slots = {}
FINISHING_SECONDS = 1.0


class Book:
    """Each flight's declaration and standing bid.

    Flights are kept in order of name, so that nothing depends on the order in which they joined. `times` are
    those left to each flight that can land at all. `kept` are the slots of those that stay out. Where the
    flights are `trading`, each has its entitlement on offer at the cost that it quoted.
    """

    def __init__(self, opening: Opening, trading: bool = False) -> None:
        self.mechanism, self.airport, self.trading = opening.rules.terms.mechanism, opening.airport, trading
        self.flights = {d.flight: d for d in sorted(opening.flights(), key=lambda declared: declared.flight)}
        self.airlines, self._queue = opening.airlines, opening.flights()
        self.entitlements = {landing.flight: landing for landing in opening.entitlements}
        staying_out = {*opening.outsiders, *(flight for flight, d in self.flights.items() if d.keeps_slot)}
        self.kept = {flight: slot for flight, slot in self.entitlements.items() if flight in staying_out}
        self.times = {
            flight: times_allowed(d, self.entitlements[flight], opening.rules.max_slip)
            if opening.queue
            else d.times
            for flight, d in self.flights.items()
            if flight in self.entitlements or not opening.queue
        }
        self.bids: dict[str, Bid] = {}
        self.quotes: dict[str, Money] = {}
        self.windows: dict[str, dict[Span, Piece]] = {flight: {} for flight in self.flights}
        self.silent: set[str] = set()
        self.changed = False
        """Whether any price changed in the last round."""
        self._requests: dict[str, Request] = {}

    def enter(self, flight: str, bid: Bid) -> None:
        if self.trading and flight not in self.quotes:
            if bid.quote is None:
                self.kept[flight] = self.entitlements[flight]
                return
            self.quotes[flight] = bid.quote
        self.changed |= flight not in self.bids or self.bids[flight].prices != bid.prices
        self.bids[flight] = bid
        if self.mechanism == "thesis":
            (window,) = bid.prices.pieces
            self.windows[flight][window.start, window.end] = window
        declared, times = self.flights[flight], self.times[flight]
        prices = bid.prices if times == declared.times else bid.prices.within(times)
        complete = self.mechanism == "xor" and prices.spans == times
        prices = prices.raised(-bid.prices.highest) if complete else prices
        self._requests[flight] = Request.of(declared, prices, complete)

    def ask(self, flight: str, round_number: int, step: Money = 0) -> Ask:
        entitlement = self.entitlements[flight] if self.trading else None
        return Ask(
            round_number, step, self.bids.get(flight), tuple(self.windows[flight].values()), entitlement
        )

    def is_complete(self, flight: str) -> bool:
        """Whether an `xor` bid covers every time that is left to the flight.

        Raising it could reveal nothing more, and would only go on until it won. So it is treated as
        raised without limit: the flight is required, and only the differences in its prices count.
        """
        return flight in self._requests and self._requests[flight].required

    def has_stopped(self, flight: str) -> bool:
        """Whether it will bid no further, although some of its times have no price."""
        if flight in self.kept or self.is_complete(flight):
            return False
        if flight not in self.bids:
            return flight in self.silent or self.trading  # a quote comes in the first round, or never
        return flight in self.silent or self.bids[flight].final or self.concession(flight) >= MAX_MONEY

    def can_raise(self, flight: str) -> bool:
        return not (flight in self.kept or self.is_complete(flight) or self.has_stopped(flight))

    def concession(self, flight: str) -> Money:
        return self.bids[flight].prices.highest if flight in self.bids else 0

    def price(self, landing: Landing) -> Money | None:
        """What the flight offers for that slot, if it bid on it."""
        return self.bids[landing.flight].prices.get(landing.time) if landing.flight in self.bids else None

    def cost(self, landing: Landing) -> Money | None:
        """Under `xor`, what a slot costs above the flight's cheapest, if known. A kept one counts as 0."""
        flight = landing.flight
        if (price := self.price(landing)) is not None:
            return self.concession(flight) - price
        if flight in self.quotes and landing.time == self.entitlements[flight].time:
            return self.quotes[flight]
        return 0 if flight in self.kept else None

    def excess(self, landings: Iterable[Landing]) -> Money | None:
        """The sum of those costs, if all are known."""
        costs = [self.cost(landing) for landing in landings]
        return None if None in costs else sum(filter(None, costs))

    def least_excess(self, landings: Iterable[Landing]) -> Money:
        """A time that was not bid on costs the flight at least its concession."""
        return sum(self.concession(x.flight) if (cost := self.cost(x)) is None else cost for x in landings)

    def better(self, found: tuple[Landing, ...], best: tuple[Landing, ...], size: int) -> tuple[Landing, ...]:
        """`found`, if it lands `size` flights and costs no more than any `best` so far."""
        return (
            best
            if len(found) < size or (best and self.least_excess(found) > self.least_excess(best))
            else found
        )

    @cached_property
    def served(self) -> Slots:
        """The slots of first come, first served."""
        return self.entitlements or {x.flight: x for x in first_come_first_served(self.airport, self._queue)}

    def problem(
        self, flights: Iterable[str] | None = None, held: Slots = NOBODY, *, firm: bool = False
    ) -> Problem:
        """Winner determination for the bids of `flights`, or of all, with some `held` in their slots.

        A trading flight that has stopped must land on a time that it priced, or that of its `served` slot.
        With `firm`, all must.
        """
        requests = []
        for flight in self.times if flights is None else flights:
            if slot := self._fixed(flight, held):
                declared = held_to(self.airport, self.flights[flight], slot)
                requests.append(Request.of(declared, Curve.flat(declared.times)))
            elif firm or (self.trading and self.has_stopped(flight)):
                requests.append(self._firm(flight))
            elif flight in self._requests and self._requests[flight].prices:
                requests.append(self._requests[flight])
        return Problem(self.airport, tuple(requests))

    def _fixed(self, flight: str, held: Slots) -> Landing | None:
        if self.trading and flight not in self.quotes:
            return self.entitlements[flight]
        return held.get(flight) or self.kept.get(flight)

    def _firm(self, flight: str) -> Request:
        request, slot = self._requests.get(flight), self.served[flight]
        if request and request.required:
            return request
        costs = Curve.flat(((slot.time, slot.time),), self.least_excess([slot]))
        if request:
            costs = costs.cheaper(request.prices.negated().raised(self.concession(flight)))
        return Request.of(self.flights[flight], costs.negated())

    def relaxation(self) -> Problem:
        """The problem that bounds come from, in which only those that stay out are kept from any time."""
        fixed = self.problem(self.kept)
        return replace(fixed, requests=(*fixed.requests, *(r for r in self._requests.values() if r.prices)))

    def lower_bound(self, solution: Solution) -> Money:
        """The least excess of any whole schedule, as far as a solution of the relaxation proves it."""
        required = {*self.kept, *filter(self.is_complete, self.bids)}
        if solution.bound is None or not required <= {landing.flight for landing in solution.landings}:
            return 0
        return sum(map(self.concession, self.bids.keys() - required)) - solution.bound

    def losers(self, landings: Sequence[Landing], among: Iterable[str] | None = None) -> list[str]:
        winners = {landing.flight for landing in landings}
        return [flight for flight in (self.times if among is None else among) if flight not in winners]

    def revealed(self, flight: str) -> float:
        """The share of its declared seconds that the flight has bid on."""
        bid_on = union(self.windows[flight]) or (
            self.bids[flight].prices.spans if flight in self.bids else ()
        )
        return seconds(bid_on) / seconds(self.flights[flight].times)


@dataclass(frozen=True)
class Determination:
    """What one round's winner determination has to work with.

    Bidding stops at `last_call` if time is needed after it: for the ultimate round, or to settle an exchange.
    """

    rules: Rules
    book: Book
    round: int
    solver: Solver
    last_call: Deadline
    deadline: Deadline

    @property
    def finish(self) -> Deadline:
        """The deadline for settling the schedule. An interrupt leaves it a moment."""
        if self.deadline.interrupt.is_set():
            return Deadline(self.deadline.at, self.deadline.clock).within(FINISHING_SECONDS)
        return self.deadline

    @property
    def halfway(self) -> Deadline:
        """Between the last call and that."""
        finish = self.finish
        return replace(finish, at=min(finish.at, (self.last_call.at + self.deadline.at) / 2))
