"""What slotbid refuses, how long it waits, and how fast a peer may send."""

from dataclasses import dataclass

from protocol.money import UNIT

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_FLIGHTS = 20_000
MAX_LOCAL_PROCESSES = 2_000
MAX_RUNWAYS = 8
MAX_SPAN = 31 * 24 * 3600
MAX_PIECES = 1_000
MAX_FLIGHT_MESSAGE_BYTES = 1024 * 1024

MAX_TIME = 2**40
"""Times lie within this many seconds of zero, which leaves room for Unix time."""

MAX_MONEY = 10**9 * UNIT
"""The largest cost, revenue or price. It is below 2**53, so a JavaScript number holds it exactly."""

MAX_SEPARATION = 24 * 3600
MAX_NAME_LENGTH = 200


HEARTBEAT = 2.0
MISSED_HEARTBEATS = 3

DEFAULT_DEADLINE = 30.0
"""For the answers to one round, and for accepting an award."""

DEFAULT_JOIN_DEADLINE = 120.0

DEFAULT_GIVE_UP = 120.0
"""How long a peer carries on with no word from those that it depends on."""


@dataclass
class Allowance:
    """Starts with `burst` tokens, never holds more, and gains `rate` each second."""

    burst: float
    rate: float
    _spent: float = 0.0
    _at: float = 0.0

    def take(self, now: float, tokens: float = 1) -> bool:
        self._spent = max(0.0, self._spent - max(0.0, now - self._at) * self.rate)
        self._at = now
        if self._spent + tokens > self.burst:
            return False
        self._spent += tokens
        return True

    def give(self, tokens: float) -> None:
        self._spent = max(0.0, self._spent - tokens)
