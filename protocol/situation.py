"""What a flight is told, beside the terms, when slots are auctioned again and again."""

from dataclasses import dataclass

from protocol import fields
from protocol.shapes import integer, optional, record
from protocol.spans import Spans

WHOLE_WEIGHT = 1_000_000
MAX_WEIGHT = 1_000 * WHOLE_WEIGHT


@dataclass(frozen=True)
class Situation:
    """A flight's place in one rescheduling. All of it is public, or the flight's own.

    It bids as it stood at `revision`, and only on `times`. Moving from the time that it has `held` costs it
    `weight` millionths of its displacement cost.
    """

    revision: int
    times: Spans
    held: int | None = None
    weight: int = WHOLE_WEIGHT


SITUATION = record(
    Situation,
    revision=fields.NUMBER,
    times=fields.SPANS,
    held=optional(fields.TIME),
    weight=integer(0, MAX_WEIGHT),
)
