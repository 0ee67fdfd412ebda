"""The launcher's side of the fork server: it starts children, hears from them, and ends them all."""

import logging
import os
import resource
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Self

from launch.model.errors import InputError, SlotbidError
from launch.processes import jobs
from protocol.limits import MAX_LOCAL_PROCESSES
from protocol.peer import Notice

Job = Callable[[Connection], None]
"""What a child runs, given its channel to the supervisor. It must be picklable."""

MAX_RESTARTS = 3
_SPARE_DESCRIPTORS = 200
_LONGEST_SELECT = 20 * 24 * 3600.0
_LONGEST_FOLDER = 60
"""A Unix socket's whole path must fit in about 100 bytes."""


@dataclass(frozen=True)
class Died:
    """A child ended without saying that it had finished, and will not be started again."""

    times: int


@dataclass
class _Child:
    title: str
    job: Job
    restarts: int
    deaths: int = 0


def require_room(flights: int, advice: str) -> None:
    if flights > MAX_LOCAL_PROCESSES:
        raise InputError(
            f"{flights:,} flights are over the limit of {MAX_LOCAL_PROCESSES:,} local processes; {advice}"
        )
    if not allow_descriptors(flights + _SPARE_DESCRIPTORS):
        needed = flights + _SPARE_DESCRIPTORS
        raise SlotbidError(f"{flights:,} flights need {needed:,} open files; raise `ulimit -n`, or {advice}")


def allow_descriptors(wanted: int) -> bool:
    """Raise this process's limit on open files as far towards `wanted` as it goes."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < most:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
        except (ValueError, OSError):
            return False
    return most == wanted


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether Ctrl-C or SIGTERM has come. An exception could be lost."""
    requests: list[int] = []
    before = {
        ending: signal.signal(ending, lambda number, _: requests.append(number))
        for ending in (signal.SIGINT, signal.SIGTERM)
        if ending == signal.SIGTERM or signal.getsignal(ending) != signal.SIG_IGN
    }
    try:
        yield lambda: bool(requests)
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


class Supervisor:
    """Starts children by name, hears from them, and starts again those that die.

    `running` are those that have neither finished nor died for good. `endpoint` is a place for a broker in a
    folder that only this user can enter.
    """

    def __init__(self) -> None:
        short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
        self._folder = tempfile.mkdtemp(prefix="slotbid-", dir=None if short else "/tmp")
        self.endpoint = f"ipc://{self._folder}/broker"
        self.running: dict[str, _Child] = {}
        self._channels: dict[str, Connection] = {}
        self._unsent: defaultdict[str, deque[object]] = defaultdict(deque)
        self._selector = selectors.DefaultSelector()
        self._control, theirs = _socket_pair()
        # A short queue keeps `start` in step with the forks, so that few are still to come at `close`.
        self._control.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4_096)
        self._selector.register(self._control, selectors.EVENT_READ)
        with theirs:
            self._fork_server = _start_fork_server(theirs.fileno(), self._folder)

    def start(self, name: str, title: str, job: Job, restarts: int = 0) -> None:
        self.running[name] = _Child(title, job, restarts)
        self._fork(name)

    def _fork(self, name: str) -> None:
        child = self.running[name]
        ours, theirs = _socket_pair()
        with theirs, suppress(ConnectionError):  # `listen` says why the fork server went
            socket.send_fds(self._control, [b"!"], [theirs.fileno()])
        self._channels[name] = Connection(ours.detach())
        self._selector.register(self._channels[name], selectors.EVENT_READ, name)
        with suppress(ConnectionError):
            self._channels[name].send((child.title, child.job))

    def send(self, name: str, event: object, job: Job | None = None) -> None:
        """Queued until `listen` finds the child ready for it, or two that write at once could deadlock.

        An event for a child that has ended is dropped. A restart runs `job`, which must reflect the event.
        """
        if job and name in self.running:
            self.running[name].job = job
        if name in self._channels:
            self._unsent[name].append(event)
            self._selector.modify(self._channels[name], selectors.EVENT_READ | selectors.EVENT_WRITE, name)

    def listen(self, timeout: float) -> list[tuple[str, object]]:
        """What children have to say, each with its name. Empty only if `timeout` seconds pass in silence."""
        news: list[tuple[str, object]] = []
        while not news and (ready := self._selector.select(min(timeout, _LONGEST_SELECT))):
            for key, events in ready:
                if key.data is None:
                    raise SlotbidError(f"processes cannot be started: {self._last_words()}")
                if events & selectors.EVENT_READ:
                    news += ((key.data, output) for output in self._receive(key.data))
                else:
                    self._send_next(key.data)
        return news

    def _receive(self, name: str) -> list[object]:
        try:
            output = self._channels[name].recv()
        except (EOFError, OSError):
            self._hang_up(name)
            return [self._bury(name)]
        if isinstance(output, Exception):
            raise output
        if isinstance(output, jobs.Finished):
            del self.running[name]
            self._hang_up(name)  # so that the name is free for another
        return [output]

    def _hang_up(self, name: str) -> None:
        self._selector.unregister(self._channels[name])
        self._channels.pop(name).close()
        self._unsent.pop(name, None)

    def _bury(self, name: str) -> Notice | Died:
        child = self.running[name]
        child.deaths += 1
        if child.deaths > child.restarts:
            return Died(self.running.pop(name).deaths)
        self._fork(name)
        return Notice("its process died, and is started again", logging.WARNING)

    def _send_next(self, name: str) -> None:
        with suppress(ConnectionError):
            self._channels[name].send(self._unsent[name].popleft())
        if not self._unsent[name]:
            self._selector.modify(self._channels[name], selectors.EVENT_READ, name)

    def _last_words(self) -> str:
        with suppress(OSError):
            if words := self._control.recv(1_000):
                return words.decode(errors="replace")
        return "the fork server has ended"

    def close(self) -> None:
        """Returns once every child has gone."""
        with suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)  # a fork of this process may hold a copy
        self._control.close()
        self._fork_server.wait()
        for channel in self._channels.values():
            channel.close()
        self._selector.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _socket_pair() -> tuple[socket.socket, socket.socket]:
    pair = socket.socketpair()
    for end in pair:
        end.setblocking(True)  # whatever default timeout the caller's program has set
    return pair


def _start_fork_server(control: int, folder: str) -> "subprocess.Popen[bytes]":
    command = [
        sys.executable,
        "-P",
        "-m",
        "launch.processes.fork_server",
        str(control),
        folder,
        *jobs.PRELOADED,
    ]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),  # idle ones spin at start-up
    }
    # The child inherits the blocked signal, so Ctrl-C cannot catch it half started.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        # Whatever a strategy prints goes to stderr, and leaves the result on stdout alone.
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=2, pass_fds=[control], env=environment
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
