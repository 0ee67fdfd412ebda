"""The look-ahead: a forecast of the next few flights, which have not appeared yet.

A myopic schedule spreads flights out to their targets and leaves gaps too short to use, and those that
appear next queue behind it. So each rescheduling also places some forecast flights, and then forgets them.
They come at the rate seen so far, with the notice seen so far. Nobody knows just when the real ones will want
to land, so a forecast flight's costs rise gently near its target, and only further off as a real flight's
would.

That takes a price for a second of delay. It is read from the flights that were given a first slot later
than their best time. A flight's winning bid shows what that cost it, so nothing more is disclosed, and the
figure is the same whether the costs were bid or handed over.

The constants are fitted to the traffic of benchmarks/traffic.py; benchmarks/look_ahead.py judges them.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import median_high
from typing import NamedTuple

from atc_agent.rescheduling.records import ForecastFlight, ReplanProblem
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY, MAX_SEPARATION, MAX_TIME
from protocol.money import Money

FLIGHTS_REMEMBERED, RATES_REMEMBERED = 60, 21
FORECAST_FLIGHTS = 5

FIRST, SPACING = 1.15, 0.57
"""Forecast flight k, from 0, is due when (FIRST + k) × SPACING unseen flights are expected to be."""

CAUTION = 3
"""So that the first few flights cannot pass for a rush, this many separations of quiet came before them."""

DOUBT = 0.7
STEEPENING = ((0.0, 0.25), (0.5, 0.7), (1.5, 0.95))
"""From so many times DOUBT mean gaps off a forecast flight's target, cost rises at this share of the rate."""

EARLY_SHARE = 0.45
FADING = 0.9
"""Each forecast flight counts for this share of the one before."""

LONGEST_WAIT = MAX_SEPARATION


class Sighting(NamedTuple):
    """A flight as it was when it appeared."""

    appeared: int
    earliest: int
    scheduled: int
    category: str


class Forecast:
    def __init__(self, seen: Iterable[Sighting] = (), rates: Iterable[Money] = ()) -> None:
        self._seen = deque(seen, maxlen=FLIGHTS_REMEMBERED)
        self._rates = deque(rates, maxlen=RATES_REMEMBERED)

    def memory(self) -> tuple[tuple[Sighting, ...], tuple[Money, ...]]:
        """What to make the same forecast from."""
        return tuple(self._seen), tuple(self._rates)

    def observe(self, now: int, flight: Declaration) -> None:
        self._seen.append(Sighting(now, max(now, flight.times[0][0]), flight.scheduled, flight.category))

    def learn(self, problem: ReplanProblem, costs: Mapping[str, Curve], landings: Sequence[Landing]) -> None:
        """`costs` need hold only differences, and only for the times that were bid on."""
        for flight, _, time in sorted(landings):
            curve = costs.get(flight)
            if curve and problem.situations[flight].held is None and time > curve.lowest_time:
                cost = curve.get(time)
                if cost is not None and cost > curve.lowest:
                    self._rates.append((cost - curve.lowest) // (time - curve.lowest_time))

    def forecasts(
        self, now: int, airport: Airport, taken: Mapping[str, object]
    ) -> tuple[ForecastFlight, ...]:
        """None until there has been both a delay and a flow of arrivals. No name is among those `taken`."""
        if not self._rates:
            return ()
        [(category, _)] = Counter(sighting.category for sighting in self._seen).most_common(1)
        gap = self._mean_gap(now, airport.separation[category][category] / airport.runways)
        if gap > LONGEST_WAIT:
            return ()
        rate = min(median_high(self._rates), MAX_MONEY // (2 * LONGEST_WAIT))
        soonest = now + median_high(each.earliest - each.appeared for each in self._seen)
        head_start = min(
            LONGEST_WAIT, median_high(max(0, each.scheduled - each.earliest) for each in self._seen)
        )
        found = []
        for number, name in zip(range(FORECAST_FLIGHTS), _names(taken), strict=False):
            target = now + self._due_after((FIRST + number) * SPACING * gap)
            times = (max(soonest, target - head_start), min(MAX_TIME, target + LONGEST_WAIT))
            if times[0] <= times[1]:
                costs = _costs(rate, FADING**number, DOUBT * gap)
                found.append(ForecastFlight(name, category, costs.delayed(target).within((times,))))
        return tuple(found)

    def _mean_gap(self, now: int, separation: float) -> float:
        """Flights that were all there at the start say nothing of how often others will come.

        Nor does a burst of early notices, so the time that their targets span counts if it is longer.
        """
        since, targets = self._seen[0].appeared, [sighting.scheduled for sighting in self._seen]
        arrivals = sum(sighting.appeared > since for sighting in self._seen)
        period = max(now - since, max(targets) - min(targets)) + CAUTION * separation
        return period / arrivals if arrivals else math.inf

    def _due_after(self, wait: float) -> int:
        """The seconds until as many unseen flights are due as appear in `wait` seconds.

        A flight is due within s seconds if it appears within s less its notice. So this is the s at which
        the mean of max(0, s − notice) comes to `wait`.
        """
        notices = sorted(sighting.scheduled - sighting.appeared for sighting in self._seen)
        sums = enumerate(accumulate(notices), 1)
        return round(min((wait * len(notices) + total) / count for count, total in sums))


def _costs(rate: Money, weight: float, doubt: float) -> Curve:
    """Around a target of 0. Slopes have few digits, which keeps the solver's sums small."""
    unit = 10 ** max(0, len(str(rate)) - 3)
    starts = [min(round(reach * doubt), LONGEST_WAIT) for reach, _ in STEEPENING]
    pieces: list[Piece] = []
    for side, share in ((1, 1.0), (-1, EARLY_SHARE)):
        value = 0
        for (near, far), (_, steepness) in zip(pairwise([*starts, LONGEST_WAIT]), STEEPENING, strict=True):
            slope = round(rate * weight * share * steepness / unit) * unit
            top = value + slope * (far - near)
            piece = Piece(near, far, value, slope) if side > 0 else Piece(-far, -near, top, -slope)
            # Where two pieces meet they agree, and the one nearer the target has that second.
            start, end = (near + bool(pieces), far) if side > 0 else (-far, -near - 1)
            pieces += [piece.cut(start, end)] if start <= end else []
            value = top
    return Curve(tuple(sorted(pieces)))


def _names(taken: Mapping[str, object]) -> Iterator[str]:
    names = (f"stand-in {number}" for number in range(1, FORECAST_FLIGHTS + len(taken) + 1))
    return (name for name in names if name not in taken)
