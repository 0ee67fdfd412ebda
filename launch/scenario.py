"""A whole scenario, private costs included. Only the launcher ever holds one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.clock import Clock
from protocol.bidding import Declaration
from protocol.curve import Curve


@dataclass(frozen=True)
class Scenario:
    """`notes` are the assumptions made and the warnings raised while reading it.

    Where `priced` is false the costs are not known, and each flight's curve only says when it can land.
    """

    airport: Airport
    flights: tuple[Profile, ...]
    name: str = "scenario"
    airlines: Mapping[str, str] = field(default_factory=dict)
    freeze: int | None = None
    notes: tuple[str, ...] = ()
    clock: Clock = field(default_factory=Clock)
    priced: bool = True

    @staticmethod
    def public(airport: Airport, declarations: Iterable[Declaration], name: str = "scenario") -> "Scenario":
        """What a controller or its journal knows of a scenario."""
        flights = tuple(
            Profile(d.flight, d.category, Curve.flat(d.times), d.scheduled, None, d.after, d.ultimate)
            for d in declarations
        )
        return Scenario(airport, flights, name, priced=False)

    def declarations(self) -> dict[str, Declaration]:
        return {flight.id: flight.declaration() for flight in self.flights}
