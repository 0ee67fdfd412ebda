"""What goes into a rescheduling, and what comes out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.live import Bulletin, Status
from protocol.situation import WHOLE_WEIGHT, Situation

News = Status | Bulletin

PLAIN = 0
"""The revision of a flight that knows only single auctions, and so reads no situation."""

Fate = Literal["landed", "cancelled", "unscheduled"]
Cause = Literal["closure", "emergency", "precedence", "times", "weather"]


@dataclass(frozen=True)
class Discipline:
    """A slot at most `freeze` seconds away is kept. `weight` is on displacement costs, in millionths."""

    freeze: int
    weight: int = WHOLE_WEIGHT
    look_ahead: bool = False


class Departure(NamedTuple):
    """A flight has left the problem, as it stood at `status`."""

    status: Status
    fate: Fate
    landing: Landing | None = None


class StandIn(NamedTuple):
    """A flight that is expected but not yet seen. The controller speaks for it, and it gets no slot."""

    name: str
    category: str
    costs: Curve


@dataclass(frozen=True)
class Agenda:
    """One rescheduling, as a static problem among the open flights.

    Frozen and landed flights appear only as closures of `airport`, and in the times left to `flights`.
    `held` are the open flights' slots that are still safe. `urgent` are the slots of new emergencies.
    """

    now: int
    airport: Airport
    flights: Mapping[str, Declaration]
    situations: Mapping[str, Situation]
    held: Mapping[str, Landing]
    urgent: tuple[Landing, ...] = ()
    stand_ins: tuple[StandIn, ...] = ()

    def real(self, landings: Iterable[Landing]) -> list[Landing]:
        """Without those of stand-ins."""
        unreal = {stand_in.name for stand_in in self.stand_ins}
        return [landing for landing in landings if landing.flight not in unreal]


class Move(NamedTuple):
    """A slot changed. It was unsafe if there is a `cause`, which is the only way that a frozen one moves."""

    flight: str
    before: Landing | None
    after: Landing | None
    cause: Cause | None = None
    frozen: bool = False


@dataclass(frozen=True)
class Update:
    """All that happened at one time. `size` flights were open, and it took `rounds` to place them."""

    now: int
    departures: tuple[Departure, ...] = ()
    news: tuple[News, ...] = ()
    moves: tuple[Move, ...] = ()
    size: int = 0
    rounds: int = 0
    exact: bool = True
