"""The broker's sockets: one that peers connect to, and one on which ZeroMQ asks whom to let in."""

import time
from contextlib import suppress
from typing import Self

import zmq
from zmq.utils import z85

from broker.connections import Connections
from broker.grants import Security
from broker.router import Router, Say
from protocol.envelope import MAX_FRAME_BYTES
from protocol.limits import Allowance
from protocol.link import QUEUE_LENGTH, STALLED_MS

_MORE_NOW = int(zmq.SNDMORE | zmq.DONTWAIT)
_BATCH = 1_000
_BACKLOG = 4_096
_UNREAD_FRAMES = 32
"""Beyond this many from one connection, TCP holds the sender back and the broker's memory stays flat."""
_INSPECTION = 0.1
"""Seconds between looks at the connections."""


class Broker:
    """Listens from the moment that it is made. `endpoint` is where, with any `*` port filled in."""

    def __init__(
        self, endpoint: str, say: Say, security: Security | None = None, warn: Say | None = None
    ) -> None:
        self._warn, self._log = warn or say, Allowance(burst=20, rate=1)
        self._context = zmq.Context()
        self._gate = self._context.socket(zmq.REP)
        self._gate.bind("inproc://zeromq.zap.01")
        self._socket = _router(self._context, endpoint, security)
        self._connections = Connections(self._socket, self._complain)
        self.router = Router(self._transmit, say, security.grants if security else None, warn)
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError:
            self.close()
            raise
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def serve(self, until_readable: int) -> None:
        """Route messages until the given file descriptor can be read."""
        poller, next_look = zmq.Poller(), 0.0
        for readable in (self._socket, self._gate, self._connections.monitor, until_readable):
            poller.register(readable, zmq.POLLIN)
        while until_readable not in (ready := dict(poller.poll(round(1000 * _INSPECTION)))):
            if self._connections.monitor in ready:
                self._connections.follow()
            if self._gate in ready:
                self._admit()
            with suppress(zmq.Again):
                for _ in range(_BATCH):
                    self._route_one()
            if (now := time.monotonic()) >= next_look:
                if self.endpoint.startswith("tcp://"):
                    self._connections.cut_the_endless()
                # However many there are, looking takes a twentieth of the time at most.
                next_look = now + max(_INSPECTION, 20 * (time.monotonic() - now))

    def _route_one(self) -> None:
        connection = self._socket.recv(zmq.DONTWAIT)
        parts = [self._socket.recv(copy=False)]
        while parts[-1].more:
            parts[1:] = [self._socket.recv(copy=False)]  # two parts are enough to refuse it by
        key = "" if self.router.grants is None else str(parts[0].get("User-Id"))
        self._connections.heard(int(parts[0].get(zmq.SRCFD)), self.router.holder(key))
        self.router.receive(connection, key, [part.bytes for part in parts], time.monotonic())

    def _transmit(self, connection: bytes, frame: bytes) -> bool:
        try:
            self._socket.send(connection, _MORE_NOW)
        except zmq.Again:
            return True  # a peer that does not read loses the frame, and holds nobody up
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            return False
        self._socket.send(frame, zmq.DONTWAIT)
        return True

    def _admit(self) -> None:
        """Answer one ZAP request (ZeroMQ RFC 27). The key comes back as each frame's User-Id."""
        version, request, _, address, _, mechanism, *credentials = self._gate.recv_multipart()
        key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
        allowed = key.decode() in (self.router.grants or ())
        self._gate.send_multipart([version, request, b"200" if allowed else b"400", b"", key, b""])
        if not allowed:
            self._complain(f"refused {address.decode()}: its key {key.decode()} is not on the allow-list")

    def _complain(self, text: str) -> None:
        if self._log.take(time.monotonic()):
            self._warn(text)

    def close(self) -> None:
        self._socket.disable_monitor()
        self._context.destroy(linger=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _router(
    context: "zmq.Context[zmq.Socket[bytes]]", endpoint: str, security: Security | None
) -> "zmq.Socket[bytes]":
    socket = context.socket(zmq.ROUTER)
    socket.router_mandatory = True
    # A peer that reconnects must get its routing id back from a connection that is half dead.
    socket.router_handover = True
    socket.sndhwm, socket.rcvhwm = QUEUE_LENGTH, _UNREAD_FRAMES
    socket.maxmsgsize = MAX_FRAME_BYTES
    socket.backlog = _BACKLOG
    socket.tcp_maxrt = STALLED_MS
    socket.handshake_ivl = 2 * STALLED_MS
    socket.ipv6 = "[" in endpoint
    if security:
        socket.curve_server = True
        socket.curve_secretkey = security.secret.encode()
        socket.zap_domain = b"slotbid"
    return socket
