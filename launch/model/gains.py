"""How each flight and each airline fares, beside first come, first served."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import fsum

from atc_agent.scheduling.fcfs import first_come_first_served
from flight_agent.profile import Profile
from launch.model.result import Result, Slot, build_result
from launch.model.scenario import Scenario
from protocol.money import from_money

NO_AIRLINE = "(no airline)"


@dataclass(frozen=True)
class Standing:
    """One flight's slot, and its slot under first come, first served. None where it does not land."""

    flight: Profile
    airline: str | None
    slot: Slot | None
    fcfs: Slot | None

    @property
    def delay(self) -> int | None:
        """Seconds after the scheduled time; negative if early."""
        return self.slot.time - self.flight.scheduled if self.slot else None

    @property
    def fcfs_delay(self) -> int | None:
        return self.fcfs.time - self.flight.scheduled if self.fcfs else None

    @property
    def saving(self) -> float | None:
        """The cost saved. Where the costs are not known, an exchange's receipt says."""
        if self.slot and self.fcfs and self.slot.cost is not None and self.fcfs.cost is not None:
            return _total([self.fcfs.cost, -self.slot.cost])
        receipt = self.slot and self.slot.receipt
        return from_money(receipt.saving) if receipt and receipt.saving is not None else None

    @property
    def share(self) -> float | None:
        """Of an exchange's whole saving."""
        receipt = self.slot and self.slot.receipt
        return from_money(receipt.share) if receipt and receipt.share is not None else None

    @property
    def gain(self) -> float | None:
        """The cost saved, less the payment."""
        if not self.slot or not self.fcfs or self.slot.cost is None or self.fcfs.cost is None:
            return None
        return _total([self.fcfs.cost, -self.slot.cost, -self.slot.payment])


@dataclass(frozen=True)
class Totals:
    """Sums over the `compared` flights, which are those that land both ways. Delay counts lateness only."""

    flights: int
    compared: int
    cost: float | None
    payment: float | None
    fcfs_cost: float | None
    gain: float | None
    delay: int
    fcfs_delay: int
    saving: float | None
    share: float | None


def standings(scenario: Scenario, result: Result) -> list[Standing]:
    """The flights that land, in order, and then those that could not. Nothing is known of absent ones."""
    baseline = result.baseline
    if baseline is None:
        landings = first_come_first_served(scenario.airport, scenario.declarations().values())
        baseline = build_result(scenario, landings).landings
    fcfs = {slot.flight: slot for slot in baseline}
    slots = {slot.flight: slot for slot in result.landings}
    flights = {flight.id: flight for flight in scenario.flights}
    return [
        Standing(flights[name], scenario.airlines.get(name), slots.get(name), fcfs.get(name))
        for name in (*slots, *result.unscheduled)
        if name not in scenario.absent
    ]


def totals(group: Sequence[Standing]) -> Totals:
    pairs = [(standing.slot, standing.fcfs) for standing in group if standing.slot and standing.fcfs]
    compared = [standing for standing in group if standing.slot and standing.fcfs]
    return Totals(
        flights=len(group),
        compared=len(compared),
        cost=_total(slot.cost for slot, _ in pairs),
        payment=_total(slot.payment for slot, _ in pairs),
        fcfs_cost=_total(fcfs.cost for _, fcfs in pairs),
        gain=_total(standing.gain for standing in compared),
        delay=sum(max(0, standing.delay or 0) for standing in compared),
        fcfs_delay=sum(max(0, standing.fcfs_delay or 0) for standing in compared),
        saving=_total(standing.saving for standing in compared),
        share=_total(standing.share for standing in compared),
    )


def by_airline(group: Sequence[Standing]) -> dict[str, Totals]:
    """Empty if no flight names its airline."""
    fleets = defaultdict(list)
    for standing in group:
        fleets[standing.airline or NO_AIRLINE].append(standing)
    return {} if set(fleets) == {NO_AIRLINE} else {name: totals(fleets[name]) for name in sorted(fleets)}


def total_payment(result: Result) -> float:
    return _total(slot.payment for slot in result.landings) or 0.0


def _total(amounts: Iterable[float | None]) -> float | None:
    """To the millionth, as money is. None if any amount is unknown, or if there are none."""
    listed = list(amounts)
    known = [amount for amount in listed if amount is not None]
    return round(fsum(known), 6) + 0.0 if known and len(known) == len(listed) else None
