"""What delay costs a flight whose timetable does not say.

The figures are Cook and Tanner's total cost of delay to an airline: in the queue for an arrival, and at
the gate for a departure.
"""

from collections.abc import Sequence
from functools import lru_cache

from launch.files.scenario.checks import checked
from launch.model.clock import MINUTE
from protocol.bidding import Operation
from protocol.curve import Curve, Piece
from protocol.money import UNIT, Money

CURRENCY = "EUR"
DELAYS = tuple(minutes * MINUTE for minutes in (5, 15, 30, 60, 90, 120, 180, 240, 300))
EUROS: dict[Operation, dict[str, tuple[int, ...]]] = {
    "arrival": {
        "A319": (220, 890, 2510, 9130, 22760, 41470, 56660, 76660, 102220),
        "A320": (250, 1000, 2820, 10370, 25940, 47270, 64460, 86940, 115440),
        "A321": (280, 1130, 3260, 12210, 30880, 56400, 76670, 103060, 136260),
        "A332": (470, 1840, 5250, 19880, 49730, 102150, 146340, 184100, 230690),
        "AT43": (70, 290, 830, 3030, 7590, 14130, 19830, 28060, 39730),
        "AT72": (90, 370, 1090, 4130, 10490, 19490, 26980, 37480, 51870),
        "B733": (210, 850, 2400, 8710, 21690, 39580, 54090, 73210, 97720),
        "B734": (250, 980, 2730, 9910, 24670, 44930, 61300, 82730, 109970),
        "B735": (180, 740, 2090, 7680, 19200, 35140, 48090, 65310, 87580),
        "B738": (250, 1020, 2910, 10790, 27160, 49610, 67530, 90940, 120570),
        "B744": (710, 2760, 7780, 29000, 72060, 147460, 211020, 264690, 330020),
        "B752": (290, 1180, 3420, 12880, 32640, 59670, 81010, 108730, 143480),
        "B763": (480, 1830, 5070, 18510, 45560, 92770, 133090, 167800, 210660),
        "DH8D": (110, 450, 1280, 4690, 11720, 21570, 29840, 41270, 56710),
        "E190": (180, 690, 1880, 6600, 16150, 29350, 40430, 55240, 74620),
    },
    "departure": {
        "A319": (70, 440, 1600, 7320, 20040, 37850, 51240, 69420, 93180),
        "A320": (80, 500, 1820, 8350, 22920, 43250, 58420, 78890, 105380),
        "A321": (100, 580, 2160, 10010, 27580, 51990, 70060, 94250, 125240),
        "A332": (180, 990, 3550, 16480, 44620, 95330, 136120, 170480, 213660),
        "AT43": (30, 180, 610, 2610, 6960, 13290, 18550, 26360, 37610),
        "AT72": (40, 240, 820, 3600, 9690, 18430, 25380, 35350, 49210),
        "B733": (70, 430, 1550, 7020, 19160, 36220, 49040, 66480, 89310),
        "B734": (80, 480, 1740, 7930, 21690, 40960, 55340, 74780, 100040),
        "B735": (70, 390, 1400, 6280, 17110, 32350, 43900, 59720, 80590),
        "B738": (90, 540, 1940, 8860, 24270, 45750, 61740, 83220, 110920),
        "B744": (240, 1370, 5000, 23430, 63710, 136330, 194330, 242440, 302200),
        "B752": (100, 620, 2290, 10620, 29250, 55150, 74240, 99700, 132200),
        "B763": (170, 900, 3200, 14780, 39960, 85300, 121880, 152860, 191990),
        "DH8D": (40, 250, 890, 3900, 10530, 19990, 27480, 38120, 52780),
        "E190": (60, 320, 1150, 5140, 13970, 26440, 36060, 49420, 67340),
    },
}
TO_2022 = 1.188
"""Brings the prices above to those of 2022."""

IN_2022 = {
    "AT43": (83, 345, 986),
    "DH8D": (130, 534, 1520),
    "E190": (213, 820, 2234),
    "A320": (297, 1187, 3350),
    "B738": (297, 1211, 3457),
    "B763": (570, 2173, 6022),
    "B744": (844, 3279, 9242),
}
"""An arrival's first three, as EUROCONTROL's Standard Inputs for Economic Analyses (CC BY 4.0) round them."""

TYPICAL = {
    "light": "AT43", "medium": "A320", "heavy": "B763", "super": "B744",
    "F": "AT43", "E": "E190", "D": "A320", "C": "B763", "B": "B744", "A": "B744",
}  # fmt: skip
ALIKE = {
    "A319": "A19N A318 BCS3 B736 B737 B37M E295",
    "A320": "A20N C919 MD81 MD82 MD83 MD88 MD90",
    "A321": "A21N B739 B39M B3XM",
    "A332": "A333 A338 A339 A342 A343 A359 B772 B77L B788 B789 B78X MD11",
    "AT43": "AT44 AT45 AT46 DH8A DH8B DH8C F50 SF34 SB20 D328 E120 JS41 CRJ1 CRJ2 E135 E145 E45X",
    "AT72": "AT73 AT75 AT76",
    "B735": "B732 B712 BCS1",
    "B738": "B38M",
    "B744": "B741 B742 B743 B748 B773 B77W B778 B779 A345 A346 A35K A388",
    "B752": "B753",
    "B763": "B762 B764 A306 A30B A310",
    "E190": "E170 E75L E75S E195 E290 CRJ7 CRJ9 CRJX F70 F100 RJ85 RJ1H SU95",
}
"""Types without figures of their own, by the type that is nearest in seats."""
PRICED_AS = {other: name for name in EUROS["arrival"] for other in (name, *ALIKE.get(name, "").split())}

PASSENGERS = {
    "A319": 115, "A320": 130, "A321": 160, "A332": 230, "AT43": 35, "AT72": 50, "B733": 110, "B734": 125,
    "B735": 95, "B738": 140, "B744": 330, "B752": 165, "B763": 200, "DH8D": 55, "E190": 75,
}  # fmt: skip
PASSENGERS_SHARE = 0.6
"""Our own round figures: a usual load, and the part of the cost that grows with it."""


def priced_as(size: str) -> str:
    """The type whose figures serve for a wake category or a type."""
    return TYPICAL.get(size) or PRICED_AS.get(size, TYPICAL["medium"])


@lru_cache(maxsize=4096)
def costs_around_target(
    size: str,
    lead: int,
    lag: int,
    early: Money | None,
    late: Money | None,
    operation: Operation = "arrival",
    passengers: int | None = None,
) -> Curve:
    """The costs from `lead` seconds before a target of 0 to `lag` after it, by the rates that are given.

    With no late rate the cost runs straight between the published figures, and on at the last slope.
    With no early rate, a second early costs as much as the first second late.
    """
    after = (
        [Piece(0, lag, 0, late)] if late is not None else _through(_figures(size, operation, passengers), lag)
    )
    early = after[0].slope if early is None else early
    return checked(Curve.cheapest_of([Piece(-lead, 0, early * lead, -early), *after]))


def with_deadline(costs: Curve, deadline: int, miss: Money) -> Curve:
    """Dearer by `miss` at every time after the deadline."""
    missed = costs.within(((deadline + 1, max(deadline + 1, costs.end)),))
    raised = (piece._replace(value=piece.value + miss) for piece in missed.pieces)
    return checked(Curve.cheapest_of([*costs.without(missed.spans).pieces, *raised]))


def _figures(size: str, operation: Operation, passengers: int | None) -> list[float]:
    aircraft = priced_as(size)
    rounded = IN_2022.get(aircraft, ()) if operation == "arrival" else ()
    euros = [*rounded, *(round(cost * TO_2022) for cost in EUROS[operation][aircraft][len(rounded) :])]
    load = 1 if passengers is None else passengers / PASSENGERS[aircraft]
    return [cost * (1 + PASSENGERS_SHARE * (load - 1)) for cost in euros]


def _through(figures: Sequence[float], lag: int) -> list[Piece]:
    pieces: list[Piece] = []
    start = value = 0
    for delay, cost in zip(DELAYS, figures, strict=True):
        if start < lag or not pieces:
            end = lag if delay == DELAYS[-1] else min(delay, lag)
            pieces.append(Piece(start, end, value, round((cost * UNIT - value) / (delay - start))))
            start, value = delay, pieces[-1].at(delay)
    return pieces
