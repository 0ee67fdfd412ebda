"""What is settled before any policy is asked, as it takes no costs: who can land at all, and when."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import islice

from atc_agent.rescheduling.records import PLAIN, ForecastFlight, ReplanProblem
from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import Board, arrival_order
from atc_agent.scheduling.problem import Problem, Request, Solver, rank
from atc_agent.scheduling.safety import blocked, closed
from atc_agent.scheduling.solvers import improving
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.limits import MAX_TIME
from protocol.live import Situation
from protocol.spans import Span, Spans, difference, intersection, union


class FreeTimes:
    """When a flight may still land: from `now` on, clear of each of `fixed`, and in order with it."""

    def __init__(
        self, airport: Airport, now: int, flights: Mapping[str, Declaration], fixed: Iterable[Landing]
    ) -> None:
        self._airport, self._now, self._flights = airport, now, flights
        self._runways = range(1, airport.runways + 1)
        self._fixed = {landing.flight: landing for landing in fixed}
        self._followers: dict[str, list[int]] = defaultdict(list)
        for flight, _, time in self._fixed.values():
            for leader in flights[flight].after:
                self._followers[leader].append(time)
        self._closed: dict[str, list[Spans]] = {}

    def airport_for(self, categories: Collection[str]) -> Airport:
        """An airport on which a static problem among flights of these categories keeps to the free times."""
        closures = tuple(
            Closure(runway, start, end, category)
            for category in sorted(categories)
            for runway, spans in zip(self._runways, self._closed_to(category), strict=True)
            for start, end in spans
        )
        return replace(self._airport, closures=closures)

    def times_in_order(self, flight: str) -> Spans:
        """Its times that lie behind its fixed leaders, and ahead of its fixed followers."""
        declared = self._flights[flight]
        first = max((self._fixed[x].time + 1 for x in declared.after if x in self._fixed), default=-MAX_TIME)
        last = min(self._followers.get(flight, [MAX_TIME + 1])) - 1
        return intersection(declared.times, ((first, last),)) if first <= last else ()

    def free_times(self, flight: str) -> Spans:
        """Its times at which some runway is free, whatever the precedence."""
        return difference(self._flights[flight].times, self._closed_everywhere(flight))

    def times_left(self, flight: str) -> Spans:
        return difference(self.times_in_order(flight), self._closed_everywhere(flight))

    def first_slots(self, flight: str) -> list[Landing]:
        """Its earliest landing on each runway that has room for it."""
        times, category = self.times_in_order(flight), self._flights[flight].category
        return [
            Landing(flight, runway, free[0][0])
            for runway, barred in self._barred_to(flight).items()
            if (free := difference(difference(times, barred), self._airport.closed(runway, category)))
        ]

    def _closed_everywhere(self, flight: str) -> Spans:
        return reduce(intersection, self._barred_to(flight).values())

    def _barred_to(self, flight: str) -> dict[int, Spans]:
        """On each runway that it may use."""
        declared = self._flights[flight]
        barred, firsts = self._closed_to(declared.category), self._airport.first_times(declared.runways)
        return {
            runway: union([(-MAX_TIME, first - 1), *barred[runway - 1]]) for runway, first in firsts.items()
        }

    def _closed_to(self, category: str) -> list[Spans]:
        if category not in self._closed:
            self._closed[category] = [union(self._barred(runway, category)) for runway in self._runways]
        return self._closed[category]

    def _barred(self, runway: int, category: str) -> Iterator[Span]:
        yield -MAX_TIME, self._now - 1
        yield from closed(self._airport, runway, category)
        for other in self._fixed.values():
            spans = blocked(self._airport, other, self._flights[other.flight].category, runway, category)
            yield from ((max(-MAX_TIME, first), min(MAX_TIME, last)) for _, first, last in spans)


LEVELS = 3
"""A flight that is left out is tried again at the next event, so a proof is not worth a long wait."""

SLACK = 2
"""In longest separations."""


def undisturbed(problem: ReplanProblem) -> tuple[Landing, ...]:
    """Every safe slot is kept, and each other flight takes its first free time, if it has one."""
    board = _board(problem, problem.held.values())
    waiting = arrival_order(declared for f, declared in problem.flights.items() if f not in problem.held)
    for declared in sorted(waiting, key=lambda each: problem.situations[each.flight].held is None):
        board.land(declared)
    return board.landings()


def admit(problem: ReplanProblem, solver: Solver, deadline: Deadline = NO_DEADLINE) -> tuple[Landing, ...]:
    """A safe schedule of as many flights as were found to fit, in which no holder of a safe slot is lost.

    Those whose slots became unsafe come next, and then those that never had one.
    """
    best = undisturbed(problem)
    if len(best) == len(problem.flights):
        return best
    fullest = Problem(problem.airport, tuple(_request(problem, each) for each in problem.flights.values()))
    for solution in islice(improving(solver, fullest, deadline=deadline), LEVELS):
        best = max(best, solution.landings, key=lambda landings: rank(fullest, landings))
        if len(best) == len(problem.flights):
            break
    return best


def placed_too(problem: ReplanProblem, admitted: tuple[Landing, ...]) -> tuple[ForecastFlight, ...]:
    """The forecast flights that fit beside `admitted`, with little more time than that takes.

    So they can never keep a real flight from landing, and the search among them stays short.
    """
    if not (problem.forecasts and admitted):
        return ()
    board = _board(problem, admitted)
    slots = {each: slot for each in problem.forecasts if (slot := board.land(_declared(each)))}
    last = max((slot.time for slot in slots.values()), default=0) + SLACK * problem.airport.longest_separation
    return tuple(each._replace(costs=each.costs.within(((each.costs.start, last),))) for each in slots)


def lineup(
    problem: ReplanProblem, admitted: tuple[Landing, ...], forecasts: tuple[ForecastFlight, ...]
) -> ReplanProblem:
    """What a policy is to schedule, in full: the flights that land in `admitted`, and then `forecasts`."""
    names = {landing.flight for landing in admitted}
    flights = {
        flight: replace(declared, after=tuple(leader for leader in declared.after if leader in names))
        for flight, declared in problem.flights.items()
        if flight in names
    }
    unreal = {each.name: Situation(PLAIN, each.costs.spans) for each in forecasts}
    flights |= {each.name: _declared(each) for each in forecasts}
    return replace(problem, flights=flights, situations={**problem.situations, **unreal}, forecasts=forecasts)


def _declared(forecast: ForecastFlight) -> Declaration:
    return Declaration(forecast.name, forecast.category, forecast.costs.spans, forecast.costs.lowest_time)


def _board(problem: ReplanProblem, landings: Iterable[Landing]) -> Board:
    board = Board(problem.airport)
    for flight, runway, time in landings:
        board.land(replace(problem.flights[flight], times=((time, time),)), runway=runway)
    return board


def _request(problem: ReplanProblem, declared: Declaration) -> Request:
    situation, required = problem.situations[declared.flight], declared.flight in problem.held
    worth = 0 if required or situation.held is None else 1
    return Request.of(declared, Curve.flat(situation.times, worth), required)
