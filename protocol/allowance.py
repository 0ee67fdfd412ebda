"""A token bucket: how much more a peer may send just now."""

from dataclasses import dataclass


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
