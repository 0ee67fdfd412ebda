"""A whole scenario, private costs included. Only the launcher ever holds one."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from protocol.bidding import Declaration


@dataclass(frozen=True)
class Scenario:
    """`notes` are the assumptions made and the warnings raised while reading it."""

    airport: Airport
    flights: tuple[Profile, ...]
    name: str = "scenario"
    airlines: Mapping[str, str] = field(default_factory=dict)
    freeze: int | None = None
    notes: tuple[str, ...] = ()

    def declarations(self) -> dict[str, Declaration]:
        return {flight.id: flight.declaration() for flight in self.flights}
