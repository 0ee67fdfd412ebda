"""Telling a live service of an event: the operator's over the wire, and a flight's through its own file."""

import math
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Never

from flight_agent.profile import Change
from launch.files.atomic import write_atomically
from launch.files.deployment.split import read_flight_file
from launch.files.loading import load_json
from launch.files.problems import Problems
from launch.files.scenario.events import read_events
from launch.files.scenario.writer import dumps, event_to_json
from launch.model.errors import InputError, SlotbidError
from launch.model.notes import tell
from launch.runs.deployment.connection import run_connected
from protocol.envelope import BROKER, CONTROLLER, OPERATOR
from protocol.fields import MAX_EXACT
from protocol.link import Credentials
from protocol.live import FIRST_ANNOUNCED
from protocol.messages import Bulletin, Clock, Message, Noted, Ping, Reject
from protocol.peer import Notice, Peer, Reconnected, Tick

REPEAT_SECONDS = 0.5

Drafter = Callable[[int, Clock], Bulletin]
"""Writes the bulletin, given its number and the controller's clock."""


class Operator(Peer[Never, Never]):
    """Pings until it has the controller's clock, and then repeats one bulletin until that is noted."""

    def __init__(self, draft: Drafter, give_up: float) -> None:
        super().__init__(OPERATOR)
        self.refused = False
        self._draft, self._give_up = draft, give_up
        self._bulletin: Bulletin | None = None
        self._next, self._last_try = -math.inf, math.inf

    @property
    def alarm(self) -> float:
        return self._next

    def on_event(self, event: Tick | Reconnected) -> None:
        self._last_try = min(self._last_try, self.now + self._give_up)
        if self.now >= self._last_try:
            doubt = "; the bulletin may or may not have reached it" if self._bulletin else ""
            self.fail(f"gave up after {self._give_up:g} s with no answer from a live controller{doubt}")
        else:
            self.send(CONTROLLER, self._bulletin or Ping())
            self._next = self.now + REPEAT_SECONDS

    def on_message(self, sender: str, message: Message) -> None:
        match message:
            case _ if sender == BROKER:
                self.heed_broker(message)
            case Clock() if not self._bulletin:
                self._bulletin = self._draft(
                    FIRST_ANNOUNCED + secrets.randbelow(MAX_EXACT - FIRST_ANNOUNCED), message
                )
                self.send(CONTROLLER, self._bulletin)
            case Noted(number) if self._bulletin and number == self._bulletin.number:
                self.finished = True
            case Reject(code, reason):
                self.refused = True
                self.fail(f"the controller refused the bulletin ({code}): {reason}")

    def on_malformed(self, sender: str, reject: Reject) -> None:
        self.say(f"ignored a malformed message from {sender}: {reject.reason}")


def send_bulletin(draft: Drafter, endpoint: str, credentials: Credentials | None, give_up: float) -> None:
    """Returns once the controller has the bulletin, in its journal if it keeps one."""
    operator = Operator(draft, give_up)
    run_connected(
        operator, endpoint, credentials, lambda out: tell(out.text) if isinstance(out, Notice) else None
    )
    if operator.failure:
        raise (InputError if operator.refused else SlotbidError)(operator.failure)


def add_change(path: Path, change_for: Callable[[str], Change]) -> None:
    """The flight's process reads it from the file, so its costs go nowhere else, and a restart keeps it."""
    file, document, problems = read_flight_file(path), load_json(path), Problems(str(path))
    if any(change.kind == "cancel" and change.at is None for change in file.changes):
        raise InputError(f"{path}: {file.profile.id} is cancelled already")
    events = [*(document.get("events") or []), event_to_json(change_for(file.profile.id))]
    read_events(events, [file.profile], None, problems)
    problems.check()
    write_atomically(path, dumps(document | {"events": events}))
