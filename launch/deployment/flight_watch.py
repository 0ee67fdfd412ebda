"""Noticing new flight files, and new events in those that there are. That is how a running flight is told."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path

from flight_agent.live import Replanned
from launch.deployment.split_files import FlightFile, flight_files_in, read_flight_file
from launch.errors import InputError
from launch.terminal import show_notes
from protocol.shell import Source

POLL_SECONDS = 0.5


class FlightWatch:
    """`known` holds each flight's file as last read. New files count only if there is a `folder`."""

    def __init__(self, files: Sequence[FlightFile], folder: Path | None = None) -> None:
        self.known = {file.profile.id: file for file in files}
        self._folder = folder
        self._stamps: dict[Path, tuple[int, int, int] | None] = {file.path: None for file in files}

    def news(self) -> Iterator[FlightFile]:
        """Files that are new, or have gained events. One that cannot be used earns a warning."""
        for path in flight_files_in(self._folder) if self._folder else list(self._stamps):
            if self._has_changed(path):
                try:
                    yield from self._taken(read_flight_file(path))
                except InputError as error:
                    show_notes(f"warning: {problem}" for problem in error.problems)

    def _has_changed(self, path: Path) -> bool:
        before = self._stamps.setdefault(path, None)
        with suppress(OSError):
            if path.is_file():  # a pipe can be read only once
                found = path.stat()
                self._stamps[path] = found.st_ino, found.st_mtime_ns, found.st_size
        return self._stamps[path] != before

    def _taken(self, file: FlightFile) -> Iterator[FlightFile]:
        before = self.known.get(file.profile.id)
        if before is None and not self._folder:
            raise InputError(f"{file.path}: it now holds another flight, which is not started")
        if before and (before.profile, before.changes) != (file.profile, file.changes[: len(before.changes)]):
            raise InputError(f"{file.path}: {file.profile.id} is under way, so only added events can count")
        if not before or len(file.changes) > len(before.changes):
            self.known[file.profile.id] = file
            yield file


@contextmanager
def watched(file: FlightFile) -> Iterator[Source]:
    """A source of `Replanned` events, for a flight in this process."""
    (receiver, sender), over, watch = Pipe(duplex=False), threading.Event(), FlightWatch([file])

    def keep_watch() -> None:
        with sender, suppress(OSError):
            while not over.wait(POLL_SECONDS):
                for changed in watch.news():
                    sender.send(Replanned(changed.changes))

    threading.Thread(target=keep_watch, daemon=True).start()
    with receiver:
        try:
            yield receiver
        finally:
            over.set()
