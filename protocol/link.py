"""A peer's connection to the broker, which never blocks and reconnects by itself, and the loop around it."""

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

    def handshake(self) -> list[Reconnected | LinkTrouble]:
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
        wait = min(max(0.0, peer.alarm - time.monotonic()), _LONGEST_WAIT)
        ready = dict(poller.poll(math.ceil(1000 * wait)))
        if link.monitor in ready:
            yield from link.handshake()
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
