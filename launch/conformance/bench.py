"""One trial's equipment: a real broker on loopback, the agent's process, and a link to play its peers by."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from broker.grants import Grant, Security
from broker.server import Broker
from launch.conformance.scorecard import BreachError, Scorecard, demand
from launch.files.deployment.keys import create_pair, read_pair
from launch.model.errors import InputError
from protocol.envelope import BROKER, Envelope
from protocol.link import Credentials, Link
from protocol.messages import MESSAGES, Message, MessageError, Pong, Subscribe, decode, encode

M = TypeVar("M", bound=Message)

_POLL_MS = 50
_LAST_WORDS = 300

_LAST_WORDS_WAIT = 0.3
_NUDGE = 0.25


@dataclass(frozen=True)
class Candidate:
    """The agent's command, and the seconds that it gets to start and to give each answer."""

    command: Sequence[str]
    start_wait: float
    wait: float

    @property
    def uses_keys(self) -> bool:
        return any("{key}" in word for word in self.command)


class Heard(NamedTuple):
    recipient: str
    message: Message


class Bench:
    """`heard` holds every message from the agent, and `faults` all that was wrong with their form.

    `roles` are the grants of the agent and of the bench, and `addresses` those that the bench speaks as.
    """

    def __init__(self, candidate: Candidate, roles: tuple[Grant, Grant], addresses: Sequence[str]) -> None:
        self.candidate = candidate
        self.heard: list[Heard] = []
        self.faults: list[str] = []
        self._roles, self._addresses = roles, addresses
        self._unread: list[Heard] = []
        self._known: set[str] = set()
        self._security: Security | None = None

    @contextmanager
    def running(self, write_files: Callable[[Path], Mapping[str, Path]]) -> Iterator["Bench"]:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slotbid-")))
            self._security, credentials = (
                self._make_keys(folder) if self.candidate.uses_keys else (None, None)
            )
            self._start_broker("tcp://127.0.0.1:*")
            stack.callback(lambda: self._stop_broker())
            self._link = stack.enter_context(Link(self._endpoint, credentials))
            self._announce()
            keys = {"key": folder / "agent.key", "broker_key": folder / "broker.pub"}
            values = {"broker": self._endpoint, **keys, **write_files(folder)}
            self.subject = Subject(self.candidate.command, values, folder / "log")
            stack.callback(self.subject.kill)
            yield self

    def _make_keys(self, folder: Path) -> tuple[Security, Credentials]:
        broker, agent, bench = (create_pair(folder / name) for name in ("broker", "agent", "bench"))
        security = Security(
            read_pair(folder / "broker.key")[1], dict(zip((agent, bench), self._roles, strict=True))
        )
        return security, Credentials(*read_pair(folder / "bench.key"), broker)

    def _start_broker(self, endpoint: str) -> None:
        broker = Broker(endpoint, self._overhear, self._security)
        self._endpoint = broker.endpoint
        stopped, stop = os.pipe()
        thread = threading.Thread(target=broker.serve, args=(stopped,), daemon=True)
        thread.start()

        def stop_broker() -> None:
            os.write(stop, b"!")
            thread.join()
            broker.close()
            os.close(stop)
            os.close(stopped)

        self._stop_broker = stop_broker

    def _overhear(self, text: str) -> None:
        if text.startswith(("rejected", "refused")):
            self.faults.append(f"the broker {text}")

    def judge_form(self, card: Scorecard, rule: str) -> None:
        """An agent that has sent nothing has shown nothing."""
        if self.heard or self.faults:
            with card.rule(rule):
                demand(not self.faults, "; ".join(dict.fromkeys(self.faults[:3])))

    def restart_broker(self) -> None:
        self._stop_broker()
        self._start_broker(self._endpoint)
        self._announce()

    def _announce(self) -> None:
        """Until the broker knows where each of our addresses is."""
        self._known = set()
        while unknown := set(self._addresses) - self._known:
            for address in unknown:
                self.send(address, BROKER, Subscribe())
            until = time.monotonic() + 0.5
            while time.monotonic() < until and not self._known >= unknown:
                self._read()

    def send(self, sender: str, recipient: str, message: Message | bytes) -> None:
        self._link.send(
            Envelope(sender, recipient, message if isinstance(message, bytes) else encode(message))
        )

    def forget(self) -> None:
        """What has come so far cannot be the answer to what is sent next."""
        self._read(wait_ms=0)
        self._unread.clear()

    def expect(
        self, kind: type[M], to: str, test: Callable[[M], bool] = lambda _: True, wait: float | None = None
    ) -> M:
        """The first unread message of this kind, for this address, that passes `test`."""
        _, message = self.first(
            lambda heard: heard.recipient == to and isinstance(heard.message, kind) and test(heard.message),
            f"`{MESSAGES.names[kind]}`",
            wait,
        )
        assert isinstance(message, kind)
        return message

    def first(
        self,
        test: Callable[[Heard], bool],
        what: str,
        wait: float | None = None,
        nudge: Callable[[], None] = lambda: None,
    ) -> Heard:
        """The first unread message that passes `test`. `nudge` is called a few times a second until then."""
        wait = self.candidate.wait if wait is None else wait
        until, next_nudge = time.monotonic() + wait, 0.0
        while not (found := next(filter(test, self._unread), None)):
            if time.monotonic() >= until:
                raise BreachError(f"no fitting {what} came within {wait:g} s{self.subject.fate()}")
            if time.monotonic() >= next_nudge:
                next_nudge = time.monotonic() + _NUDGE
                nudge()
            if self.subject.status() is not None:
                until = min(until, time.monotonic() + _LAST_WORDS_WAIT)
            self._read()
        self._unread.remove(found)
        return found

    def _read(self, wait_ms: int = _POLL_MS) -> None:
        while self._link.monitor.poll(0):
            self._link.handshake()
        self._link.socket.poll(wait_ms)
        for sender, recipient, body in self._link.receive(1_000):
            try:
                heard = Heard(recipient, decode(body))
            except MessageError as error:
                if error.reject.code != "unknown_type":
                    self.faults.append(f"a malformed {error.reject.about or 'body'}: {error}")
                continue
            if sender != BROKER:
                self.heard.append(heard)
                self._unread.append(heard)
            elif isinstance(heard.message, Pong):
                self._known.add(recipient)


class Subject:
    """Each `{name}` in `command` stands for that entry of `values`. What the program prints goes to `log`."""

    def __init__(self, command: Sequence[str], values: Mapping[str, object], log: Path) -> None:
        self._command = list(command)
        for name, value in values.items():
            self._command = [word.replace(f"{{{name}}}", str(value)) for word in self._command]
        self._log = log
        self._process = self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._log.open("ab") as log:
            try:
                # A group of its own lets `kill` reach whatever a wrapper script starts.
                return subprocess.Popen(
                    self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
                )
            except OSError as error:
                raise InputError(f"{self._command[0]}: cannot be run: {error.strerror}") from error

    def status(self, wait: float = 0) -> int | None:
        """The exit status, if the program ends within `wait` seconds."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(wait)
        return None

    def fate(self) -> str:
        """What to add to a complaint, if the program has ended."""
        if (status := self.status()) is None:
            return ""
        lines = self._log.read_bytes()[-_LAST_WORDS:].decode(errors="replace").strip().splitlines()
        return f"; it had exited with status {status}" + (f", saying: {lines[-1]}" if lines else "")

    def restart(self) -> None:
        self.kill()
        self._process = self._start()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
