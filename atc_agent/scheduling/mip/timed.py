"""The landing problem with a binary for each flight, runway and second.

Its bound is far tighter than that of big-Ms, and it is as large as the windows are long. So it suits a few
flights in a short time, on independent runways without rates.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import pulp

from atc_agent.scheduling.mip.model import Expression, Flight, Model, Stretch
from protocol.curve import Curve


class TimedModel(Model):
    """A `Model` whose every option is one second."""

    def _by_rate(self, prices: Curve, runway: int, first: int) -> Iterator[tuple[int, Stretch]]:
        for piece in prices.pieces:
            for time in range(max(first, piece.start), piece.end + 1):
                yield 0, Stretch(time, piece.at(time))

    def _keeps_flights_apart(self) -> None:
        """One landing in any stretch of the shortest separation, and pair by pair for the longer ones."""
        pairs = list(permutations(self.flights, 2))
        shortest = min((self._separation(*pair) for pair in pairs), default=1)
        taken: dict[tuple[int, int], dict[Flight, Expression]] = defaultdict(dict)
        for flight in self.flights:
            for option in flight.options:
                taken[option.runway, option.stretch.start][flight] = option.taken
        last = max((flight.latest for flight in self.flights), default=0)
        for (runway, time), leaders in taken.items():
            reach = range(min(self._airport.longest_separation, last + 1 - time))
            later = [taken.get((runway, time + gap), {}) for gap in reach]
            self._add(pulp.lpSum(binary for second in later[:shortest] for binary in second.values()) <= 1)
            for leader, follower in pairs:
                if leader in leaders and (needed := self._separation(leader, follower)) > shortest:
                    close = [second[follower] for second in later[:needed] if follower in second]
                    self._add(leaders[leader] + pulp.lpSum(close) <= 1)

    def _lands_behind(self, leader: Flight, follower: Flight) -> None:
        """At no second is the leader yet to land, or landing, while the follower has landed."""
        for time in sorted({option.stretch.start for option in follower.options}):
            late = [option.taken for option in leader.options if option.stretch.start >= time]
            if late:
                early = (option.taken for option in follower.options if option.stretch.start <= time)
                self._add(pulp.lpSum(late) + pulp.lpSum(early) <= 1)
