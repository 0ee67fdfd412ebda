"""What every scenario must satisfy, whichever kind of file it came from."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from flight_agent.profile import Profile
from launch.files.problems import BadValueError, Problems, quoted, suggestion
from launch.model.clock import DAY
from launch.model.notes import listing
from protocol.curve import Curve
from protocol.limits import MAX_FLIGHTS, MAX_MONEY, MAX_PIECES, MAX_SPAN
from protocol.money import UNIT, Money

SPAN_LIMIT = f"the limit of {MAX_SPAN // DAY} days"
MAX_EXACT_PIECES = 3 * MAX_PIECES
"""Overlaps and rounded slopes cut a curve that was written within the limit into more pieces."""

MOST_SUGGESTIONS = 10
"""Each suggestion compares a name with every flight's, so only the first few errors get one."""


def check_flight_count(count: int, problems: Problems) -> None:
    if count > MAX_FLIGHTS:
        raise problems.fatal("", f"it has more flights than the limit of {MAX_FLIGHTS:,}")
    if count == 0:
        raise problems.fatal("", "it has no flights")


def check_piece_count(count: int, most: int) -> None:
    if count > most:
        raise BadValueError(f"the cost curve has {count:,} pieces, over the limit of {most:,}")


def checked(costs: Curve) -> Curve:
    check_piece_count(len(costs.pieces), MAX_EXACT_PIECES)
    if costs.lowest < 0:
        raise BadValueError(f"the cost falls below 0 at {costs.lowest_time}")
    if costs.highest > MAX_MONEY:
        raise BadValueError(f"the cost reaches {costs.highest // UNIT:,}; the limit is {MAX_MONEY // UNIT:,}")
    return costs


def early_late(earliest: int, target: int, latest: int, early: Money, late: Money) -> Curve:
    if earliest > latest:
        raise BadValueError(f"earliest ({earliest}) is after latest ({latest})")
    if not earliest <= target <= latest:
        raise BadValueError(f"target ({target}) is not between earliest ({earliest}) and latest ({latest})")
    return checked(Curve.early_late(earliest, target, latest, early, late))


def check_span(
    flights: Sequence[Profile], places: Mapping[str, str], problems: Problems, dated: bool = False
) -> None:
    """With `dated`, a calendar month fits, although its first and last windows reach beyond it."""
    if not flights:
        return
    first = min(flights, key=_first_time)
    last = max(flights, key=_last_time)
    span = _last_time(last) - _first_time(first)
    if span > MAX_SPAN + DAY * (dated and all(f.costs.end - _first_time(f) <= MAX_SPAN for f in flights)):
        ends = " to ".join(dict.fromkeys([places[first.id], places[last.id]]))
        problems.add(ends, f"the times span {span / DAY:,.1f} days, over {SPAN_LIMIT}")


def _first_time(flight: Profile) -> int:
    appears = flight.scheduled if flight.appears is None else flight.appears
    return min(flight.costs.start, flight.scheduled, appears)


def _last_time(flight: Profile) -> int:
    return max(flight.costs.end, flight.scheduled)


def check_precedence(flights: Sequence[Profile], places: Mapping[str, str], problems: Problems) -> None:
    """`places` has every flight in the file, those with errors of their own included."""
    for flight in flights:
        for leader in flight.after:
            if leader not in places:
                problems.add(places[flight.id], no_such_leader(leader, places, problems))
    try:
        TopologicalSorter({flight.id: flight.after for flight in flights if flight.after}).prepare()
    except CycleError as error:
        cycle = error.args[1][:-1]
        cause = f"these must each land after another, in a cycle: {listing(cycle)}"
        problems.add(places[cycle[0]], cause if len(cycle) > 1 else "it cannot land after itself")


def no_such_leader(leader: str, names: Collection[str], problems: Problems) -> str:
    hint = f"; {suggestion(leader, names)}" if len(problems.found) < MOST_SUGGESTIONS else ""
    return f"it must land after {quoted(leader)}, but there is no such flight{hint}"
