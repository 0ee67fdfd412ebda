"""The look-ahead: a public price on runway time, from the traffic seen so far.

A myopic schedule spreads flights out to their targets and leaves gaps too short to use. Those that appear
next then queue behind it. So each second later that a flight lands is charged for the delay that it is
likely to pass on. That is more the busier the runways have been, the more flights are open, and the larger
the share of the traffic due by that second that has yet to appear.

The price is in seconds of the flight's own delay, so it takes no costs to set. The constants are fitted
to the generated traffic of benchmarks/traffic.py, and benchmarks/look_ahead.py judges them on other seeds.
"""

import math
from collections import Counter, deque
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration
from protocol.curve import Piece
from protocol.situation import PRESSURE_STEPS

STEPS = 5
"""The price steepens in this many steps, at evenly spaced quantiles of the notice that flights have given."""

MEMORY = 60
"""The forecast goes by this many of the latest flights for each runway."""

GAIN, IDLE_LOAD, STEEPEST = 1.2, 0.3, 1.2
"""The last step's slope is GAIN × (load − IDLE_LOAD) × √(open flights a runway), and at most STEEPEST."""

REACH = 0.5
"""A flight is hindered by landings from this many separations before its target."""

CAUTION = 2
"""So that the first few flights cannot pass for a rush, this many separations of quiet came before them."""


class _Sighting(NamedTuple):
    appeared: int
    scheduled: int
    category: str


class Forecast:
    def __init__(self, runways: int) -> None:
        self._seen: deque[_Sighting] = deque(maxlen=MEMORY * runways)

    def observe(self, now: int, flight: Declaration) -> None:
        self._seen.append(_Sighting(now, flight.scheduled, flight.category))

    def pressure(self, now: int, airport: Airport, flights: Collection[Declaration]) -> tuple[Piece, ...]:
        """Thousandths of a second of delay for landing at each time, while `flights` are open."""
        if not flights:
            return ()
        separation = self._mean_separation(airport)
        excess = self._load(now, separation / airport.runways) - IDLE_LOAD
        full = GAIN * excess * math.sqrt(len(flights) / airport.runways)
        notices = sorted(sighting.scheduled - sighting.appeared for sighting in self._seen)
        quantiles = (notices[(2 * step + 1) * len(notices) // (2 * STEPS)] for step in range(STEPS))
        after = max(flight.times[-1][1] for flight in flights) + 1
        starts = [min(now + max(0, notice - round(REACH * separation)), after) for notice in quantiles]
        pieces, value = [], 0
        for step, (start, next_start) in enumerate(pairwise([*starts, after]), 1):
            slope = round(PRESSURE_STEPS * min(STEEPEST, full * step / STEPS))
            if slope > 0 and start < next_start:
                pieces.append(Piece(start, next_start - 1, value, slope))
                value += slope * (next_start - start)
        return tuple(pieces)

    def _mean_separation(self, airport: Airport) -> float:
        mix = Counter(sighting.category for sighting in self._seen)
        total = sum(mix[a] * mix[b] * airport.separation[a][b] for a in mix for b in mix)
        return total / len(self._seen) ** 2

    def _load(self, now: int, seconds_each: float) -> float:
        """The share of the runways' time that recent traffic calls for.

        Flights that were all there at the start say nothing of how often others will come. Nor does a
        burst of early notices, so the time that their targets span counts if it is longer.
        """
        since, targets = self._seen[0].appeared, [sighting.scheduled for sighting in self._seen]
        arrivals = sum(sighting.appeared > since for sighting in self._seen)
        period = max(now - since, max(targets) - min(targets)) + CAUTION * seconds_each
        return min(1.0, arrivals * seconds_each / period)
