"""Two limits on the broker's connections that ZeroMQ does not have.

ZeroMQ accepts connections until it has no descriptor left, and then spins or aborts. And it holds a message
until its last frame has come, however many there are. So this follows the socket's monitor, and shuts down
a connection that is one too many, or that sends and sends without ending a message. ZeroMQ takes that for
the peer's leaving, and frees what it held.
"""

import resource
import socket
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import zmq

MAX_UNFINISHED_BYTES = 64 * 1024 * 1024
"""More than all the whole messages that a connection can have waiting."""

_OWN_DESCRIPTORS = 32
_BYTES_RECEIVED = struct.Struct("128xQ")
"""Linux's `tcp_info`, as far as `tcpi_bytes_received`. Unix sockets keep no such count."""


@dataclass
class _Connection:
    holder: str = "a peer"
    has_spoken: bool = False
    finished_bytes: int = 0


class Connections:
    """Call `follow` when `monitor` can be read, and `cut_the_endless` a few times a second."""

    def __init__(self, router: "zmq.Socket[bytes]", warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._open: dict[int, _Connection] = {}
        self._descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        if self._descriptors == resource.RLIM_INFINITY:
            self._descriptors = sys.maxsize
        # The rest is for those that ZeroMQ accepts before we hear of them.
        self._room = (self._descriptors - _OWN_DESCRIPTORS) * 3 // 4
        router.monitor("inproc://connections", zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        self.monitor = router.context.socket(zmq.PAIR)
        self.monitor.rcvhwm = 0  # a full queue would stop all of ZeroMQ's I/O
        self.monitor.connect("inproc://connections")

    def follow(self) -> None:
        while self.monitor.poll(0):
            event, descriptor = struct.unpack("=HI", self.monitor.recv_multipart()[0])
            if event == zmq.EVENT_DISCONNECTED:
                self._open.pop(descriptor, None)
            elif len(self._open) < self._room:
                self._open[descriptor] = _Connection()
            else:
                with suppress(OSError), _borrowed(descriptor) as surplus:
                    surplus.shutdown(socket.SHUT_RDWR)
                self._warn(
                    f"turned a connection away: {self._descriptors:,} open files leave room for "
                    f"{self._room:,}; raise `ulimit -n`"
                )

    def heard(self, descriptor: int, holder: str) -> None:
        """A whole message has come, under the key of this name."""
        if connection := self._open.get(descriptor):
            connection.holder, connection.has_spoken = holder, True

    def cut_the_endless(self) -> None:
        if sys.platform != "linux":
            return
        for descriptor, connection in self._open.items():
            with suppress(OSError), _borrowed(descriptor) as stream:
                info = stream.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _BYTES_RECEIVED.size)
                [received] = _BYTES_RECEIVED.unpack(info.ljust(_BYTES_RECEIVED.size, b"\0"))
                if connection.has_spoken:
                    connection.has_spoken, connection.finished_bytes = False, received
                elif received - connection.finished_bytes > MAX_UNFINISHED_BYTES:
                    connection.finished_bytes, host = received, stream.getpeername()[0]
                    stream.shutdown(socket.SHUT_RDWR)
                    self._warn(
                        f"cut off {connection.holder} at {host}: it sent over "
                        f"{MAX_UNFINISHED_BYTES >> 20} MiB without ending a message"
                    )


@contextmanager
def _borrowed(descriptor: int) -> Iterator[socket.socket]:
    """The descriptor stays ZeroMQ's, which may close it at any moment."""
    stream = socket.socket(fileno=descriptor)
    try:
        yield stream
    finally:
        stream.detach()
