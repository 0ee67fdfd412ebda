"""The same state machines and the same bytes as a real run, with a queue in place of the sockets."""

import time
from collections import deque

from launch.errors import SlotbidError
from protocol.envelope import BROKER, Envelope
from protocol.messages import Pong, encode
from protocol.peer import Peer, Tick, Work
from protocol.shell import Report

_PONG = encode(Pong())


class Switchboard:
    """Nothing is lost here, so only the controller's clock runs: it has a time limit to keep.

    Flights' reports go to `overhear`, the controller's to `report`. Any peer's failure is raised.
    """

    def __init__(self, controller: Peer, report: Report, overhear: Report = lambda output: None) -> None:
        self._controller, self._report, self._overhear = controller, report, overhear
        self._peers: dict[str, Peer] = {}
        self._queue: deque[tuple[str, object]] = deque()
        self.add(controller)

    def add(self, peer: Peer) -> None:
        self._peers[peer.address] = peer
        self.post(peer.address, Tick())

    def post(self, address: str, event: object) -> None:
        self._queue.append((address, event))

    def settle(self) -> None:
        """Deliver until nobody has anything more to say."""
        while self._queue:
            address, event = self._queue.popleft()
            if peer := self._peers.get(address):
                self._step(peer, event)
            if time.monotonic() >= self._controller.alarm:
                self._step(self._controller, Tick())

    def _step(self, peer: Peer, event: object) -> None:
        for output in peer.handle(event, time.monotonic()):
            if isinstance(output, Envelope):
                self._route(output)
            elif isinstance(output, Work):
                self.post(peer.address, output.task())
            else:
                (self._report if peer is self._controller else self._overhear)(output)
        if peer.failure:
            raise SlotbidError(f"{peer.address.replace('/', ' ', 1)}: {peer.failure}")
        if peer.finished:
            self._peers.pop(peer.address, None)

    def _route(self, envelope: Envelope) -> None:
        if envelope.recipient == BROKER:
            envelope = Envelope(BROKER, envelope.sender, _PONG)
        self.post(envelope.recipient, envelope)
