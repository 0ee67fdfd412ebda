"""One schedule from among the equally good: the one that moves flights least.

Every best schedule lies within the last bids of an `xor` auction, since one that did not would earn more
than the winner by leaving a flight out. So bids and whole cost curves have the same ties, and lead here
to the same schedule, whichever of them a search happened to find.
"""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from atc_agent.live.records import Agenda
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Problem, Request, Solver
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Landing
from protocol.curve import Curve, Piece
from protocol.spans import contains

LEVELS = 3
HOLDERS_WEIGHT = 1_024
MOST_TRIES = 5_000


def steadiest(
    agenda: Agenda,
    costs: Mapping[str, Curve],
    landings: Sequence[Landing],
    solver: Solver,
    deadline: Deadline = NO_DEADLINE,
) -> tuple[Landing, ...]:
    """A schedule of the same flights that `costs` rate no worse, with its runways chosen by `on_runways`."""
    excess = {flight: costs[flight].raised(-costs[flight].lowest) for flight, _, _ in landings}
    allowed = sum(excess[flight].at(time) for flight, _, time in landings)
    excess = {flight: curve.at_most(allowed) for flight, curve in excess.items()}
    unrest = {flight: _unrest(agenda, flight, curve) for flight, curve in excess.items()}

    def grade(schedule: Sequence[Landing]) -> tuple[int, ...]:
        sums = (sum(curves[flight].at(time) for flight, _, time in schedule) for curves in (excess, unrest))
        return -len(schedule), *sums

    best = tuple(landings)
    if to_beat := grade(best)[2]:
        # Any dearer schedule is dearer by a whole unit, which is made to outweigh all of this one's unrest.
        unit = math.gcd(*(x for curve in excess.values() for piece in curve.pieces for x in piece[2:])) or 1
        requests = []
        for flight, curve in excess.items():
            scaled = Curve(tuple(_scaled(piece, unit, to_beat + 1) for piece in curve.pieces))
            declared = agenda.flights[flight]
            prices = scaled.plus(unrest[flight]).negated()
            requests.append(Request(flight, declared.category, prices, True, declared.after))
        found = improving(solver, Problem(agenda.airport, tuple(requests)), deadline=deadline)
        best = min(best, *(solution.landings for solution in islice(found, LEVELS)), key=grade)
    return on_runways(agenda, best)


def _scaled(piece: Piece, unit: int, factor: int) -> Piece:
    return Piece(piece.start, piece.end, piece.value // unit * factor, piece.slope // unit * factor)


def _unrest(agenda: Agenda, flight: str, curve: Curve) -> Curve:
    """Seconds from the held time, or the scheduled one. Weights differ by flight, so that sums do too."""
    held, digest = agenda.situations[flight].held, zlib.crc32(flight.encode())
    anchor, weight = (agenda.flights[flight].scheduled, 1) if held is None else (held, HOLDERS_WEIGHT)
    early, late = weight + digest % 251, weight + digest % 241
    return Curve.early_late(min(anchor, curve.start), anchor, max(anchor, curve.end), early, late)


def on_runways(agenda: Agenda, landings: Sequence[Landing]) -> tuple[Landing, ...]:
    """The same times. Flights keep their runways where they can, and otherwise take the lowest."""
    ordered = sorted(landings, key=lambda landing: (landing.time, landing.flight))
    if agenda.airport.runways == 1:
        return tuple(ordered)
    chosen = [landing for run in _runs(agenda, ordered) for landing in _assigned(agenda, run) or run]
    return tuple(sorted(chosen, key=lambda landing: (landing.time, landing.flight)))


def _runs(agenda: Agenda, ordered: Sequence[Landing]) -> Iterator[list[Landing]]:
    """Stretches of the schedule that no separation reaches across."""
    run: list[Landing] = []
    for landing in ordered:
        if run and landing.time - run[-1].time >= agenda.airport.longest_separation:
            yield run
            run = []
        run.append(landing)
    yield run


def _assigned(agenda: Agenda, run: Sequence[Landing]) -> list[Landing]:
    """The first runways that fit, by backtracking; none if that takes too long. The unmoved pick first."""

    def unmoved(landing: Landing) -> bool:
        return landing.flight in agenda.held and agenda.held[landing.flight].time == landing.time

    queue = sorted(run, key=lambda landing: not unmoved(landing))
    chosen: list[Landing] = []
    untried: list[Iterator[Landing]] = []
    for _ in range(MOST_TRIES + len(queue)):
        if len(chosen) == len(queue):
            return chosen
        if len(untried) == len(chosen):
            untried.append(_options(agenda, queue[len(chosen)]))
        if slot := next((slot for slot in untried[-1] if _fits(agenda, slot, chosen)), None):
            chosen.append(slot)
        else:
            untried.pop()
            chosen.pop()
    return []


def _options(agenda: Agenda, landing: Landing) -> Iterator[Landing]:
    held = agenda.held.get(landing.flight)
    runways = sorted(range(1, agenda.airport.runways + 1), key=lambda r: not (held and r == held.runway))
    return (landing._replace(runway=runway) for runway in runways)


def _fits(agenda: Agenda, slot: Landing, others: Sequence[Landing]) -> bool:
    separation, mine = agenda.airport.separation, agenda.flights[slot.flight].category
    for flight, runway, time in others:
        theirs = agenda.flights[flight].category
        if runway == slot.runway and -separation[mine][theirs] < slot.time - time < separation[theirs][mine]:
            return False
    return not contains(agenda.airport.closed(slot.runway, mine), slot.time)
