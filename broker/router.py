"""The broker's decisions, with no I/O.

Every frame names its sender. The router checks that against the connection's key, and so learns where
the sender is. It holds nothing else, which is why a restarted broker loses nothing.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from broker.grants import Grants
from protocol.envelope import (
    BROKER,
    CONTROLLER,
    OPERATOR,
    ROUTING_ID_BYTES,
    SUBSCRIBERS,
    Envelope,
    flight_at,
    is_monitor,
)
from protocol.limits import MAX_FLIGHTS, Allowance
from protocol.messages import Message, MessageError, Ping, Pong, Reject, Subscribe, decode, encode, type_name

BURST = 100
RATE = 20
TOKEN_BYTES = 64 * 1024
"""A frame costs a flight one token, and one more for each of these that it holds."""

MAX_ROUTES = 2 * MAX_FLIGHTS
MAX_MONITORS = 200
"""Each look at a service may use a new address, so the quietest monitor makes way for the next."""
LONGEST_SILENCE = 2 * 3600.0
"""Flights come and go for months around a live controller. An address this quiet may be forgotten."""

Say = Callable[[str], None]
Transmit = Callable[[bytes, bytes], bool]
"""Sends a frame to a routing id, and says whether that connection still exists."""


@dataclass
class _Route:
    connection: bytes
    key: str = ""
    allowance: Allowance = field(default_factory=lambda: Allowance(BURST, RATE))
    replaced: deque[bytes] = field(default_factory=lambda: deque(maxlen=8))
    heard: float = 0.0


class Router:
    """With no `grants`, any connection may speak as anybody. Trouble goes to `warn`, if not to `say`."""

    def __init__(
        self, transmit: Transmit, say: Say, grants: Grants | None = None, warn: Say | None = None
    ) -> None:
        self._transmit, self._say, self._warn, self.grants = transmit, say, warn or say, grants
        self._routes: dict[str, _Route] = {}
        self._monitors: set[str] = set()
        self._subscribers: set[str] = set()
        self._gone: set[str] = set()
        self._rejections: dict[bytes, Allowance] = {}
        self._log = Allowance(burst=20, rate=1)
        self._next_sweep = 0.0

    def receive(self, connection: bytes, key: str, frames: Sequence[bytes], now: float) -> None:
        sender = ""
        try:
            if len(frames) != 1:
                raise MessageError("malformed", "a message must be one frame")
            envelope = Envelope.from_frame(frames[0])
            self._authorise(connection, key, envelope.sender)
            sender = envelope.sender
            self._forget_the_silent(now)
            route = self._learn(connection, sender)
            route.key, route.heard = key, now
            if sender != CONTROLLER and not route.allowance.take(now, _tokens(frames[0])):
                raise MessageError("flooding", f"a flight may send {RATE} frames a second unasked")
            self._forward(envelope, frames[0])
        except MessageError as error:
            self._reject(connection, key, sender, error.reject, now)

    def allow(self, grants: Grants) -> None:
        """From now on, a key gets nothing for an address that it has lost, even if it keeps quiet."""
        self.grants = grants
        for address, route in list(self._routes.items()):
            if not self._allows(route.key, address):
                self._forget(address)

    def holder(self, key: str) -> str:
        return self.grants[key].name if self.grants and key in self.grants else "a peer"

    def _authorise(self, connection: bytes, key: str, sender: str) -> None:
        if len(connection) < ROUTING_ID_BYTES:
            raise MessageError("forbidden", f"set a routing id of {ROUTING_ID_BYTES} random bytes")
        if sender != CONTROLLER and not _is_client(sender):
            raise MessageError(
                "malformed", f"the sender must be {CONTROLLER}, {OPERATOR}, flight/<id> or monitor/<id>"
            )
        if not self._allows(key, sender):
            raise MessageError("forbidden", f"this key may not speak as {sender}")

    def _allows(self, key: str, address: str) -> bool:
        return self.grants is None or (key in self.grants and self.grants[key].covers(address))

    def _forget_the_silent(self, now: float) -> None:
        if now >= self._next_sweep:
            self._next_sweep = now + LONGEST_SILENCE
            for address, route in list(self._routes.items()):
                if now - route.heard >= LONGEST_SILENCE:
                    self._forget(address)

    def _forget(self, address: str) -> None:
        del self._routes[address]
        for addresses in (self._monitors, self._subscribers, self._gone):
            addresses.discard(address)

    def _learn(self, connection: bytes, sender: str) -> _Route:
        """The newest process takes an address over, and the one that it replaced is told to stop."""
        route = self._routes.get(sender)
        if route is None:
            if is_monitor(sender):
                self._make_way_for(sender)
            elif len(self._routes) >= MAX_ROUTES and sender not in (CONTROLLER, OPERATOR):
                raise MessageError("over_limit", f"the broker knows {MAX_ROUTES} addresses already")
            route = self._routes[sender] = _Route(connection)
        elif route.connection != connection:
            if connection in route.replaced:
                raise MessageError("replaced", f"a newer process speaks as {sender}")
            route.replaced.append(route.connection)
            route.connection = connection
            self._subscribers.discard(sender)
        if sender in self._gone:
            self._gone.remove(sender)
            self._say(f"{sender} is back")
        return route

    def _make_way_for(self, monitor: str) -> None:
        if len(self._monitors) >= MAX_MONITORS:
            self._forget(min(self._monitors, key=lambda address: self._routes[address].heard))
        self._monitors.add(monitor)

    def _forward(self, envelope: Envelope, frame: bytes) -> None:
        sender, recipient, _ = envelope
        if recipient == BROKER:
            self._answer(sender, decode(envelope.body))
        elif sender == CONTROLLER and recipient == SUBSCRIBERS:
            for subscriber in sorted(self._subscribers):
                self._deliver(subscriber, frame)
        elif not (_is_client(recipient) if sender == CONTROLLER else recipient == CONTROLLER):
            raise MessageError("forbidden", "others write only to the controller, and it only to them")
        elif not self._deliver(recipient, frame):
            self._tell(sender, Reject("unreachable", "nobody is connected at that address", recipient))
        elif sender == CONTROLLER:
            # An answer is never flooding, however fast the rounds go.
            self._routes[recipient].allowance.give(_tokens(frame))

    def _answer(self, sender: str, message: Message) -> None:
        if isinstance(message, Subscribe):
            self._subscribers.add(sender)
        if isinstance(message, Ping | Subscribe):
            self._tell(sender, Pong())
        elif not isinstance(message, Reject):
            raise MessageError("out_of_turn", "the broker takes only ping and subscribe", type_name(message))

    def _tell(self, recipient: str, message: Message) -> None:
        self._deliver(recipient, Envelope(BROKER, recipient, encode(message)).to_frame())

    def _deliver(self, recipient: str, frame: bytes) -> bool:
        route = self._routes.get(recipient)
        if route is None:
            return False
        if self._transmit(route.connection, frame):
            return True
        if recipient not in self._gone and recipient not in self._monitors:
            self._gone.add(recipient)
            self._say(f"{recipient} has gone")
        return False

    def _reject(self, connection: bytes, key: str, sender: str, reject: Reject, now: float) -> None:
        """Rejections are rationed too, or a flood would cost the broker double."""
        if len(self._rejections) > MAX_ROUTES:
            self._rejections.clear()
        if not self._rejections.setdefault(connection, Allowance(burst=RATE, rate=1)).take(now):
            return
        self._transmit(connection, Envelope(BROKER, sender, encode(reject)).to_frame())
        if self._log.take(now):
            self._warn(f"rejected a frame from {sender or self.holder(key)} ({reject.code}): {reject.reason}")


def _is_client(address: str) -> bool:
    return address == OPERATOR or is_monitor(address) or flight_at(address) is not None


def _tokens(frame: bytes) -> int:
    return 1 + len(frame) // TOKEN_BYTES
