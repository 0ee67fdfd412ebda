"""The same state machines and the same bytes as a real run, with a queue in place of the sockets."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from atc_agent.controllers.host import Interrupted
from atc_agent.scheduling.deadline import Deadline
from launch.model.errors import SlotbidError
from launch.processes.jobs import MakeFlight
from protocol.envelope import BROKER, Envelope, flight_address
from protocol.link import Report
from protocol.messages import Pong, encode
from protocol.peer import Output, Peer, Tick, Work

_PONG = encode(Pong())


class Switchboard:
    """`Agents` in this process. Nothing is lost, so only the controller's clock runs: it has a time limit."""

    def __init__(self, controller: Peer[Any, Output], report: Report[Output]) -> None:
        self._controller, self._report = controller, report
        self._peers: dict[str, Peer[Any, Any]] = {controller.address: controller}
        self._queue: deque[tuple[str, object]] = deque([(controller.address, Tick())])

    def add(self, flight: str, make: MakeFlight, restarts: int = 0) -> None:
        self._peers[flight_address(flight)] = make()
        self.post(flight_address(flight), Tick())

    def post(self, address: str, event: object, make: MakeFlight | None = None) -> None:
        self._queue.append((address, event))

    def run_until(self, done: Callable[[], object], deadline: Deadline) -> None:
        """Delivers until nobody has anything more to say, by when the work is done."""
        told = False
        while self._queue:
            if deadline.interrupt.is_set() and not told:
                told = True
                self._step(self._controller, Interrupted())
            address, event = self._queue.popleft()
            if peer := self._peers.get(address):
                self._step(peer, event)
            if time.monotonic() >= self._controller.alarm:
                self._step(self._controller, Tick())

    def _step(self, peer: Peer[Any, Any], event: object) -> None:
        for output in peer.handle(event, time.monotonic()):
            if isinstance(output, Envelope):
                self._route(output)
            elif isinstance(output, Work):
                self.post(peer.address, output.task())
            elif peer is self._controller:
                self._report(output)
        if peer.failure:
            raise SlotbidError(f"{peer.address.replace('/', ' ', 1)}: {peer.failure}")
        if peer.finished:
            self._peers.pop(peer.address, None)

    def _route(self, envelope: Envelope) -> None:
        if envelope.recipient == BROKER:
            envelope = Envelope(BROKER, envelope.sender, _PONG)
        self.post(envelope.recipient, envelope)
