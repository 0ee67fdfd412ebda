"""A group of flights, solved as if no other flight existed."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from atc_agent.scheduling.first_fit import first_fit, packed
from atc_agent.scheduling.kernel.arrays import Flags
from atc_agent.scheduling.kernel.search import GroupSearch
from atc_agent.scheduling.kernel.table import Table, TooLargeError
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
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


def rank(requests: Mapping[str, Request], landings: Sequence[Landing]) -> tuple[int, Money, int]:
    """Higher is better. The middle figure is the earnings."""
    return (
        sum(requests[landing.flight].required for landing in landings),
        sum(requests[flight].prices.at(time) for flight, _, time in landings),
        len(landings),
    )


def solve_group(
    problem: Problem, group: Group, wishes: Sequence[Landing], effort: int, deadline: float, stop: Flags
) -> Group:
    """`problem` holds this group's flights alone. `wishes` are their slots in the last whole schedule."""
    requests = {request.flight: request for request in problem.requests}
    starts = [first_fit(problem, wishes)]
    if set(group.landings) != set(wishes):
        starts.append(first_fit(problem, group.landings))
    landings = max(starts, key=lambda start: rank(requests, start))
    required = sum(request.required for request in problem.requests)
    if rank(requests, landings)[0] < required:
        landings = max(landings, packed(problem), key=lambda start: rank(requests, start))
    ceiling = sum(request.prices.highest for request in problem.requests)
    if len(landings) == len(requests) and rank(requests, landings)[1] == ceiling:
        return group._replace(
            landings=landings, effort=effort, bound=ceiling, exact=True, fullest=True, settled=True
        )
    if stop[0]:
        return group._replace(landings=landings, effort=effort)
    try:
        table = Table(problem)
    except TooLargeError:
        return _solve_by_mip(problem, group._replace(landings=landings), effort, deadline)

    search = GroupSearch(table, table.within_reach(landings), list(group.duals), stop)
    for level in range(group.effort + 1, effort + 1):
        if not (search.proven or search.exhausted or stop[0]):
            search.run(level)
    landings = max(search.landings, landings, key=lambda found: rank(requests, found))
    landed, earnings, _ = rank(requests, landings)
    # Under a limit on shifts only whole schedules are searched, so nothing is known of partial ones.
    searched = problem.max_shift is None or landed == required
    exact = searched and search.proven and not table.rounded
    fullest = exact or (searched and table.is_fullest(search.floor, required - landed))
    bound = earnings if exact else table.most_earnings(search.floor, required - landed) if fullest else None
    if group.fullest and group.bound is not None:
        fullest, bound = True, group.bound if bound is None else min(group.bound, bound)
    settled = search.proven or search.exhausted
    return Group(
        group.flights, group.asked, landings, tuple(search.duals()), effort, bound, exact, fullest, settled
    )


def _solve_by_mip(problem: Problem, group: Group, effort: int, deadline: float) -> Group:
    """The model does not go second by second, so it can take curves that run for weeks."""
    if effort == 0:
        return group._replace(effort=effort)
    from atc_agent.scheduling.mip import solve_mip

    found = solve_mip(problem, deadline=deadline)
    requests = {request.flight: request for request in problem.requests}
    if rank(requests, found.landings) < rank(requests, group.landings):
        return group._replace(effort=effort, settled=True)
    return group._replace(
        landings=found.landings,
        effort=effort,
        bound=found.bound,
        exact=found.exact,
        fullest=found.fullest,
        settled=True,
    )
