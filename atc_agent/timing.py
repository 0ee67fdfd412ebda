"""How long the controller waits for what."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from protocol.timers import DEFAULT_DEADLINE, DEFAULT_GIVE_UP, DEFAULT_JOIN_DEADLINE, HEARTBEAT

PINGS_PER_SECOND = 100
"""With many flights the heartbeat slows, so that all of them together ping no more often than this."""


@dataclass(frozen=True)
class Timing:
    """In seconds. `time_limit` counts from `started`, or else from the first round.

    `clock` is the one that the controller is driven by. Its searches read it as they run.
    """

    deadline: float = DEFAULT_DEADLINE
    join_deadline: float = DEFAULT_JOIN_DEADLINE
    time_limit: float = math.inf
    started: float | None = None
    resend: float = 1.0
    heartbeat: float = HEARTBEAT
    give_up: float = DEFAULT_GIVE_UP
    linger: float = 2.0
    clock: Callable[[], float] = time.monotonic

    def limit(self, first_round: float) -> float:
        """When the auction must end."""
        return (first_round if self.started is None else self.started) + self.time_limit

    @property
    def grace(self) -> float:
        """How long after the time limit flights may still accept their awards."""
        return 0.7 + 0.04 * self.time_limit

    def flight_heartbeat(self, flights: int) -> float:
        return max(self.heartbeat, flights / PINGS_PER_SECOND)
