"""A safe schedule at once, for a search to start from and to fall back on."""

from bisect import bisect_left, insort
from collections.abc import Iterable

from atc_agent.scheduling.problem import Problem, Request, rank
from protocol.bidding import Landing
from protocol.limits import MAX_TIME
from protocol.spans import Span, union


def best_start(problem: Problem, wish_lists: Iterable[Iterable[Landing]]) -> tuple[Landing, ...]:
    """The best `first_fit` of any of the lists, or the `packed` schedule if that lands more."""
    best = max((first_fit(problem, wishes) for wishes in wish_lists), key=lambda start: rank(problem, start))
    if rank(problem, best)[0] < sum(request.required for request in problem.requests):
        return max(best, packed(problem), key=lambda start: rank(problem, start))
    return best


def first_fit(problem: Problem, wishes: Iterable[Landing] = ()) -> tuple[Landing, ...]:
    """Keeps the `wishes` that are still safe, then gives each other flight its best free time, if any."""
    requests = {request.flight: request for request in problem.requests}
    schedule = _Schedule(problem)
    for wish in wishes:
        if wish.flight in requests and schedule.allows(requests[wish.flight], wish):
            schedule.add(requests[wish.flight], wish)
    if problem.max_shift is not None:
        landings = schedule.landings()
        complete = len(landings) == len(requests) and not any(shifted_too_far(problem, landings))
        return landings if complete else _in_order(problem)
    waiting = [request for request in problem.requests if request.flight not in schedule.slots]
    for request in sorted(waiting, key=lambda request: not request.required):
        schedule.add_at_best(request)
    return schedule.landings()


def packed(problem: Problem) -> tuple[Landing, ...]:
    """Each flight as early as it can land, most urgent first: dear, but it leaves few out."""
    if problem.max_shift is not None:
        return _in_order(problem)
    schedule = _Schedule(problem)
    for request in sorted(problem.requests, key=lambda request: (not request.required, request.prices.end)):
        schedule.add_at_earliest(request, -MAX_TIME)
    return schedule.landings()


def shifted_too_far(problem: Problem, landings: Iterable[Landing]) -> Iterable[tuple[str, str]]:
    """For each flight that is more than `max_shift` places out, the flights that it swapped with."""
    if problem.max_shift is None:
        return
    times = {landing.flight: landing.time for landing in landings}
    queue = [request.flight for request in problem.requests if request.flight in times]
    order = sorted(range(len(queue)), key=lambda turn: times[queue[turn]])
    for place, turn in enumerate(order):
        if abs(place - turn) > problem.max_shift:
            for other_place, other in enumerate(order):
                if (other_place < place) != (other < turn):
                    yield queue[turn], queue[other]


def _in_order(problem: Problem) -> tuple[Landing, ...]:
    schedule, latest = _Schedule(problem), -MAX_TIME
    for request in problem.requests:
        if landing := schedule.add_at_earliest(request, latest):
            latest = landing.time
    return schedule.landings()


class _Schedule:
    def __init__(self, problem: Problem) -> None:
        self.airport = problem.airport
        self.slots: dict[str, Landing] = {}
        self.runways: list[list[tuple[int, str]]] = [[] for _ in range(problem.airport.runways)]
        self.followers: dict[str, list[str]] = {}
        for request in problem.requests:
            for leader in request.after:
                self.followers.setdefault(leader, []).append(request.flight)

    def landings(self) -> tuple[Landing, ...]:
        return tuple(sorted(self.slots.values(), key=lambda landing: landing.time))

    def allows(self, request: Request, landing: Landing) -> bool:
        _, runway, time = landing
        return (
            runway <= self.airport.runways
            and request.prices.get(time) is not None
            and not any(start <= time <= end for start, end in self._blocked(request, runway, time, time))
        )

    def add(self, request: Request, landing: Landing) -> None:
        self.slots[request.flight] = landing
        insort(self.runways[landing.runway - 1], (landing.time, request.category))

    def add_at_best(self, request: Request) -> None:
        offers = [
            (-free.highest, free.highest_time, runway)
            for runway in range(1, self.airport.runways + 1)
            if (free := request.prices.without(self._all_blocked(request, runway)))
        ]
        if offers:
            _, time, runway = min(offers)
            self.add(request, Landing(request.flight, runway, time))

    def add_at_earliest(self, request: Request, earliest: int) -> Landing | None:
        offers = [
            (free.start, runway)
            for runway in range(1, self.airport.runways + 1)
            if (free := request.prices.without(self._all_blocked(request, runway, earliest)))
        ]
        if offers:
            time, runway = min(offers)
            self.add(request, Landing(request.flight, runway, time))
        return self.slots.get(request.flight)

    def _all_blocked(self, request: Request, runway: int, earliest: int = -MAX_TIME) -> tuple[Span, ...]:
        blocked = self._blocked(request, runway, max(earliest, request.prices.start), request.prices.end)
        return union([(-MAX_TIME, earliest - 1), *blocked])

    def _blocked(self, request: Request, runway: int, start: int, end: int) -> list[Span]:
        """Times at which the flight may not land there: all between `start` and `end`, and maybe more."""
        separation, reach, mine = self.airport.separation, self.airport.longest_separation, request.category
        landed = self.runways[runway - 1]
        near = landed[bisect_left(landed, (start - reach,)) : bisect_left(landed, (end + reach,))]
        blocked = [
            (time - separation[mine][other] + 1, time + separation[other][mine] - 1) for time, other in near
        ]
        blocked += self.airport.closed(runway, mine)
        for leader in request.after:
            if leader in self.slots:
                blocked.append((-MAX_TIME, self.slots[leader].time))
        for follower in self.followers.get(request.flight, ()):
            if follower in self.slots:
                blocked.append((self.slots[follower].time, MAX_TIME))
        return blocked
