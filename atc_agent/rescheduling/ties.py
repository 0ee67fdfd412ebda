"""One schedule from among the equally good: the one that moves flights least.

Every best schedule lies within the last bids of an `xor` auction, since one that did not would earn more
than the winner by leaving a flight out. So bids and whole cost curves have the same ties, and lead here
to the same schedule, whichever of them a search happened to find.
"""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from atc_agent.rescheduling.records import ReplanProblem
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Problem, Request, Solver
from atc_agent.scheduling.safety import blocked, out_of_place
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.curve import Curve, Piece

LEVELS = 3
HOLDERS_WEIGHT = 1_024
"""A second counts this much for a flight that holds a slot, and 1 for a newcomer, before each is varied."""
EARLY_SPREAD, LATE_SPREAD = 251, 241
"""Each flight's weights are raised by its name's checksum modulo these. Were all weights equal, swapping two
flights would often leave the sum as it was, and the search, not the rule, would pick the schedule. Any two
different primes well below HOLDERS_WEIGHT would do; others would only pick other schedules among equals.
"""
MOST_TRIES = 5_000
LARGEST_PRICE = 2**62


def steadiest(
    problem: ReplanProblem,
    costs: Mapping[str, Curve],
    landings: Sequence[Landing],
    solver: Solver,
    deadline: Deadline = NO_DEADLINE,
) -> tuple[Landing, ...]:
    """A schedule of the same flights that `costs` rate no worse, with its runways chosen by `on_runways`."""
    excess = {flight: costs[flight].raised(-costs[flight].lowest) for flight, _, _ in landings}
    allowed = sum(excess[flight].at(time) for flight, _, time in landings)
    excess = {flight: curve.at_most(allowed) for flight, curve in excess.items()}
    movement = {flight: _movement(problem, flight, curve) for flight, curve in excess.items()}

    def grade(schedule: Sequence[Landing]) -> tuple[int, ...]:
        sums = (sum(curves[flight].at(time) for flight, _, time in schedule) for curves in (excess, movement))
        return -len(schedule), *sums

    best = tuple(landings)
    if to_beat := grade(best)[2]:
        # Any dearer schedule is dearer by a whole unit, which is made to outweigh all of this one's movement.
        unit = math.gcd(*(x for curve in excess.values() for piece in curve.pieces for x in piece[2:])) or 1
        # Where that would not fit in a solver's integers it counts for less, and `grade` has the last word.
        dearest = max(curve.highest for curve in excess.values()) // unit
        factor = max(1, min(to_beat + 1, LARGEST_PRICE // (dearest + 1)))
        requests = []
        for flight, curve in excess.items():
            scaled = Curve(tuple(_scaled(piece, unit, factor) for piece in curve.pieces))
            prices = scaled.plus(movement[flight]).negated()
            requests.append(Request.of(problem.flights[flight], prices))
        found = improving(solver, Problem(problem.airport, tuple(requests)), deadline=deadline)
        best = min(best, *(solution.landings for solution in islice(found, LEVELS)), key=grade)
    return on_runways(problem, best)


def _scaled(piece: Piece, unit: int, factor: int) -> Piece:
    return Piece(piece.start, piece.end, piece.value // unit * factor, piece.slope // unit * factor)


def _movement(problem: ReplanProblem, flight: str, curve: Curve) -> Curve:
    """Weighted seconds from the held time, or the scheduled one."""
    held, digest = problem.situations[flight].held, zlib.crc32(flight.encode())
    anchor, weight = (problem.flights[flight].scheduled, 1) if held is None else (held, HOLDERS_WEIGHT)
    early, late = weight + digest % EARLY_SPREAD, weight + digest % LATE_SPREAD
    return Curve.early_late(min(anchor, curve.start), anchor, max(anchor, curve.end), early, late)


def on_runways(problem: ReplanProblem, landings: Sequence[Landing]) -> tuple[Landing, ...]:
    """The same times. Flights keep their runways where they can, and otherwise take the lowest."""
    ordered = sorted(landings, key=lambda landing: (landing.time, landing.flight))
    if problem.airport.runways == 1:
        return tuple(ordered)
    chosen = [landing for run in _runs(problem, ordered) for landing in _assigned(problem, run) or run]
    return tuple(sorted(chosen, key=lambda landing: (landing.time, landing.flight)))


def _runs(problem: ReplanProblem, ordered: Sequence[Landing]) -> Iterator[list[Landing]]:
    """Stretches of the schedule that no separation reaches across."""
    run: list[Landing] = []
    for landing in ordered:
        if run and landing.time - run[-1].time >= problem.airport.longest_separation:
            yield run
            run = []
        run.append(landing)
    yield run


def _assigned(problem: ReplanProblem, run: Sequence[Landing]) -> list[Landing]:
    """The first runways that fit, by backtracking; none if that takes too long. The unmoved pick first."""

    def unmoved(landing: Landing) -> bool:
        return landing.flight in problem.held and problem.held[landing.flight].time == landing.time

    queue = sorted(run, key=lambda landing: not unmoved(landing))
    chosen: list[Landing] = []
    untried: list[Iterator[Landing]] = []
    for _ in range(MOST_TRIES + len(queue)):
        if len(chosen) == len(queue):
            return chosen
        if len(untried) == len(chosen):
            untried.append(_options(problem, queue[len(chosen)]))
        if slot := next((slot for slot in untried[-1] if _fits(problem, slot, chosen)), None):
            chosen.append(slot)
        else:
            untried.pop()
            chosen.pop()
    return []


def _options(problem: ReplanProblem, landing: Landing) -> Iterator[Landing]:
    held = problem.held.get(landing.flight)
    runways = sorted(range(1, problem.airport.runways + 1), key=lambda r: not (held and r == held.runway))
    return (landing._replace(runway=runway) for runway in runways)


def _fits(problem: ReplanProblem, slot: Landing, others: Sequence[Landing]) -> bool:
    airport, declared = problem.airport, problem.flights[slot.flight]
    return not any(out_of_place(airport, declared, slot)) and not any(
        first <= slot.time <= last
        for other in others
        for _, first, last in blocked(
            airport, other, problem.flights[other.flight].category, slot.runway, declared.category
        )
    )
