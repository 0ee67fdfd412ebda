"""A whole scenario, private costs included. Only the launcher ever holds one."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.safety import WeatherChanges, violations
from flight_agent.profile import Profile, standing_at
from launch.model.clock import Clock
from launch.model.errors import SlotbidError
from launch.model.events import Event, bulletins, changes_by_flight
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.messages import Bulletin


@dataclass(frozen=True)
class Scenario:
    """An airport and its traffic.

    `notes` are the assumptions made and the warnings raised while reading it.
    Where `priced` is false the costs are not known, and each flight's curve only says when it can land.
    `events` are in order of time. Once they have happened (`as_flown`), `weather` holds each change.
    `absent` flights are known by name alone, as a controller knows those that never joined.
    """

    airport: Airport
    flights: tuple[Profile, ...]
    name: str = "scenario"
    airlines: Mapping[str, str] = field(default_factory=dict)
    freeze: int | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    clock: Clock = field(default_factory=Clock)
    priced: bool = True
    events: tuple[Event, ...] = ()
    weather: WeatherChanges = ()
    absent: tuple[str, ...] = ()

    @staticmethod
    def public(airport: Airport, declarations: Iterable[Declaration], name: str = "scenario") -> "Scenario":
        """What a controller or its journal knows of a scenario."""
        flights = tuple(
            Profile(
                d.flight,
                d.category,
                Curve.flat(d.times),
                d.scheduled,
                None,
                d.after,
                d.ultimate,
                None,
                d.keeps_slot,
            )
            for d in declarations
        )
        return Scenario(airport, flights, name, priced=False)

    def declarations(self) -> dict[str, Declaration]:
        return {flight.id: flight.declaration() for flight in self.flights}

    def violations(self, landings: Iterable[Landing]) -> Iterator[str]:
        return map(str, violations(self.airport, self.declarations(), landings, self.weather))

    def require_safe(self, landings: Iterable[Landing]) -> None:
        for violation in self.violations(landings):
            raise SlotbidError(f"a bug in slotbid made an unsafe schedule, which is withheld: {violation}")


def as_flown(scenario: Scenario, landings: Iterable[Landing]) -> Scenario:
    """Each flight as it stood when it landed, or at the end if it did not. Cancelled ones are left out."""
    if not scenario.events:
        return scenario
    times, changes = {flight: time for flight, _, time in landings}, changes_by_flight(scenario.events)
    last = (standing_at(f, changes[f.id], times.get(f.id, math.inf)) for f in scenario.flights)
    flights = tuple(revision.profile for revision in last if not revision.cancelled)
    return with_bulletins(replace(scenario, flights=flights, events=()), bulletins(scenario.events))


def with_bulletins(scenario: Scenario, told: Iterable[tuple[int, Bulletin]]) -> Scenario:
    """Nothing that is told reaches back before its time. Precedence is kept among the flights present."""
    airport, present = scenario.airport, {flight.id for flight in scenario.flights}
    weather = []
    for at, bulletin in told:
        if (closure := bulletin.closure) and closure.end >= at:
            airport = airport.with_closure(replace(closure, start=max(at, closure.start)))
        if bulletin.weather:
            weather.append((at, scenario.airport.under(bulletin.weather)))
    flights = tuple(replace(f, after=tuple(x for x in f.after if x in present)) for f in scenario.flights)
    return replace(scenario, airport=airport, flights=flights, weather=tuple(weather))
