"""A group of flights, solved as if no other flight existed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from atc_agent.scheduling.first_fit import best_start, first_fit
from atc_agent.scheduling.kernel.arrays import Flags
from atc_agent.scheduling.kernel.search import GroupSearch
from atc_agent.scheduling.kernel.table import Table, TooLargeError
from atc_agent.scheduling.problem import Problem, Request, rank
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.money import Money

UNSOLVED = -1


class Group(NamedTuple):
    """What is known about a group. The claims, as in `Solution`, are about the requests in `asked`."""

    flights: tuple[str, ...]
    asked: tuple[Any, ...]
    landings: tuple[Landing, ...]
    duals: tuple[Money, ...]
    effort: int = UNSOLVED
    bound: Money | None = None
    exact: bool = False
    fullest: bool = False
    settled: bool = False


def as_asked(request: Request) -> tuple[Any, ...]:
    """A request as plain tuples, which compare equal after a trip through a journal."""
    return request.category, request.required, request.after, request.prices.pieces


def solve_group(
    problem: Problem, group: Group, wishes: Sequence[Landing], effort: int, deadline: float, stop: Flags
) -> Group:
    """`problem` holds this group's flights alone. `wishes` are their slots in the last whole schedule."""
    starts = [wishes] if set(group.landings) == set(wishes) else [wishes, group.landings]
    group = group._replace(landings=best_start(problem, starts))
    ceiling = sum(request.prices.highest for request in problem.requests)
    if rank(problem, group.landings)[1:] == (ceiling, len(problem.requests)):
        return group._replace(effort=effort, bound=ceiling, exact=True, fullest=True, settled=True)
    if stop[0]:
        return group
    try:
        group = _search(problem, group, effort, stop)
        if not (group.fullest or group.settled) and effort > 0:
            group = _land_more(problem, group, stop)
    except TooLargeError:
        return _solve_by_mip(problem, group, effort, deadline)
    return group


def _search(problem: Problem, group: Group, effort: int, stop: Flags) -> Group:
    table = Table(problem)
    search = GroupSearch(table, table.within_reach(group.landings), list(group.duals), stop)
    for level in range(group.effort + 1, effort + 1):
        if not (search.proven or search.exhausted or stop[0]):
            search.run(level)
    landings = max(search.landings, group.landings, key=lambda found: rank(problem, found))
    landed, earnings, _ = rank(problem, landings)
    missing = sum(request.required for request in problem.requests) - landed
    # Under a limit on shifts only whole schedules are searched, so nothing is known of partial ones.
    searched = problem.max_shift is None or not missing
    exact = searched and search.proven and not table.rounded
    fullest = exact or group.fullest or (searched and table.is_fullest(search.floor, missing))
    bound = earnings if exact else table.most_earnings(search.floor, missing) if fullest else None
    if bound is not None and group.bound is not None:
        bound = min(bound, group.bound)
    settled = search.proven or search.exhausted
    duals = tuple(search.duals())
    return Group(group.flights, group.asked, landings, duals, effort, bound, exact, fullest, settled)


def _land_more(problem: Problem, group: Group, stop: Flags) -> Group:
    """Asks only how many required flights fit, which is far easier once prices are out of the way."""
    required = [request for request in problem.requests if request.required]
    if problem.max_shift is None:
        required.sort(key=lambda request: (request.prices.start, request.prices.end))
    flat = replace(problem, requests=tuple(replace(r, prices=Curve.flat(r.prices.spans)) for r in required))
    start = Group((), (), first_fit(flat, group.landings), (0,) * len(required))
    most = _search(flat, start, group.effort, stop)
    landings = max(group.landings, first_fit(problem, most.landings), key=lambda found: rank(problem, found))
    return group._replace(landings=landings, fullest=most.fullest)


def _solve_by_mip(problem: Problem, group: Group, effort: int, deadline: float) -> Group:
    """The model does not go second by second, so it can take curves that run for weeks."""
    if effort == 0:
        return group._replace(effort=effort)
    from atc_agent.scheduling.mip import solve_mip

    found = solve_mip(problem, deadline=deadline)
    if rank(problem, found.landings) < rank(problem, group.landings):
        return group._replace(effort=effort, settled=True)
    return group._replace(
        landings=found.landings,
        effort=effort,
        bound=found.bound,
        exact=found.exact,
        fullest=found.fullest,
        settled=True,
    )
