"""The broker by itself, as two processes: one routes, and the one that was started keeps it fit to.

ZeroMQ aborts when it runs out of memory or descriptors, and a peer can drive it to either. The router keeps
nothing, so the keeper simply starts another. The keeper also takes the signals, which ZeroMQ's poll can
swallow, and holds the last allow-list that was sound. The router ends when the keeper does, however it does.
"""

import errno
import multiprocessing
import os
import resource
import signal
import socket
import stat
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

import psutil
import zmq

from broker.grants import Grants, Security
from broker.server import Broker
from launch.files.deployment.keys import allow_list_for, read_grants, read_security
from launch.files.deployment.sharing import folder_locked, stamp
from launch.model.errors import InputError, SlotbidError
from launch.model.notes import count, show_notes, tell, warn
from launch.processes.supervisor import allow_descriptors, stop_requests
from launch.runs.deployment.connection import is_local
from protocol.limits import MAX_FLIGHTS
from protocol.link import host_of, names_host

_LOOK_SECONDS = 0.05
_LEAST_LIFE = 1.0
"""Routers are started no more often than this."""
_MIB = 1024 * 1024


@dataclass(frozen=True)
class BrokerSettings:
    """`max_memory` is the most that the router may hold, in MiB."""

    endpoint: str
    key: Path | None
    allow: Path | None
    insecure: bool
    max_memory: int


def run_broker(settings: BrokerSettings, listening: Callable[[str], None]) -> None:
    """Until Ctrl-C or SIGTERM, which are how a broker is meant to end. `listening` gets the endpoint."""
    allowed = _AllowList(settings.key, settings.allow)
    if not (allowed.security or is_local(settings.endpoint)):
        if not settings.insecure:
            raise InputError(
                f"{settings.endpoint} is open to other machines, so it needs keys: give --key "
                "(see `slotbid keys`), or --insecure to let anybody bid as any flight"
            )
        show_notes(["warning: no keys, so whoever can reach this port can pose as anybody and read the bids"])
    allow_descriptors(3 * MAX_FLIGHTS)
    endpoint, first = _resolved(settings.endpoint), True
    with stop_requests() as stopped:
        while not stopped():
            next_start = time.monotonic() + _LEAST_LIFE
            with closing(_Router(endpoint, allowed.security, settings.max_memory)) as router:
                if first:
                    endpoint, first = router.endpoint, False
                    listening(endpoint)
                while not stopped() and not (fault := router.fault()):
                    if (grants := allowed.news()) is not None:
                        router.allow(grants)
                    time.sleep(_LOOK_SECONDS)
            if not stopped():
                tell(f"error: {fault}; starting afresh, and peers will connect again by themselves")
                time.sleep(max(0.0, next_start - time.monotonic()))


class _AllowList:
    """`security` has the last list that could be read, or is None without keys."""

    def __init__(self, key: Path | None, allow: Path | None) -> None:
        self._path = key and allow_list_for(key, allow)
        self._stamp = self._path and stamp(self._path)
        self.security = read_security(key, allow)

    def news(self) -> Grants | None:
        if not (self._path and self.security) or (found := stamp(self._path)) == self._stamp:
            return None
        self._stamp = found
        try:
            if not found:
                raise InputError(f"{self._path}: it is no longer a file")
            self.security = replace(self.security, grants=read_grants(self._path))
        except InputError as error:
            for problem in error.problems:
                tell(f"error: {problem}; the allow-list stays as it was")
            return None
        return self.security.grants


class _Router:
    """The process that routes. It listens at `endpoint` by the time that this is made."""

    def __init__(self, endpoint: str, security: Security | None, max_memory: int) -> None:
        self._max_memory = max_memory
        self._channel, theirs = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(
            target=self._route, args=(endpoint, security, theirs)
        )
        with theirs:
            self._process.start()
        try:
            answer = self._channel.recv()
        except EOFError:
            answer = SlotbidError(f"cannot listen on {endpoint}: the process ended as it began")
        if isinstance(answer, SlotbidError):
            self.close()
            raise answer
        self.endpoint: str = answer

    def _route(self, endpoint: str, security: Security | None, channel: Connection) -> None:
        self._channel.close()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core would hold the secret key, and bids
        with suppress(EOFError, ConnectionError):
            try:
                broker = _listen(endpoint, security)
            except SlotbidError as error:
                channel.send(error)
                return
            channel.send(broker.endpoint)
            while True:
                broker.serve(until_readable=channel.fileno())
                broker.router.allow(grants := channel.recv())
                tell(f"reloaded the allow-list: {count(len(grants), 'key')}")

    def allow(self, grants: Grants) -> None:
        with suppress(ConnectionError):  # the next router starts with them
            self._channel.send(grants)

    def fault(self) -> str | None:
        """Why it must be replaced, if it must."""
        if (status := self._process.exitcode) is not None:
            if status == -signal.SIGABRT:
                return (
                    "routing aborted, as when it runs out of open files; if this goes on, raise `ulimit -n`"
                )
            return f"routing stopped ({signal.strsignal(-status) if status < 0 else f'status {status}'})"
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(self._process.pid).memory_info().rss > self._max_memory * _MIB:
                return (
                    f"routing took over {self._max_memory:,} MiB of memory (--max-memory), "
                    "as when a peer sends a message that never ends"
                )
        return None

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._channel.close()


def _resolved(endpoint: str) -> str:
    """ZeroMQ listens at an address or an interface, but looks up no host's name. IPv4 goes first."""
    host, port = host_of(endpoint), endpoint.rpartition(":")[2]
    if not names_host(endpoint) or host in ("*", *dict(socket.if_nameindex()).values()):
        return endpoint
    try:
        family, *_, (address, *_) = min(socket.getaddrinfo(host, None), key=lambda found: found[0])
    except (OSError, UnicodeError) as error:
        raise SlotbidError(f"cannot listen on {endpoint}: no address is known for {host}") from error
    return f"tcp://[{address}]:{port}" if family == socket.AF_INET6 else f"tcp://{address}:{port}"


def _listen(endpoint: str, security: Security | None) -> Broker:
    try:
        if not endpoint.startswith("ipc://"):
            return Broker(endpoint, tell, security, warn)
        path = Path(endpoint.removeprefix("ipc://"))
        with folder_locked(path):
            _require_vacant(path)
            return Broker(endpoint, tell, security, warn)
    except (zmq.ZMQError, OSError) as error:
        raise SlotbidError(f"cannot listen on {endpoint}: {os.strerror(error.errno or 0)}") from error


def _require_vacant(path: Path) -> None:
    """ZeroMQ deletes whatever is there. That is right only for a socket at which nobody listens."""
    with suppress(FileNotFoundError, ConnectionRefusedError), socket.socket(socket.AF_UNIX) as probe:
        if not stat.S_ISSOCK(path.lstat().st_mode):
            raise InputError(f"ipc://{path}: there is a file there that is not a socket")
        probe.setblocking(False)
        with suppress(BlockingIOError):  # somebody listens, and has a queue
            probe.connect(str(path))
        raise OSError(errno.EADDRINUSE, os.strerror(errno.EADDRINUSE))
