"""A whole scenario, private costs included. Only the launcher ever holds one."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.clock import Clock
from launch.events import Event
from protocol.bidding import Declaration
from protocol.curve import Curve
from protocol.live import Separation


@dataclass(frozen=True)
class Scenario:
    """`notes` are the assumptions made and the warnings raised while reading it.

    Where `priced` is false the costs are not known, and each flight's curve only says when it can land.
    `events` are in order of time. Once they have happened (launch/flown.py), `weather` holds each
    change of the separation table, with its time.
    """

    airport: Airport
    flights: tuple[Profile, ...]
    name: str = "scenario"
    airlines: Mapping[str, str] = field(default_factory=dict)
    freeze: int | None = None
    notes: tuple[str, ...] = ()
    clock: Clock = field(default_factory=Clock)
    priced: bool = True
    events: tuple[Event, ...] = ()
    weather: tuple[tuple[int, Separation], ...] = ()

    @staticmethod
    def public(airport: Airport, declarations: Iterable[Declaration], name: str = "scenario") -> "Scenario":
        """What a controller or its journal knows of a scenario."""
        flights = tuple(
            Profile(d.flight, d.category, Curve.flat(d.times), d.scheduled, None, d.after, d.ultimate)
            for d in declarations
        )
        return Scenario(airport, flights, name, priced=False)

    def separation_at(self, time: int) -> Separation:
        """The table that binds a flight which lands at `time` to all that landed before it."""
        changes = bisect_right(self.weather, time, key=lambda change: change[0])
        return self.weather[changes - 1][1] if changes else self.airport.separation

    def declarations(self) -> dict[str, Declaration]:
        return {flight.id: flight.declaration() for flight in self.flights}
