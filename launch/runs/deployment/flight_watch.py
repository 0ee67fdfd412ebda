"""A flight's file as the way to tell it of an event, and the way that it answers.

Whoever adds an event puts an empty file beside the flight's, and waits. The process that flies the flight
notices the change, and writes there what has come of it. The asker then removes it, so no answer goes stale.
"""

import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from flight_agent.flight import Cancelled, Heeded, State
from launch.files.deployment.sharing import Stamp, folder_locked, stamp
from launch.files.deployment.split import FlightFile, flight_files_in, read_flight_file
from launch.model.errors import InputError, SlotbidError
from launch.model.notes import show_notes

POLL_SECONDS = 0.5
_TAKING_SECONDS = 3.0
_NOTING_SECONDS = 6.0

Outcome = Literal["pending", "done", "failed"]
_ANSWERS: dict[State, tuple[Outcome, str]] = {
    State.FLYING: ("done", "the controller has noted it"),
    State.WAITING: ("done", "the flight will tell the controller when it appears"),
    State.JOINED: ("failed", "the flight is in a single auction, which takes no events"),
}


class FlightWatch:
    """Notices new flight files, and new events in those that there are, and answers for the flights.

    `known` holds each flight's file as last read. New files count only if there is a `folder`.
    """

    def __init__(self, files: Sequence[FlightFile], folder: Path | None = None) -> None:
        self.known = {file.profile.id: file for file in files}
        self._folder = folder
        self._stamps: dict[Path, Stamp] = {file.path: None for file in files}
        self._over: dict[str, str] = {}
        self._failed: set[str] = set()
        self._cancelled: set[str] = set()

    def news(self) -> Iterator[FlightFile]:
        """Files for a flight to start from, or to take events from. One that is of no use earns a warning."""
        if self._folder:
            self._stamps = {path: self._stamps.get(path) for path in flight_files_in(self._folder)}
            for flight in [f for f in self._over if self.known[f].path not in self._stamps]:
                del self._over[flight], self.known[flight]
        for path, before in list(self._stamps.items()):
            if (found := stamp(path)) and found != before:
                self._stamps[path] = found
                try:
                    yield from self._taken(read_flight_file(path))
                except InputError as error:
                    show_notes(f"warning: {problem}" for problem in error.problems)

    def _taken(self, file: FlightFile) -> Iterator[FlightFile]:
        flight = file.profile.id
        before = self.known.get(flight)
        if before and (before.profile, before.changes) == (file.profile, file.changes[: len(before.changes)]):
            self.known[flight] = file
            if len(file.changes) == len(before.changes):
                return
            if flight in self._over:
                raise _refusal(file, f"{flight} {self._over[flight]}, so the event changes nothing")
        elif not (before or self._folder):
            raise _refusal(file, "it now holds another flight, which is not started")
        elif before and not (self._folder and (flight in self._over or flight in self._failed)):
            raise _refusal(file, f"{flight} is under way, so only added events can count")
        self.known[flight] = file
        self._over.pop(flight, None)
        _answer(file, "pending", f"the controller has not noted it yet; {flight} goes on telling it")
        yield file

    def started(self, flight: str) -> None:
        self._failed.discard(flight)

    def hear(self, flight: str, output: object) -> None:
        match output:
            case Heeded(changes, state) if changes == len(self.known[flight].changes):
                _answer(self.known[flight], *_ANSWERS[state])
            case Cancelled():
                self._cancelled.add(flight)

    def ended(self, flight: str, failure: str | None, *, for_good: bool = True) -> None:
        """A flight that is to be tried again may have its file mended meanwhile."""
        file = self.known[flight]
        if not for_good:
            self._failed.add(flight)
            self._stamps[file.path] = None
            _answer(file, "failed", f"{flight} cannot tell the controller until this is mended: {failure}")
        elif flight in self._cancelled:
            self._cancelled.remove(flight)
            self._over[flight] = "is cancelled already"
            _answer(file, "done", f"the controller has let {flight} go")
        else:
            self._over[flight] = f"has stopped ({failure})" if failure else "has had its final award"
            _answer(file, "failed", f"{flight} {self._over[flight]}, so the event changes nothing")


def _refusal(file: FlightFile, cause: str) -> InputError:
    _answer(file, "failed", cause)
    return InputError(f"{file.path}: {cause}")


def _answer_path(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name}.answer")


def _answer(file: FlightFile, outcome: Outcome, text: str) -> None:
    """Does nothing unless somebody is waiting."""
    with suppress(OSError), _answer_path(file.path).open("r+", encoding="utf-8") as answer:
        answer.truncate()
        json.dump([len(file.changes), outcome, text], answer)


@contextmanager
def confirmed(path: Path) -> Iterator[None]:
    """Goes round adding an event to a flight's file. Raises SlotbidError if nothing will come of it."""
    answer = _answer_path(path)
    with folder_locked(answer):
        with suppress(OSError):  # the adding will say what is wrong
            answer.touch(0o600)
        try:
            yield
            outcome, text = _awaited(answer, len(read_flight_file(path).changes))
        finally:
            with suppress(OSError):
                answer.unlink()
    if outcome == "failed":
        raise SlotbidError(f"{path}: {text}")
    show_notes([text if outcome == "done" else f"warning: {text}"])


def _awaited(answer: Path, changes: int) -> tuple[Outcome, str]:
    outcome: Outcome = "pending"
    text = "no running flight or fleet has answered, so nothing happens until one reads the file"
    began, patience = time.monotonic(), _TAKING_SECONDS
    while outcome == "pending" and time.monotonic() < began + patience:
        time.sleep(0.02)
        with suppress(OSError, ValueError):  # it is empty, or half written
            seen, *said = json.loads(answer.read_bytes())
            if seen == changes:
                (outcome, text), patience = said, _NOTING_SECONDS
    return outcome, text
