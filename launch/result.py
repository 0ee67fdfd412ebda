"""What `negotiate`, `solve` and `simulate` give back. Amounts are in the scenario's own currency."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from protocol.bidding import Landing, Receipt

Status = Literal["optimal", "feasible", "incomplete"]


@dataclass(frozen=True)
class Slot:
    """One flight's landing. `cost` is None where only the flight knows it, as in a journal."""

    flight: str
    runway: int
    time: int
    cost: float | None
    payment: float = 0.0
    receipt: Receipt | None = None


@dataclass(frozen=True)
class Frame:
    """How the provisional schedule changed in round `at`, or at time `at` in a simulation."""

    at: int
    placed: tuple[Landing, ...]
    removed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """`gap` bounds the distance from the optimum in the objective's unit, where it is known.

    `details` holds further figures, each under its key in the JSON result. `notes` are sentences for
    the person who ran it.
    """

    status: Status
    total_cost: float | None
    objective: float | None
    gap: float | None
    landings: tuple[Slot, ...]
    unscheduled: tuple[str, ...] = ()
    rounds: int = 0
    method: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    frames: tuple[Frame, ...] = field(default=(), repr=False)

    def schedule(self) -> tuple[Landing, ...]:
        return tuple(Landing(slot.flight, slot.runway, slot.time) for slot in self.landings)
