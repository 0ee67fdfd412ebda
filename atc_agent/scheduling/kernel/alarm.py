"""The deadline as a flag, which compiled code can read although it cannot read a clock."""

import threading

import numpy as np

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline

POLL_SECONDS = 0.01


class Alarm:
    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.flag = np.array([False])
        self._armed, self._closed = False, threading.Event()

    def has_rung(self) -> bool:
        if self.deadline.passed:
            self.flag.fill(True)
        return bool(self.flag[0])

    def arm(self) -> None:
        """Raises the flag on time even if nobody asks. It takes a thread, so quick work does without."""
        if not self._armed and self.deadline is not NO_DEADLINE:
            self._armed = True
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not (self.has_rung() or self._closed.wait(POLL_SECONDS)):
            pass

    def close(self) -> None:
        """Also stops any search that is still running, as after Ctrl-C."""
        self.flag.fill(True)
        self._closed.set()
