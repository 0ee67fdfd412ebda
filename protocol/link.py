"""A peer's connection to the broker. It never blocks and it reconnects by itself."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

import zmq

from protocol.envelope import MAX_FRAME_BYTES, ROUTING_ID_BYTES, Envelope
from protocol.limits import MAX_FLIGHTS
from protocol.messages import MessageError
from protocol.peer import LinkTrouble, Reconnected

QUEUE_LENGTH = 3 * MAX_FLIGHTS
"""Room for a message to every flight, and its repeats."""

STALLED_MS = 5_000
"""TCP backs off for minutes across a partition. A fresh connection is quicker."""

_LINGER_MS = 500
_HANDSHAKES = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


@dataclass(frozen=True)
class Credentials:
    """CURVE keys in Z85: the peer's own pair, and the broker's public key."""

    public: str
    secret: str = field(repr=False)
    broker: str


class Link:
    def __init__(self, endpoint: str, credentials: Credentials | None = None) -> None:
        self._context = zmq.Context()
        self.socket = _dealer(self._context, endpoint, credentials)
        self.monitor = self.socket.get_monitor_socket(_HANDSHAKES)
        self._has_connected = self._has_warned = False
        try:
            self.socket.connect(endpoint)
        except zmq.ZMQError:
            self.close()
            raise

    def send(self, envelope: Envelope) -> None:
        self.send_frame(envelope.to_frame())

    def send_frame(self, frame: bytes) -> None:
        """A full queue drops the frame, as a network might. Whatever matters is sent again."""
        with suppress(zmq.Again):
            self.socket.send(frame, zmq.DONTWAIT)

    def receive(self, most: int) -> list[Envelope]:
        """Up to `most` of the envelopes that have arrived."""
        envelopes = []
        with suppress(zmq.Again):
            for _ in range(most):
                with suppress(MessageError):
                    envelopes.append(Envelope.from_frame(self.socket.recv(zmq.DONTWAIT)))
        return envelopes

    def handshake(self) -> list[object]:
        """What the handshake that `monitor` has just reported means to a peer."""
        # pyzmq's own parser would load asyncio into every flight.
        event = int.from_bytes(self.monitor.recv_multipart()[0][:2], sys.byteorder)
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            again, self._has_connected = self._has_connected or self._has_warned, True
            return [Reconnected()] if again else []
        if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
            return [LinkTrouble("the broker refused our key: it is not on the allow-list", fatal=True)]
        if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL and not self._has_connected:
            return [LinkTrouble("the handshake with the broker failed: only one side uses keys", fatal=True)]
        if self._has_connected or self._has_warned:
            return []
        self._has_warned = True
        return [
            LinkTrouble(
                "the handshake broke off; if this goes on, check that the keys are this broker's", fatal=False
            )
        ]

    def close(self) -> None:
        self.socket.disable_monitor()
        self.monitor.close(linger=0)
        self.socket.close(linger=_LINGER_MS if self._has_connected else 0)
        self._context.term()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _dealer(
    context: "zmq.Context[zmq.Socket[bytes]]", endpoint: str, credentials: Credentials | None
) -> "zmq.Socket[bytes]":
    socket = context.socket(zmq.DEALER)
    # Whoever knows a routing id can receive its messages, so it must be unguessable.
    socket.routing_id = b"\x01" + os.urandom(ROUTING_ID_BYTES - 1)
    socket.sndhwm = socket.rcvhwm = QUEUE_LENGTH
    socket.maxmsgsize = MAX_FRAME_BYTES
    socket.reconnect_ivl_max = 1_000
    socket.connect_timeout = socket.tcp_maxrt = STALLED_MS
    socket.handshake_ivl = 2 * STALLED_MS
    socket.ipv6 = "[" in endpoint
    if credentials:
        socket.curve_publickey = credentials.public.encode()
        socket.curve_secretkey = credentials.secret.encode()
        socket.curve_serverkey = credentials.broker.encode()
    return socket
