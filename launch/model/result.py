"""What `negotiate`, `solve` and `simulate` give back. Amounts are in the scenario's own currency."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from launch.model.scenario import Scenario
from protocol.bidding import Landing, Receipt, Statement
from protocol.money import from_money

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
    runway_name: str | None = None

    @property
    def receipt_in_currency(self) -> dict[str, Any] | None:
        """As in the JSON result. `receipt` itself is in millionths, as on the wire."""
        return in_currency(self.receipt) if self.receipt else None


def in_currency(receipt: Receipt | Statement) -> dict[str, Any]:
    """The figures that it states."""
    stated = {key: value for key, value in vars(receipt).items() if value is not None and key != "exact"}
    figures = {key: v if key in ("airline", "flights") else from_money(v) for key, v in stated.items()}
    return figures | {"exact": receipt.exact}


@dataclass(frozen=True)
class Frame:
    """How the provisional schedule changed in round `at`, or at time `at` in a simulation."""

    at: int
    placed: tuple[Landing, ...]
    removed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """A schedule, and what is known of it.

    `gap` bounds the distance from the optimum in the objective's unit, where it is known.
    `details` holds further figures, each under its key in the JSON result. `notes` are sentences for
    the person who ran it. `baseline` is what first come, first served gives; it is worked out from the
    scenario if left out. `frames` count in rounds, or in seconds if `simulated`. `statements` are by airline,
    where the auction settled with airlines.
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
    simulated: bool = False
    baseline: tuple[Slot, ...] | None = field(default=None, repr=False)
    statements: Mapping[str, Statement] = field(default_factory=dict, repr=False)

    def schedule(self) -> tuple[Landing, ...]:
        return tuple(Landing(slot.flight, slot.runway, slot.time) for slot in self.landings)


class Bounds(NamedTuple):
    """A schedule's objective, and the least that any with as many landings can have.

    Both may be short of the same constant, as a controller's are.
    """

    upper: Fraction
    lower: Fraction


def build_result(
    scenario: Scenario,
    landings: Iterable[Landing],
    bounds: Bounds | None = None,
    *,
    trusted: bool = True,
    receipts: Mapping[str, Receipt] | None = None,
    **fields: Any,
) -> Result:
    """Checks the landings, prices them, and decides the gap and the status. `fields` set any other field.

    Bounds that meet are a proof, unless they are not `trusted`. By default the objective is the total cost.
    """
    ordered = sorted(landings, key=lambda landing: (landing.time, landing.runway))
    scenario.require_safe(ordered)
    curves = {flight.id: flight.costs for flight in scenario.flights}
    costs = {flight: curves[flight].at(time) for flight, _, time in ordered}
    slots = []
    for flight, runway, time in ordered:
        receipt = (receipts or {}).get(flight)
        cost = from_money(costs[flight]) if scenario.priced else None
        name = scenario.airport.name(runway) if scenario.airport.names else None
        slots.append(
            Slot(flight, runway, time, cost, from_money(receipt.payment if receipt else 0), receipt, name)
        )
    unscheduled = tuple(flight for flight in (*curves, *scenario.absent) if flight not in costs)
    total = from_money(sum(costs.values())) if scenario.priced else None
    gap = None if bounds is None else float(bounds.upper - bounds.lower)
    status: Status = "incomplete" if unscheduled else "optimal" if gap == 0 and trusted else "feasible"
    return Result(status, total, fields.pop("objective", total), gap, tuple(slots), unscheduled, **fields)
