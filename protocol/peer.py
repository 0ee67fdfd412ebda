"""The base of the flight's and the controller's state machines, which do no I/O.

A shell calls `handle(event, now)` and carries out what comes back, in order: it sends each `Envelope`,
runs each `Work` off to one side, and reports everything else to the peer's owner. It hands in a `Tick`
at the start, and whenever the clock reaches `alarm`. So tests supply their own network and clock.
"""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from protocol.envelope import Envelope
from protocol.limits import MISSED_HEARTBEATS
from protocol.messages import Message, MessageError, Reject, decode, encode

_FATAL = ("forbidden", "over_limit", "replaced", "unsupported_version")


Event = TypeVar("Event")
"""What one kind of peer hears from its owner, or from its own `Work`."""
Output = TypeVar("Output")
"""What it tells its owner."""


@dataclass(frozen=True)
class Tick:
    """The clock has reached the peer's alarm."""


@dataclass(frozen=True)
class Reconnected:
    """The link broke and is back. Messages may be lost, and the broker may not know us."""


@dataclass(frozen=True)
class LinkTrouble:
    """The broker answered, but the handshake failed."""

    reason: str
    fatal: bool


@dataclass(frozen=True)
class Work(Generic[Event]):
    """Something slow. What `task` returns comes back as an event."""

    task: Callable[[], Event]


@dataclass(frozen=True)
class Notice:
    """A sentence for the person who runs the peer. It may quote other peers' text."""

    text: str
    level: int = field(default=logging.INFO, compare=False)


class Peer(ABC, Generic[Event, Output]):
    """`failure` says why a finished peer did not do its job, if it did not.

    It is `replaced` if it stopped because a newer process has its address.
    """

    def __init__(self, address: str) -> None:
        self.address = address
        self.finished = self.replaced = False
        self.failure: str | None = None
        self.now = -math.inf
        self._outputs: list[Envelope | Work[Event] | Notice | Output] = []

    @property
    @abstractmethod
    def alarm(self) -> float:
        """When the peer next wants a Tick."""

    @abstractmethod
    def on_message(self, sender: str, message: Message) -> None: ...

    @abstractmethod
    def on_malformed(self, sender: str, reject: Reject) -> None: ...

    @abstractmethod
    def on_event(self, event: Tick | Reconnected | Event) -> None: ...

    def handle(
        self, event: Envelope | Tick | Reconnected | LinkTrouble | Event, now: float
    ) -> list[Envelope | Work[Event] | Notice | Output]:
        if self.finished:
            return []
        self.now = now
        match event:
            case Envelope():
                self._open(event)
            case LinkTrouble(reason, fatal=True):
                self.fail(reason)
            case LinkTrouble(reason):
                self.warn(reason)
            case _:
                self.on_event(event)
        outputs, self._outputs = self._outputs, []
        return outputs

    def _open(self, envelope: Envelope) -> None:
        try:
            message = decode(envelope.body)
        except MessageError as error:
            self.on_malformed(envelope.sender, error.reject)
        else:
            self.on_message(envelope.sender, message)

    def emit(self, output: Envelope | Work[Event] | Notice | Output) -> None:
        self._outputs.append(output)

    def send(self, recipient: str, message: Message) -> None:
        self.emit(Envelope(self.address, recipient, encode(message)))

    def say(self, text: str, level: int = logging.INFO) -> None:
        self.emit(Notice(text, level))

    def warn(self, text: str) -> None:
        self.say(text, logging.WARNING)

    def fail(self, reason: str) -> None:
        self.finished, self.failure = True, reason

    def heed_broker(self, message: Message) -> None:
        """Stop if the broker says that trying again cannot help."""
        if isinstance(message, Reject) and message.code in _FATAL:
            self.replaced = message.code == "replaced"
            self.fail(f"the broker refused us ({message.code}): {message.reason}")


class Contact:
    """When another party was last heard from. It tells `say` once of each silence, and of its end."""

    def __init__(self, name: str, say: Callable[[str, int], None]) -> None:
        self.name = name
        self.lost = False
        self._say = say
        self._last: float | None = None

    def heard(self, now: float) -> None:
        self._last = now
        if self.lost:
            self.lost = False
            self._say(f"{self.name} is answering", logging.INFO)

    def silence(self, now: float) -> float:
        """Seconds since the last word or, before any, since this was first asked."""
        if self._last is None:
            self._last = now
        return now - self._last

    def check(self, now: float, heartbeat: float) -> None:
        if self.silence(now) >= MISSED_HEARTBEATS * heartbeat and not self.lost:
            self.lost = True
            self._say(f"no word from {self.name} for {self.silence(now):.0f} s", logging.WARNING)
