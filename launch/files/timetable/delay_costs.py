"""What delay costs a flight whose timetable does not say.

The figures are the total cost of arrival-management delay in 2022 euros, by Cook and Tanner, from
EUROCONTROL's Standard Inputs for Economic Analyses (CC BY 4.0).
"""

from functools import lru_cache

from launch.files.scenario.checks import checked
from launch.model.clock import MINUTE
from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money

DELAYS = (5 * MINUTE, 15 * MINUTE, 30 * MINUTE)
BY_TYPE = {
    "AT43": (83, 345, 986),
    "E190": (213, 820, 2234),
    "A320": (297, 1187, 3350),
    "B763": (570, 2173, 6022),
    "B744": (844, 3279, 9242),
}
TYPICAL = {
    "light": "AT43", "medium": "A320", "heavy": "B763", "super": "B744",
    "F": "AT43", "E": "E190", "D": "A320", "C": "B763", "B": "B744", "A": "B744",
}  # fmt: skip


@lru_cache(maxsize=256)
def costs_around_target(size: str, lead: int, lag: int, early: Money | None, late: Money | None) -> Curve:
    """The costs from `lead` seconds before a target of 0 to `lag` after it, by the rates that are given.

    With no late rate the cost is convex: straight between the published figures, and on at the last slope.
    With no early rate, a second early costs as much as the first second late.
    """
    after = [Piece(0, lag, 0, late)] if late is not None else _convex(size, lag)
    early = after[0].slope if early is None else early
    return checked(Curve.cheapest_of([Piece(-lead, 0, early * lead, -early), *after]))


def _convex(size: str, lag: int) -> list[Piece]:
    pieces = []
    start = value = 0
    for delay, cost in zip(DELAYS, BY_TYPE[TYPICAL.get(size, "A320")], strict=True):
        if start <= lag:
            end = lag if delay == DELAYS[-1] else min(delay, lag)
            pieces.append(Piece(start, end, value, round((cost * UNIT - value) / (delay - start))))
            start, value = delay, pieces[-1].at(delay)
    return pieces
