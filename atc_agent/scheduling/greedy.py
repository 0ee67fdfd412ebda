"""A safe schedule at once, for a search to start from and to fall back on."""

from collections.abc import Iterable, Iterator, Sequence

from atc_agent.scheduling.fcfs import Board, landing_order, serve
from atc_agent.scheduling.problem import Problem, Request, rank
from protocol.bidding import Declaration, Landing


def best_start(problem: Problem, wish_lists: Iterable[Iterable[Landing]]) -> tuple[Landing, ...]:
    """The best `first_fit` of any of the lists, or a schedule made afresh if that lands more."""
    lists = dict.fromkeys(map(tuple, wish_lists))
    starts = [first_fit(problem, wishes) for wishes in lists]
    required = sum(request.required for request in problem.requests)
    if required and all(rank(problem, start).required < required for start in starts):
        starts += [packed(problem)] if () in lists else [first_fit(problem), packed(problem)]
    return starts[0] if len(starts) == 1 else max(starts, key=lambda start: rank(problem, start))


def no_worse_than_start(problem: Problem, landings: Sequence[Landing]) -> tuple[Landing, ...]:
    """`landings`, unless the problem's own start is better."""
    schedules = [tuple(landings), *([first_fit(problem, problem.start)] if problem.start else [])]
    return max(schedules, key=lambda schedule: rank(problem, schedule))


def first_fit(problem: Problem, wishes: Iterable[Landing] = ()) -> tuple[Landing, ...]:
    """Keeps the `wishes` that are still safe. Each other flight gets the first free time from its best."""
    waiting = {request.flight: request for request in problem.requests}
    board = Board(problem.airport)
    for wish in wishes:
        request = waiting.get(wish.flight)
        if request and request.prices.get(wish.time) is not None and board.keep(request, wish):
            del waiting[wish.flight]
    if problem.max_shift is not None and (waiting or any(shifted_too_far(problem, board.landings()))):
        queue = [aiming_at(request) for request in problem.requests]
        return serve(problem.airport, queue, problem.max_shift)
    for request in sorted(waiting.values(), key=lambda request: not request.required):
        board.land(aiming_at(request))
    return board.landings()


def packed(problem: Problem) -> tuple[Landing, ...]:
    """Each flight as early as it can land, the most urgent first: dear, but it leaves few out."""
    requests = problem.requests
    if problem.max_shift is None:
        requests = tuple(sorted(requests, key=lambda request: (not request.required, request.prices.end)))
    queue = [aiming_at(request, request.prices.start) for request in requests]
    return serve(problem.airport, queue, problem.max_shift)


def aiming_at(request: Request, time: int | None = None) -> Declaration:
    """A request as a flight that is scheduled at `time`, or else at its best time."""
    time = request.prices.highest_time if time is None else time
    return Declaration(
        request.flight, request.category, request.prices.spans, time, request.after, runways=request.runways
    )


def shifted_too_far(problem: Problem, landings: Sequence[Landing]) -> Iterator[tuple[str, str]]:
    """For each flight that is more than `max_shift` places out, the flights that it swapped with."""
    if problem.max_shift is None:
        return
    order = landing_order([request.flight for request in problem.requests], landings)
    for place, (turn, flight) in enumerate(order):
        if abs(place - turn) > problem.max_shift:
            for other_place, (other_turn, other) in enumerate(order):
                if (other_place < place) != (other_turn < turn):
                    yield flight, other
