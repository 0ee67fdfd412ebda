"""Who may speak as whom: the allow-list, as the broker holds it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from protocol.envelope import CONTROLLER, OPERATOR, flight_at, is_monitor

Role = Literal["controller", "operator", "monitor", "flight"]


@dataclass(frozen=True)
class Grant:
    """What the holder of one key may be. A controller may also be the operator, and either a monitor.

    A key of the role `flight` speaks for its `flights`, and for any whose id begins with one of its
    `prefixes`. While keys are being changed, it shares them with the public key that it `replaces`.
    """

    name: str
    role: Role = "flight"
    flights: frozenset[str] = frozenset()
    prefixes: frozenset[str] = frozenset()
    replaces: str | None = None

    def covers(self, address: str) -> bool:
        if address == CONTROLLER:
            return self.role == "controller"
        if address == OPERATOR:
            return self.role in ("controller", "operator")
        if is_monitor(address):
            return self.role != "flight"
        flight = flight_at(address)
        return flight is not None and self.speaks_for(flight)

    def speaks_for(self, flight: str) -> bool:
        return flight in self.flights or any(map(flight.startswith, self.prefixes))


Grants = Mapping[str, Grant]
"""By public key, in Z85."""


@dataclass(frozen=True)
class Security:
    """The broker's own secret key, in Z85, and the allow-list."""

    secret: str = field(repr=False)
    grants: Grants


def conflicts(grants: Grants) -> Iterator[str]:
    """Two keys for one flight could each read the other's bids."""
    for (key, one), (other_key, other) in combinations(grants.items(), 2):
        if one.replaces != other_key and other.replaces != key:
            for shared in _shared(one, other):
                yield f"{shared} is granted to both {one.name} and {other.name}"


def _shared(one: Grant, other: Grant) -> list[str]:
    flights, prefixes = set(one.flights & other.flights), set[str]()
    for wide, narrow in ((one, other), (other, one)):
        for prefix in wide.prefixes:
            flights.update(flight for flight in narrow.flights if flight.startswith(prefix))
            prefixes.update(longer for longer in narrow.prefixes if longer.startswith(prefix))
    return [f"flight {name}" for name in sorted(flights)] + [f"prefix {name}" for name in sorted(prefixes)]
