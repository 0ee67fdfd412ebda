"""Which key may speak as whom."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from protocol.envelope import CONTROLLER, OPERATOR, flight_at


@dataclass(frozen=True)
class Grant:
    """What the holder of one key may be: the controller and its operator, or some flights, never both."""

    name: str
    controller: bool = False
    flights: frozenset[str] = frozenset()

    def covers(self, address: str) -> bool:
        return address in (CONTROLLER, OPERATOR) if self.controller else flight_at(address) in self.flights


@dataclass(frozen=True)
class Security:
    """The broker's own secret key, and the allow-list by public key. Keys are in Z85."""

    secret: str = field(repr=False)
    grants: Mapping[str, Grant]
