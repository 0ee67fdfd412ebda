"""The real router and state machines on a simulated network and clock, with seeded faults."""

import heapq
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.problem import Problem, Solution
from broker.router import Router
from protocol.envelope import BROKER, Envelope
from protocol.peer import Peer, Reconnected, Tick, Work

AnyPeer = Peer[Any, Any]

LAST_GASP = 2.5
"""A peer that is to crash dies part of the way through its next step, or after this long without one."""

MOST_REMEMBERED = 100_000
_SOLVED: dict[str, Solution] = {}


def remembering_solver(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: Any = ()
) -> Solution:
    """The kernel, asked each question once, since simulations hold the same auctions many times."""
    question = repr((problem, level, warm_start))
    if question not in _SOLVED:
        if len(_SOLVED) >= MOST_REMEMBERED:
            _SOLVED.clear()
        _SOLVED[question] = solve_kernel(problem, level=level, warm_start=warm_start)
    return _SOLVED[question]


@dataclass
class Faults:
    """Each hop of a message is lost or repeated with these chances, and takes up to `delay` seconds.

    `crashes` maps a time to an address and the seconds until it restarts, or None if it never does.
    """

    loss: float = 0
    duplication: float = 0
    delay: float = 0.01
    crashes: Mapping[float, tuple[str, float | None]] = field(default_factory=dict)
    journal_is_lost: bool = False


class Network(ABC):
    """Subclasses make the peers, hear what those tell their owners, and say when to `start` each."""

    def __init__(self, faults: Faults, seed: int) -> None:
        self.faults, self.rng, self.now = faults, random.Random(seed), 0.0
        self.peers: dict[str, AnyPeer] = {}
        self.router: Router | None = None
        self.kills = Counter[str]()
        self.failures: list[str] = []
        self._queue: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = count()
        self._connections: dict[str, bytes] = {}
        self._addresses: dict[bytes, str] = {}
        self._alarms: dict[str, float] = {}
        self._dying: set[str] = set()
        for time, (address, outage) in faults.crashes.items():
            self.at(time, self.crash, address, outage)

    @abstractmethod
    def make(self, address: str) -> AnyPeer: ...

    @abstractmethod
    def hear(self, peer: AnyPeer, output: object) -> None:
        """All that a peer puts out, its messages too."""

    def on_finished(self, peer: AnyPeer) -> None:
        """It has ended, and not for a failure."""
        return

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._queue, (time, next(self._numbers), action, arguments))

    def run_until(self, end: float, is_over: Callable[[], bool] = lambda: False) -> bool:
        """Whether it was over, or had nothing left to do, by the `end`."""
        while self._queue and not is_over():
            if self._queue[0][0] > end:
                return False
            self.now, _, action, arguments = heapq.heappop(self._queue)
            action(*arguments)
        return True

    def start(self, address: str) -> None:
        if address == BROKER:
            self.router = Router(self._transmit, lambda text: None)
            for peer in self.peers.values():
                self.at(self.now + self.rng.random(), self._step, peer, Reconnected())
        else:
            self.connect(self.make(address))

    def connect(self, peer: AnyPeer) -> None:
        self._bury(self.peers.get(peer.address))
        connection = self.rng.randbytes(16)
        self.peers[peer.address], self._connections[peer.address] = peer, connection
        self._addresses[connection] = peer.address
        self._step(peer, Tick())

    def crash(self, address: str, outage: float | None) -> None:
        if address == BROKER and self.router:
            self.router = None
        elif address in self.peers and address not in self._dying:
            self._dying.add(address)
            self.at(self.now + LAST_GASP, self._bury, self.peers[address])
            outage = outage and outage + LAST_GASP
        else:
            return
        self.kills[address.partition("/")[0]] += 1
        if outage:
            self.at(self.now + outage, self.start, address)

    def _bury(self, peer: AnyPeer | None) -> None:
        if peer and self.peers.get(peer.address) is peer:
            del self.peers[peer.address], self._addresses[self._connections.pop(peer.address)]
            self._alarms.pop(peer.address, None)
            self._dying.discard(peer.address)

    def _step(self, peer: AnyPeer, event: object) -> None:
        address = peer.address
        if self.peers.get(address) is not peer:
            return
        outputs, dies = peer.handle(event, self.now), address in self._dying
        for output in outputs[: self.rng.randint(0, len(outputs))] if dies else outputs:
            self.hear(peer, output)
            if isinstance(output, Envelope):
                self._carry(self._route, self._connections[address], output.to_frame())
            elif isinstance(output, Work):
                self.at(self.now + self.rng.random() * self.faults.delay, self._step, peer, output.task())
        if peer.failure:
            self.failures.append(f"{address} failed: {peer.failure}")
        elif peer.finished:
            self.on_finished(peer)
        if dies or peer.finished:
            self._bury(peer)
        elif self._alarms.get(address) != (alarm := peer.alarm):
            self._alarms[address] = alarm
            self.at(max(self.now, alarm), self._ring, peer, alarm)

    def _ring(self, peer: AnyPeer, alarm: float) -> None:
        if self.peers.get(peer.address) is peer and self._alarms.get(peer.address) == alarm:
            del self._alarms[peer.address]
            self._step(peer, Tick())

    def _carry(self, action: Callable[..., None], *arguments: Any) -> None:
        chance, faults = self.rng.random, self.faults
        for _ in range(1 + (chance() < faults.duplication)):
            if chance() >= faults.loss:
                self.at(self.now + chance() * faults.delay, action, *arguments)

    def _route(self, connection: bytes, frame: bytes) -> None:
        """What a process sent before it ended still arrives, unless its successor has spoken first."""
        if self.router and (
            connection in self._addresses or Envelope.from_frame(frame).sender not in self.peers
        ):
            self.router.receive(connection, "", [frame], self.now)

    def _transmit(self, connection: bytes, frame: bytes) -> bool:
        if address := self._addresses.get(connection):
            self._carry(self._step, self.peers[address], Envelope.from_frame(frame))
        return address is not None
