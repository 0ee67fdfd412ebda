"""The program under test, as a process."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from launch.errors import InputError

_LAST_WORDS = 300


class Subject:
    """Each `{name}` in `command` stands for that entry of `values`. What the program prints goes to `log`."""

    def __init__(self, command: Sequence[str], values: Mapping[str, object], log: Path) -> None:
        self._command = list(command)
        for name, value in values.items():
            self._command = [word.replace(f"{{{name}}}", str(value)) for word in self._command]
        self._log = log
        self._process = self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._log.open("ab") as log:
            try:
                # A group of its own lets `kill` reach whatever a wrapper script starts.
                return subprocess.Popen(
                    self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
                )
            except OSError as error:
                raise InputError(f"{self._command[0]}: cannot be run: {error.strerror}") from error

    def status(self, wait: float = 0) -> int | None:
        """The exit status, if the program ends within `wait` seconds."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(wait)
        return None

    def fate(self) -> str:
        """What to add to a complaint, if the program has ended."""
        if (status := self.status()) is None:
            return ""
        lines = self._log.read_bytes()[-_LAST_WORDS:].decode(errors="replace").strip().splitlines()
        return f"; it had exited with status {status}" + (f", saying: {lines[-1]}" if lines else "")

    def restart(self) -> None:
        self.kill()
        self._process = self._start()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
