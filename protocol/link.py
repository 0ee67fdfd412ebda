"""A peer's connection to the broker, which never blocks and reconnects by itself, and the loop around it."""

import ipaddress
import math
import os
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

import zmq

from protocol.envelope import MAX_FRAME_BYTES, ROUTING_ID_BYTES, Envelope
from protocol.limits import MAX_FLIGHTS
from protocol.messages import MessageError
from protocol.peer import Event, LinkTrouble, Notice, Output, Peer, Reconnected, Tick, Work

QUEUE_LENGTH = 3 * MAX_FLIGHTS
"""FreeTimes for a message to every flight, and its repeats."""

STALLED_MS = 5_000
"""TCP backs off for minutes across a partition. A fresh connection is quicker."""

Report = Callable[[Notice | Output], None]
"""How a peer's owner hears from it."""
_BATCH = 5_000
"""Messages that have arrived are read before a deadline is checked, but no more than this many."""
_LONGEST_WAIT = 60.0

_LINGER_MS = 500
_REDIAL_SECONDS = 0.5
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


def host_of(endpoint: str) -> str:
    return endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")


def names_host(endpoint: str) -> bool:
    """Whether a TCP endpoint gives a name, and not an address."""
    with suppress(ValueError):
        return not ipaddress.ip_address(host_of(endpoint))
    return endpoint.startswith("tcp://")


class Link:
    """Call `handshake` when `monitor` can be read, and `redial` when the clock reaches `redial_at`.

    ZeroMQ reconnects by itself, but never after a handshake that breaks the protocol. And it looks a name
    up for IPv4 or for IPv6, not both. Dialling again mends the first, and tries the two in turn.
    """

    def __init__(self, endpoint: str, credentials: Credentials | None = None) -> None:
        self._endpoint, self._context = endpoint, zmq.Context()
        self.socket = _dealer(self._context, endpoint, credentials)
        self.monitor = self.socket.get_monitor_socket(
            _HANDSHAKES | (zmq.EVENT_CONNECT_RETRIED if names_host(endpoint) else 0)
        )
        self.redial_at = math.inf
        self._has_connected = self._may_have_lost = False
        self._troubles: set[LinkTrouble] = set()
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

    def handshake(self) -> list[Reconnected | LinkTrouble]:
        """What the handshake that `monitor` has just reported means to a peer."""
        # pyzmq's own parser would load asyncio into every flight.
        event = int.from_bytes(self.monitor.recv_multipart()[0][:2], sys.byteorder)
        lost, self._may_have_lost = self._may_have_lost, True
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self._has_connected, self.redial_at = True, math.inf
            self._troubles.clear()
            return [Reconnected()] if lost else []
        if event in (zmq.EVENT_CONNECT_RETRIED, zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL):
            self.redial_at = min(self.redial_at, time.monotonic() + _REDIAL_SECONDS)
        trouble = self._trouble(event)
        if not trouble or trouble in self._troubles:
            return []
        self._troubles.add(trouble)
        return [trouble]

    def _trouble(self, event: int) -> LinkTrouble | None:
        match event:
            case zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                return LinkTrouble("the broker refused our key: it is not on the allow-list", fatal=True)
            case zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL:
                # Settings that have worked are right, so the broker is the one to be mended.
                reason = "the handshake with the broker failed: only one side uses keys"
                return LinkTrouble(reason, fatal=not self._has_connected)
            case zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL:
                reason = "the handshake broke off; if this goes on, check that the keys are this broker's"
                return LinkTrouble(reason, fatal=False)
        return None

    def redial(self) -> None:
        self.redial_at = math.inf
        with suppress(zmq.ZMQError):  # ZeroMQ may have dropped the endpoint already
            self.socket.disconnect(self._endpoint)
        if names_host(self._endpoint):
            self.socket.ipv6 = not self.socket.ipv6
        self.socket.connect(self._endpoint)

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
    socket.linger = 0  # or a connection that is given up would go on dialling
    socket.reconnect_ivl_max = 1_000
    socket.connect_timeout = socket.tcp_maxrt = STALLED_MS
    socket.handshake_ivl = 2 * STALLED_MS
    socket.ipv6 = "[" in endpoint
    if credentials:
        socket.curve_publickey = credentials.public.encode()
        socket.curve_secretkey = credentials.secret.encode()
        socket.curve_serverkey = credentials.broker.encode()
    return socket


class Source(Protocol):
    """Events from elsewhere, such as a `multiprocessing` connection."""

    def fileno(self) -> int: ...

    def recv(self) -> Any: ...


def run(
    peer: Peer[Event, Output], link: Link, report: Report[Output], sources: Sequence[Source] = ()
) -> None:
    """Drive `peer` until it finishes. A report returns before any later message is sent."""
    with closing(_Worker()) as worker:
        for event in _events(peer, link, [worker, *sources]):
            for output in peer.handle(event, time.monotonic()):
                if isinstance(output, Envelope):
                    link.send(output)
                elif isinstance(output, Work):
                    worker.start(output)
                else:
                    report(output)
            if peer.finished:
                return


def _events(
    peer: Peer[Event, Output], link: Link, sources: Sequence[Source]
) -> Iterator[Envelope | Tick | Reconnected | LinkTrouble | Event]:
    poller = zmq.Poller()
    for readable in (link.socket, link.monitor, *(source.fileno() for source in sources)):
        poller.register(readable, zmq.POLLIN)
    yield Tick()
    while True:
        wait = min(max(0.0, min(peer.alarm, link.redial_at) - time.monotonic()), _LONGEST_WAIT)
        ready = dict(poller.poll(math.ceil(1000 * wait)))
        while link.monitor in ready and link.monitor.poll(0):
            yield from link.handshake()
        if time.monotonic() >= link.redial_at:
            link.redial()
        now = time.monotonic()
        if link.socket in ready:
            yield from link.receive(_BATCH)
        yield from (source.recv() for source in sources if source.fileno() in ready)
        if now >= peer.alarm:
            yield Tick()


class _Worker:
    """Runs work on daemon threads, so that a process can end in the middle of a search."""

    def __init__(self) -> None:
        self._bell, self._button = socket.socketpair()
        self._results: deque[object] = deque()

    def start(self, work: Work[Any]) -> None:
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Work[Any]) -> None:
        try:
            self._results.append(work.task())
        except BaseException as error:  # raised again on the main thread
            self._results.append(error)
        with suppress(OSError):  # the peer has finished meanwhile
            self._button.send(b"!")

    def fileno(self) -> int:
        return self._bell.fileno()

    def recv(self) -> object:
        self._bell.recv(1)
        result = self._results.popleft()
        if isinstance(result, BaseException):
            raise result
        return result

    def close(self) -> None:
        self._bell.close()
        self._button.close()
