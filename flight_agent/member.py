"""A flight's membership: joining, heartbeats and giving up. What it does once in is left to a subclass."""

import math
from abc import abstractmethod
from dataclasses import dataclass

from protocol.bidding import Declaration
from protocol.envelope import BROKER, CONTROLLER, flight_address
from protocol.messages import Invite, Join, Message, Ping, Pong, Reject, Subscribe, Welcome
from protocol.peer import Contact, Peer, Reconnected, Tick
from protocol.timers import DEFAULT_GIVE_UP, HEARTBEAT


@dataclass(frozen=True)
class Habits:
    """`heartbeat` holds until the controller sets one. With `watch`, the flight asks for broadcasts."""

    give_up: float = DEFAULT_GIVE_UP
    heartbeat: float = HEARTBEAT
    watch: bool = False


USUAL_HABITS = Habits()


class Member(Peer):
    """Sends `join` at each heartbeat until it is welcomed, and `ping` from then on."""

    def __init__(self, declaration: Declaration, habits: Habits = USUAL_HABITS) -> None:
        super().__init__(flight_address(declaration.flight))
        self.declaration = declaration
        self.joined = False
        self._habits = habits
        self._heartbeat = habits.heartbeat
        self._next_beat = -math.inf
        self._broker = Contact("the broker", self.say)
        self._controller = Contact("the controller", self.say)

    @abstractmethod
    def on_controller(self, message: Message) -> None:
        """Any message from the controller that is not about membership."""

    def greeting(self) -> Message:
        """What it says at each heartbeat."""
        return Ping() if self.joined else Join(self.declaration)

    def on_abandoned(self, reason: str) -> None:
        self.fail(reason)

    @property
    def alarm(self) -> float:
        return self._next_beat

    def on_event(self, event: object) -> None:
        if isinstance(event, Tick) and self.now >= self._next_beat:
            self._check_contacts()
            self._beat()
        elif isinstance(event, Reconnected):
            self.joined = False
            self._beat()

    def on_message(self, sender: str, message: Message) -> None:
        self._broker.heard(self.now)
        if sender == BROKER:
            self.heed_broker(message)
        elif sender == CONTROLLER:
            self._controller.heard(self.now)
            self._obey(message)

    def on_malformed(self, sender: str, reject: Reject) -> None:
        if reject.code != "unknown_type":  # a later version may have more to say
            self.say(f"ignored a malformed message from {sender}: {reject.reason}")

    def _obey(self, message: Message) -> None:
        match message:
            case Invite():
                self.joined = False
                self.send(CONTROLLER, self.greeting())
            case Welcome(heartbeat_ms):
                self.joined, self._heartbeat = True, heartbeat_ms / 1000
                self._next_beat = self.now + self._heartbeat
            case Reject(code, reason, "join" | "status" as about):
                self.fail(f"the controller refused our {about} ({code}): {reason}")
            case Reject(code, reason, about) if code != "late":
                self.say(f"the controller refused our {about or 'message'} ({code}): {reason}")
            case Ping():
                self.send(CONTROLLER, Pong())
            case Pong() | Reject():
                pass
            case _:
                self.on_controller(message)

    def _beat(self) -> None:
        self.send(CONTROLLER, self.greeting())
        if self._habits.watch:
            self.send(BROKER, Subscribe())
        self._next_beat = self.now + self._heartbeat

    def _check_contacts(self) -> None:
        self._broker.check(self.now, self._heartbeat)
        silence = self._controller.silence(self.now)
        if not self._broker.lost:
            self._controller.check(self.now, self._heartbeat)
        # A slow heartbeat makes for long silences, so one ping must have gone unanswered as well.
        if silence >= max(self._habits.give_up, 1.5 * self._heartbeat):
            absent = self._broker if self._broker.silence(self.now) >= silence else self._controller
            self.on_abandoned(f"gave up after {silence:.0f} s with no word from {absent.name}")
