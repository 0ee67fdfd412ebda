"""The one problem that every solver takes, and the one solution that each gives.

A schedule is better if it lands more required flights; then if it earns more; then if it lands more
flights. Winner determination states bids as prices. The central scheduler states costs as negative
prices, and requires every flight.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from protocol.bidding import Declaration, Landing, RunwayChoice
from protocol.curve import Curve
from protocol.money import Money

WarmStart = tuple[Any, ...]
"""What a solver learned, as nested tuples of numbers and strings that msgpack can store."""


@dataclass(frozen=True)
class Request:
    """One flight of a problem. It may land at the times that `prices` covers, and earns that price.

    It lands at least a second later than each flight in `after` that lands, on whichever runway.
    """

    flight: str
    category: str
    prices: Curve
    required: bool = False
    after: tuple[str, ...] = ()
    runways: RunwayChoice = ()

    @staticmethod
    def of(flight: Declaration, prices: Curve, required: bool = True) -> "Request":
        return Request(flight.flight, flight.category, prices, required, flight.after, flight.runways)


@dataclass(frozen=True)
class Problem:
    """An airport and the flights that ask to land there.

    With `max_shift`, `requests` are all required and in first-come-first-served order. Each flight's place
    among those that land is within `max_shift` of its place in that order, which also settles ties.

    `start` is any schedule that the caller has. No answer is worse than what is still safe of it.
    """

    airport: Airport
    requests: tuple[Request, ...]
    max_shift: int | None = None
    start: tuple[Landing, ...] = ()


class Rank(NamedTuple):
    """What schedules are compared by. Higher is better."""

    required: int
    earnings: Money
    landed: int


def rank(problem: Problem, landings: Sequence[Landing]) -> Rank:
    requests = {request.flight: request for request in problem.requests}
    required = earnings = 0
    for flight, _, time in landings:
        required += requests[flight].required
        earnings += requests[flight].prices.at(time)
    return Rank(required, earnings, len(landings))


@dataclass(frozen=True)
class Solution:
    """`landings` are safe and in order of time. `exact` says that no schedule is better.

    No schedule that lands as many required flights earns more than `bound`, where that is known.
    `fullest` says that none lands more required flights. `settled` says that a higher level cannot help.
    """

    landings: tuple[Landing, ...]
    earnings: Money
    bound: Money | None
    exact: bool
    fullest: bool
    settled: bool
    warm_start: WarmStart = field(default=(), repr=False, compare=False)


class Solver(Protocol):
    def __call__(
        self,
        problem: Problem,
        *,
        level: int = 0,
        deadline: Deadline = NO_DEADLINE,
        warm_start: WarmStart = (),
    ) -> Solution:
        """The best schedule found with `level`: 0 is quick, and each level works a few times harder.

        `warm_start` comes from the solution of a similar problem. The answer depends on the arguments
        alone, unless `deadline` passes first.
        """
