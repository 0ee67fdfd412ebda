"""The log of a part that runs for long: each of its lines on stderr, with a time and a level.

Everything that `notes.tell` is given goes into the log while one is kept.
"""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Literal

from launch.model.notes import LOGGER, plain

LogFormat = Literal["text", "json", "systemd", "plain"]
LogLevel = Literal["info", "warning", "error"]

_SYSLOG_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _Formatter(logging.Formatter):
    """One record is one line, whatever its text holds."""

    def __init__(self, log_format: LogFormat, part: str) -> None:
        super().__init__()
        self._format, self._part = log_format, part

    def format(self, record: logging.LogRecord) -> str:
        line, level = record.getMessage(), record.levelname.lower()
        message = line.removeprefix(f"{level}: ")
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        time = time.replace("+00:00", "Z")
        match self._format:
            case "json":
                head = {"time": time, "level": level, "part": self._part, "message": message}
                return json.dumps(head | getattr(record, "about", {}))
            case "text":
                return f"{time} {level}: {plain(message)}"
            case "systemd":
                return f"<{_SYSLOG_PRIORITIES[record.levelno]}>{plain(line)}"
            case "plain":
                return plain(line)


@contextmanager
def keeping_log(part: str, log_format: LogFormat, level: LogLevel) -> Iterator[None]:
    """`part` names the command in each JSON line."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(log_format, part))
    handler.setLevel(level.upper())
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
