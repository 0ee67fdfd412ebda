"""What goes into a rescheduling, and what comes out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from atc_agent.auction.records import Rules
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.curve import Curve
from protocol.live import WHOLE_WEIGHT, Situation
from protocol.messages import Bulletin, Status

News = Status | Bulletin

PLAIN = 0
"""The revision of a flight that knows only single auctions, and so reads no situation."""

Fate = Literal["landed", "cancelled", "unscheduled"]
Cause = Literal["closure", "emergency", "precedence", "rate", "times", "weather"]


@dataclass(frozen=True)
class ReschedulingSettings:
    """A slot at most `freeze` seconds away is kept. `weight` is on displacement costs, in millionths.

    A journal is replayed under the `edition` of the rules that made it. The first opened a frozen slot for a
    leader even if that could not have landed ahead of it.
    """

    freeze: int
    weight: int = WHOLE_WEIGHT
    look_ahead: bool = False
    edition: int = field(default=2, compare=False)


class Removal(NamedTuple):
    """A flight has left the problem, as it stood at `status`."""

    status: Status
    fate: Fate
    landing: Landing | None = None


class ForecastFlight(NamedTuple):
    """A flight that is expected but not yet seen. The controller speaks for it, and it gets no slot."""

    name: str
    category: str
    costs: Curve


@dataclass(frozen=True)
class ReplanProblem:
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
    forecasts: tuple[ForecastFlight, ...] = ()

    def real(self, landings: Iterable[Landing]) -> list[Landing]:
        """Without those of forecast flights."""
        unreal = {forecast.name for forecast in self.forecasts}
        return [landing for landing in landings if landing.flight not in unreal]


class Move(NamedTuple):
    """A slot changed. It was unsafe if there is a `cause`, which is the only way that a frozen one moves."""

    flight: str
    before: Landing | None
    after: Landing | None
    cause: Cause | None = None
    frozen: bool = False


class Conflict(NamedTuple):
    """A flight used its slot against a bulletin that the controller, being away, acted on too late."""

    flight: str
    cause: str

    def __str__(self) -> str:
        return f"{self.flight} {self.cause}"


@dataclass(frozen=True)
class Update:
    """All that happened at one time. `size` flights were open, and it took `rounds` to place them."""

    now: int
    removals: tuple[Removal, ...] = ()
    news: tuple[News, ...] = ()
    moves: tuple[Move, ...] = ()
    size: int = 0
    rounds: int = 0
    exact: bool = True
    conflicts: tuple[Conflict, ...] = ()


@dataclass(frozen=True)
class ServiceStarted:
    """The service's clock read `start` at Unix time `epoch_ms`, and runs at `speed` thousandths."""

    airport: Airport
    rules: Rules
    rescheduling: ReschedulingSettings
    start: int = 0
    epoch_ms: int = 0
    speed: int = 0


@dataclass(frozen=True)
class FlightNews:
    status: Status


@dataclass(frozen=True)
class AirportNews:
    """`due` is the time from which the bulletin should bind. Format 1 of the journal did not record it."""

    bulletin: Bulletin
    due: int | None = None


@dataclass(frozen=True)
class Release:
    """Flights that had landed by `now` were let go."""

    now: int


@dataclass(frozen=True)
class ReplanStarted:
    """A rescheduling began, with all the news so far. One that was under way is thereby abandoned."""

    now: int
    pinned: tuple[str, ...] = ()


@dataclass(frozen=True)
class Admission:
    """The auction is among the flights of this schedule, which shows that they fit, and `forecasts`."""

    landings: tuple[Landing, ...]
    forecasts: tuple[ForecastFlight, ...] = ()


@dataclass(frozen=True)
class ScheduleCommitted:
    """The open flights' new slots, and where the forecast flights went."""

    landings: tuple[Landing, ...]
