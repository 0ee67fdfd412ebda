"""Joining the schedules of separate groups into one, or finding the groups that are in each other's way."""

from collections.abc import Iterator, Mapping, Sequence

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.greedy import shifted_too_far
from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.spans import contains

Clash = tuple[str, str]


def stitch(problem: Problem, parts: Sequence[Sequence[Landing]]) -> tuple[list[Landing], list[Clash]]:
    """All the landings, with each part's runways renumbered to suit, and the pairs that still clash."""
    runways = _Runways(problem.airport, {request.flight: request for request in problem.requests})
    for part in sorted(filter(None, parts), key=lambda part: part[0].time):
        runways.append(part)
    landings = sorted(runways.landings, key=lambda landing: landing.time)
    clashes = [*runways.clashes, *_out_of_order(problem, landings)]
    return landings, clashes or list(shifted_too_far(problem, landings))


def _out_of_order(problem: Problem, landings: Sequence[Landing]) -> Iterator[Clash]:
    times = {landing.flight: landing.time for landing in landings}
    for request in problem.requests:
        for leader in request.after:
            if leader in times and request.flight in times and times[leader] >= times[request.flight]:
                yield leader, request.flight


class _Runways:
    """Parts arrive in order of first landing, and each goes behind what is already on its runways."""

    def __init__(self, airport: Airport, requests: Mapping[str, Request]) -> None:
        self.airport, self.requests = airport, requests
        self.landings: list[Landing] = []
        self.clashes: list[Clash] = []
        self.recent: dict[int, list[Landing]] = {runway: [] for runway in range(1, airport.runways + 1)}

    def append(self, part: Sequence[Landing]) -> None:
        horizon = part[0].time - self.airport.longest_separation
        for runway, recent in self.recent.items():
            self.recent[runway] = [landing for landing in recent if landing.time > horizon]
        lanes: dict[int, list[Landing]] = {}
        for landing in part:
            lanes.setdefault(landing.runway, []).append(landing)
        renumbered = self._match(lanes) if any(self.recent.values()) else {}
        for landing in part:
            moved = landing._replace(runway=renumbered[landing.runway]) if renumbered else landing
            self.landings.append(moved)
            self.recent[moved.runway].append(moved)

    def _match(self, lanes: Mapping[int, Sequence[Landing]]) -> dict[int, int]:
        """A runway for each lane, by augmenting paths; busy runways first, to keep the others free."""
        busiest = sorted(
            self.recent, key=lambda runway: -max((x.time for x in self.recent[runway]), default=-(2**62))
        )
        blockers = {
            lane: {
                runway: self._blockers(landings, runway)
                for runway in busiest
                if runway == lane or self._may_move(landings, runway)
            }
            for lane, landings in lanes.items()
        }
        holders: dict[int, int] = {}

        def assign(lane: int, tried: set[int]) -> bool:
            for runway, in_the_way in blockers[lane].items():
                if not in_the_way and runway not in tried:
                    tried.add(runway)
                    if runway not in holders or assign(holders[runway], tried):
                        holders[runway] = lane
                        return True
            return False

        if all(assign(lane, set()) for lane in lanes):
            return {lane: runway for runway, lane in holders.items()}
        self.clashes += [
            clash for options in blockers.values() for found in options.values() for clash in found
        ]
        return {}

    def _may_move(self, lane: Sequence[Landing], runway: int) -> bool:
        """Whether landings that are safe together on their own runway are just as safe on that one."""
        airport, own = self.airport, lane[0].runway
        if not airport.is_simple:
            independent = airport.linked(own) == [own] and airport.linked(runway) == [runway]
            if not independent or airport.rates_on(own) != airport.rates_on(runway):
                return False
        for flight, _, time in lane:
            request = self.requests[flight]
            if airport.closures and contains(airport.closed(runway, request.category), time):
                return False
            if request.runways and airport.first_times(request.runways).get(runway, time + 1) > time:
                return False
        return True

    def _blockers(self, lane: Sequence[Landing], runway: int) -> list[Clash]:
        clashes = []
        for leader in (landing for linked in self.airport.linked(runway) for landing in self.recent[linked]):
            for flight, _, time in lane:
                if time - leader.time >= self.airport.longest_separation:
                    break
                if self._too_close(leader, Landing(flight, runway, time)):
                    clashes.append((leader.flight, flight))
                    break
        return clashes

    def _too_close(self, leader: Landing, follower: Landing) -> bool:
        """On one runway a follower that lands first is too close as well, since parts do not interleave."""
        ahead, behind = ((self.requests[each.flight].category, each.runway) for each in (leader, follower))
        seconds, needed = follower.time - leader.time, self.airport.gap(*ahead, *behind)
        if leader.runway != follower.runway:
            return -self.airport.gap(*behind, *ahead) < seconds < needed
        rates = (
            rate for rate in self.airport.rates_on(leader.runway) if rate.start <= follower.time <= rate.end
        )
        return seconds < max([needed, *(rate.interval for rate in rates)])
