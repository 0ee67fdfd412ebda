"""The landing problem as a mixed-integer program, after chapter 3 and §5.7.4 of the thesis.

Each constraint has a method of its own, which names the thesis's equation. A flight's time is counted
from its own earliest time, so that the numbers stay small, and every big-M is the least that frees its row.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import pulp

from atc_agent.scheduling.problem import Problem, Request
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.limits import MAX_TIME
from protocol.money import Money

Expression = Any
"""A PuLP variable, a sum of them, or a plain number. PuLP has no type annotations."""


class Segment(NamedTuple):
    seconds: int
    slope: Money


@dataclass
class Stretch:
    """Unbroken times over which a price is concave, which a maximising program follows with no binary."""

    start: int
    value: Money
    segments: list[Segment] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.start + sum(segment.seconds for segment in self.segments)


def stretches(prices: Curve) -> list[Stretch]:
    """The fewest stretches that cover `prices`."""
    found = [Stretch(first.start, first.value) for first in prices.pieces[:1]]
    for (start, first), (end, last) in pairwise(dict(prices.corners()).items()):
        segments = found[-1].segments
        slope = (last - first) // (end - start)
        if prices.get(start + 1) is None:
            found.append(Stretch(end, last))
        elif segments and slope > segments[-1].slope:
            rest = [Segment(end - start - 1, slope)] if end - start > 1 else []
            found.append(Stretch(start + 1, first + slope, rest))
        elif segments and slope == segments[-1].slope:
            segments[-1] = Segment(segments[-1].seconds + end - start, slope)
        else:
            segments.append(Segment(end - start, slope))
    return found


class Option(NamedTuple):
    """One stretch on one runway: whether the flight takes it, and the seconds it uses of each segment.

    All through it, the runway's rates ask the same `interval` behind the last movement.
    """

    runway: int
    stretch: Stretch
    taken: Expression
    used: list[Expression]
    interval: int


@dataclass(eq=False)
class Flight:
    """One request's variables. It lands `wait` seconds after its earliest time."""

    place: int
    request: Request
    options: list[Option]
    wait: Expression
    lands: Expression

    @property
    def earliest(self) -> int:
        return self.request.prices.start

    @property
    def latest(self) -> int:
        return self.request.prices.end

    def uses(self, runway: int) -> Expression:
        return pulp.lpSum(option.taken for option in self.options if option.runway == runway)


class Model:
    """A problem as a program. `all_required_land` leaves required flights no choice, which is far tighter.

    `on_row` is called as each row is added, and may raise to abandon a model that grows too large.
    """

    def __init__(self, problem: Problem, *, all_required_land: bool, on_row: Callable[[], None]) -> None:
        self.program = pulp.LpProblem("landings", pulp.LpMaximize)
        self._airport = problem.airport
        self._all_required_land = all_required_land
        self._on_row = on_row
        self._before: dict[tuple[Flight, Flight], Expression] = {}
        self._overtakes: dict[tuple[Flight, Flight], Expression] = {}
        self.flights = [self._flight(*each) for each in enumerate(problem.requests) if each[1].prices]

        for flight in self.flights:
            self._lands_at_most_once(flight)
            self._lands_within_its_times(flight)
        self._keeps_flights_apart()
        self._keeps_precedence()
        if problem.max_shift is not None:
            self._limits_position_shifts(problem.max_shift)

    def required_landings(self) -> Expression:
        return pulp.lpSum(flight.lands for flight in self.flights if flight.request.required)

    def price_terms(self, flight: Flight, base: Money) -> Iterator[tuple[Expression, Money]]:
        """The variables and coefficients of what `flight` earns above `base`, if it lands."""
        for option in flight.options:
            yield option.taken, option.stretch.value - base
            for used, segment in zip(option.used, option.stretch.segments, strict=True):
                yield used, segment.slope

    def _lands_at_most_once(self, flight: Flight) -> None:
        """§5.7.4 (1)."""
        self._add(pulp.lpSum(option.taken for option in flight.options) == flight.lands)

    def _lands_within_its_times(self, flight: Flight) -> None:
        """Chapter 3 (4) and §5.7.4 (3), for any curve."""
        wait = []
        for option in flight.options:
            wait += [(option.stretch.start - flight.earliest) * option.taken, *option.used]
            for used, segment in zip(option.used, option.stretch.segments, strict=True):
                self._add(used <= segment.seconds * option.taken)
        self._add(flight.wait == pulp.lpSum(wait))

    def _keeps_flights_apart(self) -> None:
        for first, second in self._close_pairs():
            self._one_leads_where_runways_are_shared(first, second)
            for leader, follower in ((first, second), (second, first)):
                self._keeps_separation(leader, follower)
                self._keeps_rates(leader, follower)

    def _one_leads_where_runways_are_shared(self, first: Flight, second: Flight) -> None:
        """Chapter 3 (1) and §5.7.4 (2). Flights on runways that are independent need no order."""
        ordered = self._may_lead(first, second) + self._may_lead(second, first)
        self._add(ordered <= 1)
        for one, other in self._linked_runways(first, second):
            self._add(ordered >= first.uses(one) + second.uses(other) - 1)

    def _keeps_separation(self, leader: Flight, follower: Flight) -> None:
        """Chapter 3 (2, 3) and §5.7.4 (4, 5), for every pair and not just for neighbours."""
        least, follows = self._separation(leader, follower), self._before[leader, follower]
        self._lands_later(leader, follower, least, unless=1 - follows)
        for one, other in self._linked_runways(leader, follower):
            seconds = self._airport.gap(leader.request.category, one, follower.request.category, other)
            if seconds > least:
                self._lands_later(
                    leader, follower, seconds, unless=3 - follows - leader.uses(one) - follower.uses(other)
                )

    def _keeps_rates(self, leader: Flight, follower: Flight) -> None:
        """Not in the thesis. A follower in a rate's period keeps its interval behind all on its runway."""
        for runway, interval in sorted({(o.runway, o.interval) for o in follower.options}):
            if interval > self._separation(leader, follower):
                within = pulp.lpSum(
                    o.taken for o in follower.options if (o.runway, o.interval) == (runway, interval)
                )
                unless = 3 - self._before[leader, follower] - leader.uses(runway) - within
                self._lands_later(leader, follower, interval, unless=unless)

    def _keeps_precedence(self) -> None:
        """Chapter 3 (5), between flights that both land."""
        by_name = {flight.request.flight: flight for flight in self.flights}
        for follower in self.flights:
            for leader in (by_name[name] for name in follower.request.after if name in by_name):
                self._lands_behind(leader, follower)

    def _lands_behind(self, leader: Flight, follower: Flight) -> None:
        self._lands_later(leader, follower, 1, unless=2 - leader.lands - follower.lands)
        if (follower, leader) in self._before:
            self._before[follower, leader].upBound = 0

    def _limits_position_shifts(self, max_shift: int) -> None:
        """Chapter 3 (6), for any shift.

        An order moves nobody more than K places exactly when nobody overtakes, or is overtaken by, more
        than K others. (Whoever does both is passed only by flights that are themselves within K places.)
        """
        everybody_lands = all(flight.lands.lowBound for flight in self.flights)
        gained: dict[Flight, list[Expression]] = {flight: [] for flight in self.flights}
        lost: dict[Flight, list[Expression]] = {flight: [] for flight in self.flights}
        for ahead, behind in combinations(self.flights, 2):
            if behind.earliest >= ahead.latest:
                continue
            overtakes = 0
            if not everybody_lands or behind.place - ahead.place < 2 * max_shift:
                overtakes = self._may_overtake(ahead, behind)
                gained[behind].append(overtakes)
                lost[ahead].append(overtakes)
            self._lands_later(ahead, behind, 0, unless=overtakes + 2 - ahead.lands - behind.lands)
            if (behind, ahead) in self._before and self._separation(behind, ahead):
                self._add(self._before[behind, ahead] <= overtakes)
        for places in filter(None, [*gained.values(), *lost.values()]):
            self._add(pulp.lpSum(places) <= max_shift)

    def _lands_later(self, leader: Flight, follower: Flight, seconds: int, *, unless: Expression) -> None:
        """`follower` lands `seconds` or more after `leader`, unless `unless` is 1 or more."""
        big_m = leader.latest + seconds - follower.earliest
        if big_m > 0:
            head_start = follower.earliest - leader.earliest
            self._add(follower.wait - leader.wait + big_m * unless >= seconds - head_start)

    def _close_pairs(self) -> Iterator[tuple[Flight, Flight]]:
        """The pairs whose times alone do not keep them separated."""
        flights = sorted(self.flights, key=lambda flight: flight.earliest)
        for index, first in enumerate(flights):
            for later in range(index + 1, len(flights)):
                second = flights[later]
                if second.earliest >= first.latest + self._airport.longest_separation:
                    break
                simple = self._airport.is_simple
                if not simple or second.earliest < first.latest + self._separation(first, second):
                    yield first, second

    def _linked_runways(self, first: Flight, second: Flight) -> list[tuple[int, int]]:
        """The pairs of their runways on which they constrain each other."""
        pairs = product(*({option.runway for option in flight.options} for flight in (first, second)))
        return sorted((one, other) for one, other in pairs if other in self._airport.linked(one))

    def _separation(self, leader: Flight, follower: Flight) -> int:
        """The least on any such pair of runways."""
        ahead, behind = leader.request.category, follower.request.category
        pairs = self._linked_runways(leader, follower) if self._airport.dependencies else ()
        return min(
            (self._airport.gap(ahead, a, behind, b) for a, b in pairs),
            default=self._airport.separation[ahead][behind],
        )

    def _flight(self, place: int, request: Request) -> Flight:
        options = []
        for runway, first in self._airport.first_times(request.runways).items():
            prices = request.prices.without(self._airport.closed(runway, request.category))
            for number, (interval, stretch) in enumerate(self._by_rate(prices, runway, first)):
                name = f"{place}_{runway}_{number}"
                used = [
                    self.program.add_variable(f"used_{name}_{part}", 0, segment.seconds)
                    for part, segment in enumerate(stretch.segments)
                ]
                options.append(Option(runway, stretch, self._binary(f"takes_{name}"), used, interval))
                self._on_row()
        wait = self.program.add_variable(f"wait_{place}", 0, request.prices.end - request.prices.start)
        lands = self._binary(f"lands_{place}", least=int(request.required and self._all_required_land))
        return Flight(place, request, options, wait, lands)

    def _by_rate(self, prices: Curve, runway: int, first: int) -> Iterator[tuple[int, Stretch]]:
        """The stretches from `first` on, cut wherever a rate starts or ends, each with its interval."""
        rates = self._airport.rates_on(runway)
        cuts = {cut for rate in rates for cut in (rate.start, rate.end + 1) if cut > first}
        for start, after in pairwise(sorted({first, *cuts, MAX_TIME + 2})):
            interval = max((rate.interval for rate in rates if rate.start <= start <= rate.end), default=0)
            yield from ((interval, stretch) for stretch in stretches(prices.within(((start, after - 1),))))

    def _may_lead(self, leader: Flight, follower: Flight) -> Expression:
        possible = leader.earliest + self._separation(leader, follower) <= follower.latest
        before = self._binary(f"before_{leader.place}_{follower.place}", most=int(possible))
        self._before[leader, follower] = before
        return before

    def _may_overtake(self, ahead: Flight, behind: Flight) -> Expression:
        self._overtakes[behind, ahead] = self._binary(f"overtakes_{behind.place}_{ahead.place}")
        return self._overtakes[behind, ahead]

    def _binary(self, name: str, *, least: int = 0, most: int = 1) -> Expression:
        return self.program.add_variable(name, least, most, pulp.LpInteger)

    def _add(self, row: Expression) -> None:
        self.program.addConstraint(row)
        self._on_row()

    def values_for(self, landings: Iterable[Landing]) -> dict[Expression, int]:
        """The variables that are not zero in a given schedule, for the solver to start from."""
        by_name = {landing.flight: landing for landing in landings}
        landed = {
            each: by_name[each.request.flight] for each in self.flights if each.request.flight in by_name
        }
        values: dict[Expression, int] = {}
        for flight, landing in landed.items():
            values |= {flight.lands: 1, flight.wait: landing.time - flight.earliest}
            values.update(_option_values(flight.options, landing))
        for (leader, follower), variable in self._before.items():
            if leader in landed and follower in landed and not values.get(self._before[follower, leader]):
                (_, one, first), (_, other, second) = landed[leader], landed[follower]
                gap = self._airport.gap(leader.request.category, one, follower.request.category, other)
                values[variable] = int(other in self._airport.linked(one) and second - first >= gap)
        for (behind, ahead), variable in self._overtakes.items():
            if behind in landed and ahead in landed:
                values[variable] = int(landed[behind].time < landed[ahead].time)
        return values


def _option_values(options: Sequence[Option], landing: Landing) -> Iterator[tuple[Expression, int]]:
    for option in options:
        if option.runway == landing.runway and option.stretch.start <= landing.time <= option.stretch.end:
            yield option.taken, 1
            left = landing.time - option.stretch.start
            for used, segment in zip(option.used, option.stretch.segments, strict=True):
                yield used, min(left, segment.seconds)
                left = max(0, left - segment.seconds)
