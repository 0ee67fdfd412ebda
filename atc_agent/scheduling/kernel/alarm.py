"""The deadline as a flag, which compiled code can read although it cannot read a clock."""

import math
import threading
import time

import numpy as np


class Alarm:
    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.flag = np.array([False])
        self._timer: threading.Timer | None = None

    def has_rung(self) -> bool:
        if time.monotonic() >= self.deadline:
            self.flag.fill(True)
        return bool(self.flag[0])

    def arm(self) -> None:
        """Raises the flag on time even if nobody asks. It takes a thread, so quick work does without."""
        if self._timer is None and self.deadline < math.inf:
            seconds = min(self.deadline - time.monotonic(), threading.TIMEOUT_MAX)
            self._timer = threading.Timer(seconds, self.flag.fill, (True,))
            self._timer.daemon = True
            self._timer.start()

    def close(self) -> None:
        """Also stops any search that is still running, as after Ctrl-C."""
        self.flag.fill(True)
        if self._timer:
            self._timer.cancel()
