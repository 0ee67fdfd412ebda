"""The process around a peer: a link, a clock, and a thread for slow work."""

import math
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Protocol

import zmq

from protocol.envelope import Envelope
from protocol.link import Link
from protocol.peer import Peer, Tick, Work

Report = Callable[[object], None]

_BATCH = 5_000
"""Messages that have arrived are read before a deadline is checked, but no more than this many."""

_LONGEST_WAIT = 60.0


class Source(Protocol):
    """Events from elsewhere, such as a `multiprocessing` connection."""

    def fileno(self) -> int: ...

    def recv(self) -> object: ...


def run(peer: Peer, link: Link, report: Report, sources: Sequence[Source] = ()) -> None:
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


def _events(peer: Peer, link: Link, sources: Sequence[Source]) -> Iterator[object]:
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

    def start(self, work: Work) -> None:
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Work) -> None:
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
