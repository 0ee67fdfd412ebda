"""The reference solver: the thesis's mixed-integer program, in PuLP, solved by HiGHS.

HiGHS works in floating point, so nothing that it says is taken as it stands. Its schedule is laid out
again in whole seconds, scored in whole money, and called exact only if that score meets its bound.
"""

import math
from contextlib import suppress
from dataclasses import replace

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import Board, serve
from atc_agent.scheduling.greedy import aiming_at, no_worse_than_start, shifted_too_far
from atc_agent.scheduling.mip.highs import maximise
from atc_agent.scheduling.mip.model import Expression, Model
from atc_agent.scheduling.mip.timed import TimedModel
from atc_agent.scheduling.problem import Problem, Request, Solution, WarmStart, rank
from protocol.bidding import Landing
from protocol.money import Money

MAX_ROWS = 500_000
"""A larger program takes gigabytes, and HiGHS would not improve on the first schedule in any useful time."""

BUILDING_SHARE = 0.3
"""Handing a program to HiGHS and back cannot be interrupted, and takes about as long as building it."""

ROUNDING_POINT = 0.618
"""Rounding every time at one fraction keeps whole-second gaps. Solvers often give halves, but not this."""


def solve_mip(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    """A `Solver` that always works until it has a proof or time is up; with no levels or warm start."""
    return _solve(problem, deadline, Model)


def solve_timed(problem: Problem, deadline: Deadline) -> Solution:
    """The same by the model of timed.py, for a problem that it suits."""
    return _solve(problem, deadline, TimedModel)


def _solve(problem: Problem, deadline: Deadline, model: type[Model]) -> Solution:
    search = _Search(problem, deadline, model)
    with suppress(_TooLargeError):
        search.land_the_most()
        if search.fullest:
            search.earn_the_most()
    return search.solution()


class _TooLargeError(Exception):
    """The program cannot be built in the time or the memory that there is."""


class _Search:
    """The best schedule so far, first come first served to begin with, and what is proven about it."""

    def __init__(self, problem: Problem, deadline: Deadline, model: type[Model]) -> None:
        self._model = model
        self._problem = replace(problem, requests=tuple(each for each in problem.requests if each.prices))
        self._requests = {request.flight: request for request in self._problem.requests}
        self._required = sum(request.required for request in self._problem.requests)
        self._deadline = deadline
        queue = [aiming_at(request) for request in self._problem.requests]
        if problem.max_shift is None:
            queue.sort(key=lambda flight: (not self._requests[flight.flight].required, flight.scheduled))
        self._best = no_worse_than_start(self._problem, serve(problem.airport, queue, problem.max_shift))
        self._score = rank(self._problem, self._best)
        self._most_required = self._required
        self._bound: Money | None = None
        self._exact = False

    @property
    def fullest(self) -> bool:
        return self._score.required >= self._most_required

    def land_the_most(self) -> None:
        if self.fullest:
            return
        model = self._build(self._problem, all_required_land=False)
        bound = self._improve(model, dict(model.required_landings()))
        if bound is not None:
            self._most_required = min(self._most_required, bound)

    def earn_the_most(self) -> None:
        """The objective counts earnings first, and then one point for each optional flight that lands."""
        all_land = self._score.required == self._required
        if all_land and (self._score.earnings, self._score.landed) == (
            self._upper_bound(),
            len(self._requests),
        ):
            self._exact = True
            return
        model = self._build(self._narrowed() if all_land else self._problem, all_required_land=all_land)
        model.program.addConstraint(model.required_landings() >= self._score.required)
        prices: dict[Expression, Money] = {}
        sure: Money = 0
        for flight in model.flights:
            base = flight.request.prices.highest if flight.lands.lowBound else 0
            prices.update(model.price_terms(flight, base))
            sure += base
        grain = math.gcd(*prices.values()) or 1
        optional = {flight.lands: 1 for flight in model.flights if not flight.request.required}
        weight = len(self._requests) - self._required + 1
        bound = self._improve(
            model, {term: price // grain * weight for term, price in prices.items()} | optional
        )
        if bound is not None:
            points = (
                (self._score.earnings - sure) // grain * weight + self._score.landed - self._score.required
            )
            self._exact = points >= bound
            self._bound = sure + bound // weight * grain

    def solution(self) -> Solution:
        earnings = self._score.earnings
        bound = self._upper_bound() if self._bound is None else min(self._bound, self._upper_bound())
        return Solution(
            self._best,
            earnings,
            bound=earnings if self._exact else max(earnings, bound),
            exact=self._exact,
            fullest=self.fullest,
            settled=True,
        )

    def _upper_bound(self) -> Money:
        """What would be earned if no flight were in another's way."""
        all_land = self._score.required == self._required
        return sum(_best_price(request, sure=all_land) for request in self._requests.values())

    def _narrowed(self) -> Problem:
        """Without the times at which one flight alone loses more than all do in the best schedule so far.

        Shorter windows make smaller big-Ms and fewer pairs. Every required flight must land.
        """
        lost = self._upper_bound() - self._score.earnings
        requests = (
            replace(each, prices=each.prices.negated().at_most(lost - _best_price(each, sure=True)).negated())
            for each in self._problem.requests
        )
        return replace(self._problem, requests=tuple(requests))

    def _build(self, problem: Problem, *, all_required_land: bool) -> Model:
        give_up = self._deadline.within(BUILDING_SHARE * self._deadline.left)
        rows = 0

        def on_row() -> None:
            nonlocal rows
            rows += 1
            if rows > MAX_ROWS or give_up.passed:
                raise _TooLargeError

        return self._model(problem, all_required_land=all_required_land, on_row=on_row)

    def _improve(self, model: Model, objective: dict[Expression, int]) -> int | None:
        """Keep the model's schedule if it is better, and return the bound on `objective`."""
        answer = maximise(model.program, objective, model.values_for(self._best), self._deadline)
        if answer.found:
            landings = self._in_whole_seconds(model)
            in_order = not any(shifted_too_far(self._problem, landings))
            if in_order and (score := rank(self._problem, landings)) > self._score:
                self._best, self._score = landings, score
        return answer.bound

    def _in_whole_seconds(self, model: Model) -> tuple[Landing, ...]:
        """The model's schedule, laid out on a board that moves a flight rather than let it be unsafe."""
        wanted = [
            (flight.earliest + math.floor(flight.wait.value() + ROUNDING_POINT), option.runway, flight.place)
            for flight in model.flights
            for option in flight.options
            if option.taken.value() > 0.5
        ]
        board = Board(self._problem.airport)
        for when, runway, place in sorted(wanted):
            board.land(aiming_at(self._problem.requests[place], when), runway=runway)
        return board.landings()


def _best_price(request: Request, *, sure: bool) -> Money:
    """A flight that may stay away never has to lose money. With `sure`, a required one may not."""
    return request.prices.highest if sure and request.required else max(0, request.prices.highest)
