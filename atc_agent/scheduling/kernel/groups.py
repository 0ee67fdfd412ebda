"""A group of flights, solved as if no other flight existed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.greedy import best_start, first_fit
from atc_agent.scheduling.kernel.machine import Flags
from atc_agent.scheduling.kernel.mirror import mirrored, mirrored_landings, suits_mirror
from atc_agent.scheduling.kernel.search import REMEMBERING, GroupSearch
from atc_agent.scheduling.kernel.table import MOST_CELLS, Table, TooLargeError
from atc_agent.scheduling.problem import Problem, Request, rank
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.money import Money
from protocol.spans import Spans

UNSOLVED = -1

MOST_MODELLED = 40
"""The PuLP model gets nowhere with a group of more flights than this."""

FEW, SECOND_OPINION = 8, 2
"""A few flights still unproven at that level have too many times to try, which the model does not mind."""

SOME, MOST_CHOICES, SHORT_OPINION = 20, 3000, 1
"""Some flights with few choices of runway and second resist for a rule that the relaxation does not know."""

MOST_TERMS = 20_000
"""Each choice is in a row for each second of a separation. HiGHS presolves long rows past any deadline."""

NEARBY = 16
"""How many of the longest separations a flight may move in one search of a group that is too large."""


class Group(NamedTuple):
    """What is known about a group. The claims, as in `Solution`, are about the requests in `asked`.

    `upper_bound` is on the earnings of schedules that land every required flight, even if none is known.
    A `hard` group has just been formed from one that the quick levels could not prove.
    `remembered` says when the relaxation's paths remember each flight, or is empty if they never do.
    """

    flights: tuple[str, ...]
    asked: tuple[Any, ...]
    landings: tuple[Landing, ...]
    duals: tuple[Money, ...]
    upper_bound: Money
    level: int = UNSOLVED
    bound: Money | None = None
    exact: bool = False
    fullest: bool = False
    settled: bool = False
    hard: bool = False
    remembered: tuple[Spans, ...] = ()


def as_asked(request: Request) -> tuple[Any, ...]:
    """A request as plain tuples, which compare equal after a trip through a journal."""
    return request.category, request.required, request.after, request.prices.pieces, request.runways


def solve_group(
    problem: Problem, group: Group, wishes: Sequence[Landing], level: int, deadline: Deadline, stop: Flags
) -> Group:
    """The group after a search of `problem`, its flights alone. `wishes` are their last slots overall."""
    if len(problem.requests) == 1 and (alone := _at_its_best(problem, wishes)):
        top = problem.requests[0].prices.highest
        return Group(group.flights, group.asked, alone, group.duals, top, level, top, True, True, True)
    starts = [wishes] if set(group.landings) == set(wishes) else [wishes, group.landings]
    group = group._replace(landings=best_start(problem, starts))
    everything = sum(request.prices.highest for request in problem.requests)
    if rank(problem, group.landings)[1:] == (everything, len(problem.requests)):
        return group._replace(level=level, bound=everything, exact=True, fullest=True, settled=True)
    if stop[0]:
        return group
    try:
        if level and suits_mirror(problem):
            group = _mirrored(_search(mirrored(problem), _mirrored(group), level, stop))
        else:
            group = _search(problem, group, level, stop)
        if not (group.fullest or group.settled) and level > 0:
            group = _land_more(problem, group, stop)
    except TooLargeError:
        group = _search_nearby(problem, group, level, stop)
        if level > 0 and len(problem.requests) <= MOST_MODELLED:
            return _solve_by_mip(problem, group, deadline)._replace(settled=True)
    if group.settled or stop[0]:
        return group
    if level == SHORT_OPINION and _is_short(problem):
        return _solve_by_mip(problem, group, deadline.within(deadline.left / 2), timed=True)
    if level == SECOND_OPINION and len(problem.requests) <= FEW:
        return _solve_by_mip(problem, group, deadline.within(deadline.left / 2))
    return group


def _at_its_best(problem: Problem, wishes: Sequence[Landing]) -> tuple[Landing, ...]:
    """The landing of a lone flight that no rule can hinder. Most groups are such, so this saves time."""
    airport, [request] = problem.airport, problem.requests
    if airport.closures or airport.rates or request.runways or request.after:
        return ()
    best = (
        x
        for x in wishes
        if x.runway <= airport.runways and request.prices.get(x.time) == request.prices.highest
    )
    return (next(best, Landing(request.flight, 1, request.prices.highest_time)),)


def _is_short(problem: Problem) -> bool:
    """Whether the problem suits the model with a binary for each choice."""
    airport, requests = problem.airport, problem.requests
    choices = airport.runways * sum(request.prices.end - request.prices.start + 1 for request in requests)
    span = max(request.prices.end for request in requests) - min(request.prices.start for request in requests)
    is_small = FEW < len(requests) <= SOME and max(choices, span) <= MOST_CHOICES
    return airport.is_simple and is_small and choices * airport.longest_separation <= MOST_TERMS


def _search(problem: Problem, group: Group, level: int, stop: Flags) -> Group:
    table = Table(problem, group.landings)
    search = GroupSearch(table, group.landings, list(group.duals), stop, group.remembered)
    quick = range(group.level + 1, 0 if group.hard and level >= REMEMBERING else min(level, REMEMBERING))
    for each in (*quick, level):
        if not search.over:
            search.run(each, prepared=each == group.level + 1)
    landings = max(search.landings, group.landings, key=lambda found: rank(problem, found))
    landed, earnings, _ = rank(problem, landings)
    missing = sum(request.required for request in problem.requests) - landed
    # Under a limit on shifts only whole schedules are searched, so nothing is known of partial ones.
    searched = problem.max_shift is None or not missing
    exact = searched and search.proven and table.is_exact(landings)
    fullest = exact or group.fullest or (searched and table.is_fullest(search.lower_bound, missing))
    bound = earnings if exact else table.most_earnings(search.lower_bound, missing) if fullest else None
    if bound is not None and group.bound is not None:
        bound = min(bound, group.bound)
    settled = search.proven or search.exhausted
    duals, most = tuple(search.duals()), min(group.upper_bound, table.most_earnings(search.lower_bound, 0))
    claims = most, level, bound, exact, fullest, settled
    return Group(group.flights, group.asked, landings, duals, *claims, remembered=search.remembered)


def _mirrored(group: Group) -> Group:
    """The times in its memory stay as they are, since only a search in the mirror builds one."""
    landings, duals, remembered = mirrored_landings(group.landings), group.duals[::-1], group.remembered[::-1]
    return group._replace(landings=landings, duals=duals, remembered=remembered)


def _land_more(problem: Problem, group: Group, stop: Flags) -> Group:
    """Asks only how many required flights fit, which is far easier once prices are out of the way."""
    required = [request for request in problem.requests if request.required]
    if problem.max_shift is None:
        required.sort(key=lambda request: (request.prices.start, request.prices.end))
    flat = replace(problem, requests=tuple(replace(r, prices=Curve.flat(r.prices.spans)) for r in required))
    start = Group((), (), first_fit(flat, group.landings), (0,) * len(required), 0)
    most = _search(flat, start, group.level, stop)
    landings = max(group.landings, first_fit(problem, most.landings), key=lambda found: rank(problem, found))
    return group._replace(landings=landings, fullest=most.fullest)


def _search_nearby(problem: Problem, group: Group, level: int, stop: Flags) -> Group:
    """Improves the schedule within a band around itself. That proves nothing about the other times."""
    reach = min(NEARBY * problem.airport.longest_separation, MOST_CELLS // (4 * len(problem.requests)))
    times = {landing.flight: landing.time for landing in group.landings}

    def near(request: Request) -> Request:
        middle = times.get(request.flight, request.prices.highest_time)
        return replace(request, prices=request.prices.within(((middle - reach, middle + reach),)))

    band = replace(problem, requests=tuple(map(near, problem.requests)))
    try:
        found = _search(band, group._replace(level=level - 1), level, stop)
    except TooLargeError:
        return group._replace(level=level, settled=level > 0)
    stuck = found.settled and found.landings == group.landings and level > 0
    return group._replace(landings=found.landings, duals=found.duals, level=level, settled=stuck)


def _solve_by_mip(problem: Problem, group: Group, deadline: Deadline, *, timed: bool = False) -> Group:
    """The PuLP model's answer. Unless `timed` it does not go by seconds, and can take curves of weeks."""
    from atc_agent.scheduling.mip import solve_mip, solve_timed

    problem = replace(problem, start=group.landings)
    found = solve_timed(problem, deadline) if timed else solve_mip(problem, deadline=deadline)
    if group.fullest and not found.exact:
        return group._replace(landings=found.landings)
    return group._replace(
        landings=found.landings,
        bound=found.bound,
        exact=found.exact,
        fullest=found.fullest,
        settled=found.exact,
    )
