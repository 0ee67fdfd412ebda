"""Who can land at all. That takes no costs, so it is settled before any policy is asked where."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from atc_agent.live.records import PLAIN, Agenda, StandIn
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import Board, arrival_order
from atc_agent.scheduling.problem import Problem, Request, Solver, rank
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.situation import Situation

LEVELS = 3
"""A flight that is left out is tried again at the next event, so a proof is not worth a long wait."""

SLACK = 2
"""In longest separations."""


def undisturbed(agenda: Agenda) -> tuple[Landing, ...]:
    """Every safe slot is kept, and each other flight takes its first free time, if it has one."""
    board = _board(agenda, agenda.held.values())
    waiting = arrival_order(declared for f, declared in agenda.flights.items() if f not in agenda.held)
    for declared in sorted(waiting, key=lambda each: agenda.situations[each.flight].held is None):
        board.land(declared)
    return board.landings()


def admit(agenda: Agenda, solver: Solver, deadline: Deadline = NO_DEADLINE) -> tuple[Landing, ...]:
    """A safe schedule of as many flights as were found to fit, in which no holder of a safe slot is lost.

    Those whose slots became unsafe come next, and then those that never had one.
    """
    best = undisturbed(agenda)
    if len(best) == len(agenda.flights):
        return best
    problem = Problem(agenda.airport, tuple(_request(agenda, each) for each in agenda.flights.values()))
    for solution in islice(improving(solver, problem, deadline=deadline), LEVELS):
        best = max(best, solution.landings, key=lambda landings: rank(problem, landings))
        if len(best) == len(agenda.flights):
            break
    return best


def placed_too(agenda: Agenda, admitted: tuple[Landing, ...]) -> tuple[StandIn, ...]:
    """The stand-ins that fit beside `admitted`, with little more time than that takes.

    So they can never keep a real flight from landing, and the search among them stays short.
    """
    if not (agenda.stand_ins and admitted):
        return ()
    board = _board(agenda, admitted)
    slots = {each: slot for each in agenda.stand_ins if (slot := board.land(_declared(each)))}
    last = max((slot.time for slot in slots.values()), default=0) + SLACK * agenda.airport.longest_separation
    return tuple(each._replace(costs=each.costs.within(((each.costs.start, last),))) for each in slots)


def lineup(agenda: Agenda, admitted: tuple[Landing, ...], stand_ins: tuple[StandIn, ...]) -> Agenda:
    """What a policy is to schedule, in full: the flights that land in `admitted`, and then `stand_ins`."""
    names = {landing.flight for landing in admitted}
    flights = {
        flight: replace(declared, after=tuple(leader for leader in declared.after if leader in names))
        for flight, declared in agenda.flights.items()
        if flight in names
    }
    unreal = {each.name: Situation(PLAIN, each.costs.spans) for each in stand_ins}
    flights |= {each.name: _declared(each) for each in stand_ins}
    return replace(agenda, flights=flights, situations={**agenda.situations, **unreal}, stand_ins=stand_ins)


def _declared(stand_in: StandIn) -> Declaration:
    return Declaration(stand_in.name, stand_in.category, stand_in.costs.spans, stand_in.costs.lowest_time)


def _board(agenda: Agenda, landings: Iterable[Landing]) -> Board:
    board = Board(agenda.airport)
    for flight, runway, time in landings:
        board.land(replace(agenda.flights[flight], times=((time, time),)), runway=runway)
    return board


def _request(agenda: Agenda, declared: Declaration) -> Request:
    situation, required = agenda.situations[declared.flight], declared.flight in agenda.held
    worth = 0 if required or situation.held is None else 1
    return Request(
        declared.flight, declared.category, Curve.flat(situation.times, worth), required, declared.after
    )
