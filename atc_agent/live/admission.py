"""Who can land at all. That takes no costs, so it is settled before any policy is asked where."""

import math
from dataclasses import replace
from itertools import islice

from atc_agent.live.records import Agenda
from atc_agent.scheduling.fcfs import Board, arrival_order
from atc_agent.scheduling.problem import Problem, Request, Solver, rank
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve

EFFORTS = 3
"""A flight that is left out is tried again at the next event, so a proof is not worth a long wait."""


def undisturbed(agenda: Agenda) -> tuple[Landing, ...]:
    """Every safe slot is kept, and each other flight takes its first free time, if it has one."""
    board = Board(agenda.airport)
    for flight, runway, time in agenda.held.values():
        board.land(replace(agenda.flights[flight], times=((time, time),)), runway=runway)
    waiting = arrival_order(declared for f, declared in agenda.flights.items() if f not in agenda.held)
    for declared in sorted(waiting, key=lambda each: agenda.situations[each.flight].held is None):
        board.land(declared)
    return board.landings()


def admit(agenda: Agenda, solver: Solver, deadline: float = math.inf) -> tuple[Landing, ...]:
    """A safe schedule of as many flights as were found to fit, in which no holder of a safe slot is lost.

    Those whose slots became unsafe come next, and then those that never had one.
    """
    best = undisturbed(agenda)
    if len(best) == len(agenda.flights):
        return best
    problem = Problem(agenda.airport, tuple(_request(agenda, each) for each in agenda.flights.values()))
    for solution in islice(improving(solver, problem, deadline=deadline), EFFORTS):
        best = max(best, solution.landings, key=lambda landings: rank(problem, landings))
        if len(best) == len(agenda.flights):
            break
    return best


def among(agenda: Agenda, admitted: tuple[Landing, ...]) -> list[Declaration]:
    """The open flights that land in `admitted`, with no precedence left to any other."""
    names = {landing.flight for landing in admitted}
    return [
        replace(declared, after=tuple(leader for leader in declared.after if leader in names))
        for flight, declared in agenda.flights.items()
        if flight in names
    ]


def _request(agenda: Agenda, declared: Declaration) -> Request:
    situation, required = agenda.situations[declared.flight], declared.flight in agenda.held
    worth = 0 if required or situation.held is None else 1
    return Request(
        declared.flight, declared.category, Curve.flat(situation.times, worth), required, declared.after
    )
