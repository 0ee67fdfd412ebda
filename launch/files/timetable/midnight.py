"""Which day each time falls on, in a list that gives no dates."""

from collections.abc import Sequence
from itertools import pairwise

from launch.clock import DAY, HOUR
from launch.files.problems import Problems
from launch.files.rows import Row
from launch.reading import Days

SLACK = 3 * HOUR
"""How far a row may step back in a list that is still in order, as with a delayed flight on a board."""

HALF_DAY = DAY // 2
MOSTLY = 0.8


def days_of(rows: Sequence[Row], times: Sequence[int], choice: Days | None, problems: Problems) -> list[int]:
    """The day of each row, counted from 0. `times` are seconds from midnight."""
    if choice == "one" or list(times) == sorted(times):
        return [0] * len(times)
    if choice == "in-order":
        return _running_on(times)
    days = _despite_repeats(rows, times, problems)
    if first := next((row for row, day in zip(rows, days, strict=True) if day), None):
        problems.note(f"the list crosses midnight: {first.place} is taken to be on the next day (--days)")
    return days


def _despite_repeats(rows: Sequence[Row], times: Sequence[int], problems: Problems) -> list[int]:
    """A repeated row is the next day's flight only if other rows show that there is a next day."""
    firsts: dict[tuple[str, ...], int] = {}
    for index, row in enumerate(rows):
        firsts.setdefault(row.cells, index)
    if _is_in_order(times):
        days = _running_on(times)
        if set(days) == {days[index] for index in firsts.values()}:
            return days
    distinct = [rows[index] for index in firsts.values()]
    days = _guess(distinct, [times[index] for index in firsts.values()], problems)
    day_of = dict(zip(firsts, days, strict=True))
    return [day_of[row.cells] for row in rows]


def _guess(rows: Sequence[Row], times: Sequence[int], problems: Problems) -> list[int]:
    if list(times) == sorted(times):
        return [0] * len(times)
    if _is_in_order(times):
        return _running_on(times)
    # The order says nothing. A list that leaves half a day empty is taken to begin after that gap.
    gap, start = max((later - earlier, later) for earlier, later in pairwise(sorted(times)))
    if gap >= HALF_DAY:
        return [int(time < start) for time in times]
    drops = [earlier - later for earlier, later in pairwise(times)]
    if max(drops) >= HALF_DAY and sum(drop <= 0 for drop in drops) >= MOSTLY * len(drops):
        row = rows[drops.index(max(drops)) + 1]
        cause = (
            "it may be on the next day, or only out of order; add dates, or set --days one or --days in-order"
        )
        problems.add(row.place, cause)
    else:
        problems.note("the rows are not in order of time, so all are taken to be on one day (--days)")
    return [0] * len(times)


def _is_in_order(times: Sequence[int]) -> bool:
    """Whether each step is forward, slightly back, or over a midnight by less than half a day."""
    if any(SLACK < earlier - later < HALF_DAY for earlier, later in pairwise(times)):
        return False
    # A shuffled list also passes that test now and then, but only by running on for days with few flights.
    days = _running_on(times)
    return max(days) <= 1 or len(times) > 3 * max(days)


def _running_on(times: Sequence[int]) -> list[int]:
    days = [0]
    for earlier, later in pairwise(times):
        step = (later - earlier + SLACK) % DAY - SLACK
        days.append(days[-1] + (earlier + step - later) // DAY)
    first = min(days)
    return [day - first for day in days]
