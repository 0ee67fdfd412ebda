"""A controller's dealings with the network: calls that are repeated until answered, and heartbeats.

The controller drives all repetition. It `call`s some flights, one message each, and sends those messages
again until each is `answered` or the deadline passes. So flights need no timers but their heartbeat.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from atc_agent.timing import Timing
from protocol.allowance import Allowance
from protocol.envelope import BROKER, CONTROLLER, Envelope, flight_address, flight_at
from protocol.limits import MAX_FLIGHTS
from protocol.messages import Message, Ping, Pong, Reject, Welcome, encode
from protocol.peer import Contact, Peer, Reconnected, Tick

REPLY_BURST = 20
REPLY_RATE = 5
"""Replies to one flight are rationed. Otherwise it could flood for as long as the controller answered."""

LONGEST_BACKOFF = 4


@dataclass(frozen=True)
class Gone:
    """The owner of a local run knows that this flight's process has ended. Nobody need wait for it."""

    flight: str


class Host(Peer):
    def __init__(self, timing: Timing) -> None:
        super().__init__(CONTROLLER)
        self.timing = timing
        self.broker_heard_at = -math.inf
        self._calls: dict[str, Envelope] = {}
        self._excused: list[str] = []
        self._wait = self._due = self._latest = self._next_resend = math.inf
        self._backoff = 1
        self._beat_every = min(timing.heartbeat, timing.deadline / 4)
        self._next_beat = -math.inf
        self._broker = Contact("the broker", self.say)
        self._flights: dict[str, Contact] = {}
        self._flight_heartbeat = timing.heartbeat
        self._replies: dict[str, Allowance] = {}
        self._gone: set[str] = set()

    @abstractmethod
    def on_flight(self, flight: str, message: Message) -> None: ...

    @abstractmethod
    def on_unreadable(self, flight: str, reject: Reject) -> None: ...

    @abstractmethod
    def on_calls_over(self, missing: list[str]) -> None:
        """Every call is answered but those to `missing`, for which there is no more waiting."""

    def call(self, messages: Mapping[str, Message], wait: float, latest: float = math.inf) -> None:
        """Time cut off from the broker does not count towards `wait`, but `latest` holds regardless."""
        self._excused = [flight for flight in messages if flight in self._gone]
        self._calls = {
            flight: Envelope(CONTROLLER, flight_address(flight), encode(message))
            for flight, message in messages.items()
            if flight not in self._gone
        }
        self._wait, self._latest, self._backoff = wait, latest, 1
        self.restart_deadline()
        self._resend()
        if not self._calls:
            self._end_calls()

    def awaits(self, flight: str) -> bool:
        return flight in self._calls

    def answered(self, flight: str) -> None:
        if self._calls.pop(flight, None) and not self._calls:
            self._end_calls()

    def restart_deadline(self) -> None:
        self._due = min(self.now + self._wait, self._latest)

    def reply(self, flight: str, message: Message) -> None:
        if len(self._replies) > 2 * MAX_FLIGHTS:
            self._replies.clear()
        if self._replies.setdefault(flight, Allowance(REPLY_BURST, REPLY_RATE)).take(self.now):
            self.send(flight_address(flight), message)

    def say_of(self, flights: Sequence[str], deed: str) -> None:
        """One sentence, however many flights it is about."""
        if flights:
            others = f" and {len(flights) - 1:,} more" if len(flights) > 1 else ""
            self.say(f"flight {flights[0]}{others} {deed}")

    def welcome(self, flight: str, company: int) -> None:
        """Acknowledge a join, and expect heartbeats from now on. `company` is how many flights there are."""
        self._flight_heartbeat = self.timing.flight_heartbeat(company)
        if flight not in self._flights:
            self._flights[flight] = Contact(f"flight {flight}", self.say)
            self._flights[flight].heard(self.now)
        self.reply(flight, Welcome(round(1000 * self._flight_heartbeat)))

    def excuse(self, flight: str, excused: bool = True) -> None:
        """Whether later calls go on without waiting for this flight."""
        self._gone.add(flight) if excused else self._gone.discard(flight)

    def dismiss(self, flight: str) -> None:
        """Expect no more heartbeats from this flight."""
        self._flights.pop(flight, None)
        self._replies.pop(flight, None)
        self._gone.discard(flight)

    @property
    def alarm(self) -> float:
        return min(self._next_beat, self._next_resend, self._due) if self._calls else self._next_beat

    def on_event(self, event: object) -> None:
        match event:
            case Tick():
                self._tick()
            case Reconnected():
                self.send(BROKER, Ping())
                self._backoff = 1
                self.restart_deadline()
                self._resend()
            case Gone(flight):
                self._gone.add(flight)
                if self.awaits(flight):
                    self._excused.append(flight)
                    self.answered(flight)

    def on_message(self, sender: str, message: Message) -> None:
        self._broker.heard(self.now)
        self.broker_heard_at = self.now
        if sender == BROKER:
            self.heed_broker(message)
        elif (flight := flight_at(sender)) and not isinstance(message, Reject | Pong):
            if contact := self._flights.get(flight):
                contact.heard(self.now)
            self.on_flight(flight, message)

    def on_malformed(self, sender: str, reject: Reject) -> None:
        if (flight := flight_at(sender)) and reject.about != "reject":
            self.on_unreadable(flight, reject)

    def _tick(self) -> None:
        if self.now >= self._next_beat:
            self._beat()
        if self.finished or not self._calls:
            return
        if self.now >= self._due:
            self._end_calls()
        elif self.now >= self._next_resend:
            self._backoff = min(2 * self._backoff, LONGEST_BACKOFF)
            self._resend()

    def _beat(self) -> None:
        self._next_beat = self.now + self._beat_every
        self.send(BROKER, Ping())
        self._broker.check(self.now, self.timing.heartbeat)
        silence = self._broker.silence(self.now)
        if silence < 1.5 * self._beat_every:
            for contact in self._flights.values():
                contact.check(self.now, self._flight_heartbeat)
        elif silence < self.timing.give_up:
            self.restart_deadline()  # it is no flight's fault that the broker is away
        else:
            self.fail(f"gave up after {silence:.0f} s with no word from the broker")

    def _resend(self) -> None:
        for envelope in self._calls.values():
            self.emit(envelope)
        self._next_resend = self.now + self._backoff * min(self.timing.resend, self._wait / 8)

    def _end_calls(self) -> None:
        missing = sorted([*self._calls, *self._excused])
        self._calls, self._excused = {}, []
        self.on_calls_over(missing)
