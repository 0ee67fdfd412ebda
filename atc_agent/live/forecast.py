"""The look-ahead: a public price on runway time, from the traffic seen so far.

A myopic schedule spreads flights out to their targets and leaves gaps too short to use. Those that appear
next then queue behind it. So each second later that a flight lands is charged for the delay that it is
likely to pass on. That is more the busier the runways have been, the more flights are open, and the larger
the share of the traffic due by that second that has yet to appear.

The price is in seconds of the flight's own delay, so it takes no costs to set. It depends on no decision,
so every policy sees the same one. The constants are fitted to the traffic of benchmarks/traffic.py.
"""

from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration
from protocol.curve import Piece
from protocol.situation import PRESSURE_STEPS

STEPS = 5
"""The price steepens in this many steps, at evenly spaced quantiles of the notice that flights have given."""

USUAL_CROWD = 4


@dataclass(frozen=True)
class Tuning:
    """The steepest slope is `gain` × (load − `idle_load`) × (open flights a runway ÷ 4) ^ `crowding`.

    No slope is above `steepest`. `reach` and `caution` count in mean separations: how far ahead of a
    flight's target it is hindered, and how much quiet time is taken to have come before all that was seen.
    """

    memory: int = 40
    gain: float = 2.0
    idle_load: float = 0.25
    crowding: float = 0.35
    steepest: float = 1.6
    reach: float = 1.0
    caution: float = 3.0


TUNING = Tuning()


class _Sighting(NamedTuple):
    appeared: int
    scheduled: int
    category: str


class Forecast:
    def __init__(self, runways: int) -> None:
        self._tuning = TUNING
        self._seen: deque[_Sighting] = deque(maxlen=self._tuning.memory * runways)

    def observe(self, now: int, flight: Declaration) -> None:
        self._seen.append(_Sighting(now, flight.scheduled, flight.category))

    def pressure(self, now: int, airport: Airport, flights: Collection[Declaration]) -> tuple[Piece, ...]:
        """Thousandths of a second of delay for landing at each time, while `flights` are open."""
        if not flights:
            return ()
        tuning, separation = self._tuning, self._mean_separation(airport)
        excess = self._load(now, separation / airport.runways) - tuning.idle_load
        full = tuning.gain * excess * (len(flights) / airport.runways / USUAL_CROWD) ** tuning.crowding
        notices = sorted(sighting.scheduled - sighting.appeared for sighting in self._seen)
        quantiles = (notices[(2 * step + 1) * len(notices) // (2 * STEPS)] for step in range(STEPS))
        first, after = now, max(flight.times[-1][1] for flight in flights) + 1
        starts = [
            min(max(first, now + notice - round(tuning.reach * separation)), after) for notice in quantiles
        ]
        pieces, value = [], 0
        for step, (start, next_start) in enumerate(pairwise([*starts, after]), 1):
            slope = round(PRESSURE_STEPS * min(tuning.steepest, full * step / STEPS))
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
        period = max(now - since, max(targets) - min(targets)) + self._tuning.caution * seconds_each
        return min(1.0, arrivals * seconds_each / period)
