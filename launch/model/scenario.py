"""A whole scenario, private costs included. Only the launcher ever holds one."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from atc_agent.rescheduling.conditions import as_told
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.safety import WeatherChanges, violations
from flight_agent.profile import Profile, Revision, revisions_by
from launch.model.clock import Clock
from launch.model.errors import SlotbidError
from launch.model.events import Event, bulletins, changes_by_flight
from protocol.bidding import Declaration, Landing
from protocol.messages import Bulletin


class Words(NamedTuple):
    """What a result says that the flights do. Where some depart, it must fit both kinds of movement."""

    heading: str = "Lands"
    landed: str = "landed"
    land: str = "land"
    landing: str = "landing"


class Past(NamedTuple):
    """How a scenario came to be as it is: its first airport, what was told of it, and how flights changed."""

    airport: Airport
    told: tuple[tuple[int, Bulletin], ...]
    revised: tuple[Sequence[Revision], ...] = ()


@dataclass(frozen=True)
class Scenario:
    """An airport and its traffic.

    `notes` are the assumptions made and the warnings raised while reading it.
    Where `priced` is false the costs are not known, and each flight's curve only says when it can land.
    `events` are in order of time. Once they have happened (`as_flown`), `weather` holds each change,
    and `past` what was known before them.
    `absent` flights are known by name alone, as a controller knows those that never joined.
    `currency` is that of every amount, such as EUR, where it is known.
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
    currency: str | None = None
    past: Past | None = field(default=None, compare=False, repr=False)

    @staticmethod
    def public(airport: Airport, declarations: Iterable[Declaration]) -> "Scenario":
        """What a controller or its journal knows of a scenario."""
        return Scenario(airport, tuple(map(Profile.public, declarations)), priced=False)

    @property
    def has_departures(self) -> bool:
        return any(flight.operation == "departure" for flight in self.flights)

    @property
    def words(self) -> Words:
        return Words("Time", "scheduled", "be scheduled", "movement") if self.has_departures else Words()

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
    histories = [revisions_by(f, changes[f.id], times.get(f.id, math.inf)) for f in scenario.flights]
    flights = tuple(history[-1].profile for history in histories if not history[-1].cancelled)
    told = tuple(bulletins(scenario.events))
    past = Past(scenario.airport, told, tuple(history for history in histories if len(history) > 1))
    return replace(with_bulletins(replace(scenario, flights=flights, events=()), told), past=past)


def among_themselves(flights: Sequence[Profile]) -> tuple[Profile, ...]:
    """With precedence kept only among the flights present."""
    present = {flight.id for flight in flights}
    return tuple(replace(f, after=tuple(x for x in f.after if x in present)) for f in flights)


def with_bulletins(scenario: Scenario, told: Iterable[tuple[int, Bulletin]]) -> Scenario:
    """Nothing that is told reaches back before its time."""
    past = Past(scenario.airport, tuple(told))
    airport, weather = as_told(past.airport, past.told)
    flights = among_themselves(scenario.flights)
    return replace(scenario, airport=airport, flights=flights, weather=weather, past=past)
