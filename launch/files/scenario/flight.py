"""One flight of a JSON scenario, read."""

from itertools import pairwise
from typing import Any, get_args

from flight_agent.profile import Profile
from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.scenario.checks import MAX_EXACT_PIECES, check_piece_count, checked, early_late
from launch.files.scenario.runways import runway_choice
from protocol.bidding import Operation
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY, MAX_PIECES
from protocol.money import UNIT, Money
from protocol.spans import Span

EARLY_LATE_KEYS = ("earliest", "latest", "early_cost", "late_cost")
COST_KEYS = (*EARLY_LATE_KEYS, "target", "windows", "exact", "curve")
FLIGHT_KEYS = (
    "id",
    "category",
    *COST_KEYS,
    "revenue",
    "after",
    "appears",
    "ultimate",
    "airline",
    "keeps_slot",
    "operation",
    "runways",
)


def read_profile(fields: Fields, most_pieces: int = MAX_PIECES) -> Profile | None:
    flight, category = fields.need("id", values.name), fields.need("category", values.name)
    revenue, appears = fields.get("revenue", values.amount), fields.get("appears", values.seconds)
    after, keeps_slot = fields.get("after", _leaders) or (), bool(fields.get("keeps_slot", values.flag))
    operation: Operation = (
        fields.get("operation", lambda value: values.one_of(value, get_args(Operation))) or "arrival"
    )
    runways = fields.get("runways", runway_choice) or ()
    costs, scheduled = read_costs(fields, most_pieces)
    costs, ultimate = with_ultimate(costs, fields)
    if flight is None or category is None or not costs:
        return None
    if appears is not None and appears > costs.end:
        fields.refuse(f"it appears at {appears}, after the last time at which it can land ({costs.end})")
    return Profile(
        flight, category, costs, scheduled, revenue, after, ultimate, appears, keeps_slot, operation, runways
    )


def read_costs(fields: Fields, most_pieces: int = MAX_PIECES) -> tuple[Curve, int]:
    """The curve and the scheduled time, from `COST_KEYS`. After an error the curve is empty."""
    forms = [key for key in ("windows", "curve") if key in fields]
    forms += [key for key in EARLY_LATE_KEYS if key in fields][:1]
    if len(forms) > 1:
        fields.refuse(f"{' and '.join(map(quoted, forms))} are different ways to give costs; use one")
    elif not forms and "target" not in fields:
        fields.refuse('it needs "windows", "curve", or "earliest", "target" and "latest" with their costs')
    else:
        with fields.problems.at(fields.place):
            if forms not in (["windows"], ["curve"]):
                return _early_late(fields)
            target = fields.get("target", values.seconds)
            items = fields.get(forms[0], _filled) or []
            exact = forms == ["windows"] and bool(fields.get("exact", values.flag))
            check_piece_count(len(items) - (forms == ["curve"]), MAX_EXACT_PIECES if exact else most_pieces)
            if costs := _windows(items, fields, exact) if forms == ["windows"] else _curve(items):
                return checked(costs), costs.lowest_time if target is None else target
    return Curve(), 0


def _early_late(fields: Fields) -> tuple[Curve, int]:
    earliest, target, latest = (fields.need(key, values.seconds) for key in ("earliest", "target", "latest"))
    # A rate is needed only where there is a time for it to apply to.
    early = (fields.get if earliest == target else fields.need)("early_cost", values.amount)
    late = (fields.get if latest == target else fields.need)("late_cost", values.amount)
    if earliest is None or target is None or latest is None:
        return Curve(), 0
    return early_late(earliest, target, latest, early or 0, late or 0), target


def _windows(items: list[Any], fields: Fields, exact: bool) -> Curve:
    """`exact` windows are the curve's own pieces, so neighbours on one line are not made one."""
    read = [
        _window(item, fields.inside(f"window {index}"), fields.problems)
        for index, item in enumerate(items, 1)
    ]
    pieces = tuple(filter(None, read))
    if exact and any(first.end >= second.start for first, second in pairwise(pieces)):
        raise BadValueError('with "exact", the windows must be in order of time, and must not overlap')
    return Curve(pieces) if exact else Curve.cheapest_of(pieces)


def _window(value: Any, place: str, problems: Problems) -> Piece | None:
    fields = Fields(value, ("start", "end", "cost", "slope"), place, problems)
    span, cost = _span(fields), fields.need("cost", values.amount)
    slope = fields.get("slope", values.signed_amount) or 0
    return Piece(*span, cost, slope) if span and cost is not None else None


def _span(fields: Fields) -> Span | None:
    start, end = fields.need("start", values.seconds), fields.need("end", values.seconds)
    if start is None or end is None:
        return None
    if end < start:
        fields.refuse(f"it ends at {end}, before it starts at {start}")
        return None
    return start, end


def _curve(items: list[Any]) -> Curve:
    points = [_point(item, index) for index, item in enumerate(items, 1)]
    for index, ((before, _), (time, _)) in enumerate(pairwise(points), 2):
        if time < before:
            raise BadValueError(
                f"curve point {index} at {time} comes after one at {before}; put them in order"
            )
    return Curve.through(points)


def _point(value: Any, index: int) -> tuple[int, Money]:
    if not isinstance(value, list) or len(value) != 2:
        raise BadValueError(f"curve point {index} should be [time, cost]")
    try:
        return values.seconds(value[0]), values.amount(value[1])
    except BadValueError as error:
        raise BadValueError(f"curve point {index}: {error}") from None


def with_ultimate(costs: Curve, flight: Fields) -> tuple[Curve, Span | None]:
    if "ultimate" not in flight:
        return costs, None
    value = flight.get("ultimate", values.anything)
    fields = Fields(value, ("start", "end", "cost"), flight.inside("ultimate"), flight.problems)
    span, cost = _span(fields), fields.get("cost", values.amount)
    if span and costs:
        if cost is None:
            cost = min(MAX_MONEY, 2 * costs.highest + UNIT)
            flight.problems.note("assumed that an ultimate window costs twice the flight's dearest, plus 1")
        with flight.problems.at(flight.place):
            whole = checked(costs.cheaper(Curve.flat((span,), cost)))
            unchanged = whole.has_values_of(costs) and flight.get("exact", values.flag)
            return costs if unchanged else whole, span
    return costs, None


def _filled(value: Any) -> list[Any]:
    if not values.array(value):
        raise BadValueError("the list is empty, which leaves the flight no time to land")
    return values.array(value)


def _leaders(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values.name(item) for item in values.array(value)))
