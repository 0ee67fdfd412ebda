"""A problem with time running backwards, which has the same schedules at the same prices.

The sweep tries a late landing only at the second when the runway is ready for it, but an early one at every
second. So where flights gain by waiting for longer than they lose by it, the mirror image is far easier.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from atc_agent.scheduling.problem import Problem
from protocol.bidding import Landing
from protocol.curve import Curve, Piece


def suits_mirror(problem: Problem) -> bool:
    """Only plain runways do. A rate, or a flight's first time on a runway, has no mirror image."""
    if not problem.airport.is_simple or any(request.runways for request in problem.requests):
        return False
    pieces = [piece for request in problem.requests for piece in request.prices.pieces]
    gaining = sum(piece.end - piece.start for piece in pieces if piece.slope > 0)
    return gaining > 2 * sum(piece.end - piece.start for piece in pieces if piece.slope < 0)


def mirrored(problem: Problem) -> Problem:
    """Its requests are in reverse order."""
    airport, table = problem.airport, problem.airport.separation
    airport = replace(
        airport,
        separation={leader: {follower: table[follower][leader] for follower in table} for leader in table},
        closures=tuple(each._replace(start=-each.end, end=-each.start) for each in airport.closures),
    )
    followers = defaultdict(list)
    for request in problem.requests:
        for leader in request.after:
            followers[leader].append(request.flight)
    requests = (
        replace(request, prices=_backwards(request.prices), after=tuple(followers[request.flight]))
        for request in reversed(problem.requests)
    )
    return Problem(airport, tuple(requests), problem.max_shift)


def mirrored_landings(landings: Iterable[Landing]) -> tuple[Landing, ...]:
    return tuple(landing._replace(time=-landing.time) for landing in landings)[::-1]


def _backwards(curve: Curve) -> Curve:
    return Curve(tuple(Piece(-p.end, -p.start, p.at(p.end), -p.slope) for p in reversed(curve.pieces)))
