"""When a search must stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Deadline:
    """The moment `at` on `clock`, or as soon as `interrupt` is set, as by Ctrl-C.

    A search reads no other clock, so a test can give it a simulated one.
    """

    at: float = math.inf
    clock: Callable[[], float] = time.monotonic
    interrupt: threading.Event = field(default_factory=threading.Event)

    @property
    def left(self) -> float:
        """Seconds, and never less than 0."""
        return 0.0 if self.interrupt.is_set() else max(0.0, self.at - self.clock())

    @property
    def passed(self) -> bool:
        return not self.left

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or `seconds` from now if that is sooner."""
        return replace(self, at=min(self.at, self.clock() + seconds))


NO_DEADLINE = Deadline()
