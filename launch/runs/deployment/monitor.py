"""Looking at a live service: a peer that can only read, and running it for one picture or for good."""

import math
import secrets
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Never

from launch.model.errors import SlotbidError
from launch.model.notes import tell, warn
from launch.runs.deployment.connection import run_connected
from protocol.envelope import BROKER, CONTROLLER, monitor_address
from protocol.link import Credentials
from protocol.messages import Look, Message, Page, Ping, Reject
from protocol.peer import Notice, Peer, Reconnected, Tick
from protocol.picture import PICTURE, Picture
from protocol.shapes import ShapeError, unpack

LOOK_EVERY = 0.5
PATIENCE = 3.0

NO_BROKER = "no word from the broker"
NO_CONTROLLER = "no controller is connected to the broker"
NO_ANSWER = (
    "the controller is connected but does not answer: it is too old to be monitored, or it has stalled"
)
OLD_BROKER = "the broker is too old to know monitors; upgrade it"
NOT_LIVE = "the controller holds a single auction, not a live service, so it has no sequence to show"


@dataclass(frozen=True)
class Unseen:
    """There is no picture, for this `reason`."""

    reason: str


class Monitor(Peer[Never, Picture | Unseen]):
    """Puts out each picture, and `Unseen` for as long as none has come for `patience` seconds."""

    def __init__(self, patience: float = PATIENCE) -> None:
        super().__init__(monitor_address(secrets.token_hex(8)))
        self._patience = patience
        self._next, self._seen_at = -math.inf, math.inf
        self._broker_at = self._broker_back_at = self._unreachable_at = self._refused_at = -math.inf
        self._pages: list[Page] = []

    @property
    def alarm(self) -> float:
        return self._next

    def on_event(self, event: Tick | Reconnected) -> None:
        self._seen_at = min(self._seen_at, self.now)
        since = self.now - self._patience
        if self._seen_at <= since and self._refused_at <= since:
            silence = NO_ANSWER if self._broker_back_at <= since < self._broker_at else NO_BROKER
            self.emit(Unseen(NO_CONTROLLER if self._unreachable_at > since else silence))
        self.send(BROKER, Ping())
        self._look()
        self._next = self.now + min(LOOK_EVERY, self._patience / 2)

    def on_message(self, sender: str, message: Message) -> None:
        if sender == BROKER:
            if -math.inf < self._broker_at <= self.now - self._patience:
                self._broker_back_at = self.now  # The controller has had no chance to answer yet.
            self._broker_at = self.now
            self.heed_broker(message)
        match message:
            case Page() if sender == CONTROLLER:
                self._take(message)
            case Reject("unreachable"):
                self._unreachable_at = self.now
            case Reject("malformed") if sender == BROKER:
                self._refused(OLD_BROKER)
            case Reject("not_live"):
                self._refused(NOT_LIVE)
            case Reject(code, reason) if sender == CONTROLLER:
                self._refused(f"the controller will not be monitored ({code}): {reason}")

    def on_malformed(self, sender: str, reject: Reject) -> None:
        if reject.code != "unknown_type":
            self._refused(f"a message from {sender} is malformed: {reject.reason}")

    def _refused(self, reason: str) -> None:
        self._refused_at = self.now
        self.emit(Unseen(reason))

    def _look(self) -> None:
        self.send(CONTROLLER, Look(self._pages[0].picture, len(self._pages) + 1) if self._pages else Look())

    def _take(self, page: Page) -> None:
        is_same = bool(self._pages) and page.picture == self._pages[0].picture
        if page.page != (len(self._pages) + 1 if is_same else 1):
            return  # a repeat
        self._pages = [*self._pages, page] if is_same else [page]
        if page.page < page.pages:
            self._look()
            return
        packed, self._pages = b"".join(each.part for each in self._pages), []
        try:
            self.emit(PICTURE.read(unpack(packed)))
            self._seen_at = self.now
        except ShapeError as error:
            self._refused(f"the controller's picture is malformed: {error}")


def look_once(endpoint: str, credentials: Credentials | None, give_up: float) -> Picture:
    monitor, pictures = Monitor(give_up), list[Picture]()

    def report(output: Notice | Picture | Unseen) -> None:
        if isinstance(output, Notice):
            tell(output.text, output.level)
        elif isinstance(output, Unseen):
            monitor.fail(f"{endpoint}: {output.reason}")
        else:
            pictures.append(output)
            monitor.finished = True

    run_connected(monitor, endpoint, credentials, report)
    if not pictures:
        raise SlotbidError(str(monitor.failure))
    return pictures[0]


@dataclass(frozen=True)
class Sighting:
    """The last `picture` and when it came, with the `problem` if it is no longer the present one."""

    picture: Picture | None = None
    at: float = 0.0
    problem: str | None = "no answer has come yet"

    @property
    def age(self) -> float | None:
        return round(time.monotonic() - self.at, 3) if self.picture else None


class Latest:
    """Other threads read the `sighting`, which is only ever replaced whole."""

    def __init__(self) -> None:
        self.sighting = Sighting()

    def report(self, output: Notice | Picture | Unseen) -> None:
        if isinstance(output, Notice):
            tell(output.text, output.level)
        elif isinstance(output, Picture):
            if self.sighting.problem:
                tell(f"watching {output.heading.name}")
            self.sighting = Sighting(output, time.monotonic(), None)
        elif output.reason != self.sighting.problem:
            warn(output.reason)
            self.sighting = replace(self.sighting, problem=output.reason)


def follow(latest: Latest, endpoint: str, credentials: Credentials | None, ready: Callable[[], None]) -> None:
    """Until Ctrl-C or SIGTERM, or until the broker refuses us. From `ready` on, those end it quietly."""
    monitor = Monitor()
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        ready()
        run_connected(monitor, endpoint, credentials, latest.report)
    if monitor.failure:
        raise SlotbidError(monitor.failure)
