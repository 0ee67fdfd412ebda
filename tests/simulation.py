"""The real router and state machines on a simulated network and clock, with seeded faults."""

import heapq
import math
import random
from dataclasses import dataclass, field
from itertools import count

from atc_agent.auction.records import Outcome
from atc_agent.controllers.host import Timing
from atc_agent.controllers.single import Controller
from atc_agent.journal.entries import Entry
from broker.router import Router
from flight_agent.flight import Awarded, Flight
from protocol.envelope import BROKER, CONTROLLER, Envelope, flight_address
from protocol.peer import Notice, Reconnected, Tick, Work
from tests.auctions import remembering_solver, setup_of

LONGEST_RUN = 3_600


@dataclass
class Faults:
    """`crashes` maps a time to an address and the seconds until it restarts, or None if it never does."""

    loss: float = 0
    duplication: float = 0
    delay: float = 0.01
    crashes: dict = field(default_factory=dict)
    journal_is_lost: bool = False


class Simulation:
    def __init__(self, scenario, terms, faults=None, seed=0, time_limit=math.inf):
        self.scenario, self.faults, self.rng = scenario, faults or Faults(), random.Random(seed)
        self.setup, self.timing = (
            setup_of(scenario, terms),
            Timing(time_limit=time_limit, clock=lambda: self.now),
        )
        self.now, self.queue, self.numbers = 0.0, [], count()
        self.peers, self.connections, self.alarms, self.dying = {}, {}, {}, set()
        self.journal, self.sent, self.notices, self.outcomes, self.awards = [], [], [], [], {}
        for address in [BROKER, CONTROLLER, *(flight_address(flight.id) for flight in scenario.flights)]:
            self.at(self.rng.uniform(0, self.faults.delay), self.start, address)
        for time, (address, outage) in self.faults.crashes.items():
            self.at(time, self.crash, address, outage)
        self.router, self.moments = None, []

    def at(self, time, action, *arguments):
        heapq.heappush(self.queue, (time, next(self.numbers), action, arguments))

    def run(self):
        while self.queue:
            self.now, _, action, arguments = heapq.heappop(self.queue)
            assert self.now < LONGEST_RUN, "the run never ends"
            action(*arguments)
        assert not self.peers, "a peer is left waiting with no alarm"
        return self

    def start(self, address):
        if address == BROKER:
            self.router = Router(self.transmit, lambda text: None)
            for peer in list(self.peers.values()):
                self.at(self.now + self.rng.uniform(0, 1), self.step, peer, Reconnected())
            return
        if address == CONTROLLER:
            self.journal = [] if self.faults.journal_is_lost else self.journal
            peer = Controller(self.setup, self.timing, remembering_solver, list(self.journal))
        else:
            [profile] = [flight for flight in self.scenario.flights if flight_address(flight.id) == address]
            peer = Flight(profile)
        self.peers[address], self.connections[address] = peer, self.rng.randbytes(16)
        self.step(peer, Tick())

    def crash(self, address, outage):
        if address == BROKER and self.router:
            self.router = None
        elif address in self.peers and address not in self.dying:
            self.dying.add(address)  # it dies part of the way through its next step
            self.at(self.now + 2.5, self.bury, address, self.peers.get(address))
            outage = outage and outage + 2.5
        else:
            return
        if outage:
            self.at(self.now + outage, self.start, address)

    def bury(self, address, peer):
        if self.peers.get(address) is peer:
            self.peers.pop(address, None)
        self.dying.discard(address)

    def step(self, peer, event):
        if self.peers.get(peer.address) is not peer:
            return
        outputs = peer.handle(event, self.now)
        dies = peer.address in self.dying
        for output in outputs[: self.rng.randint(0, len(outputs))] if dies else outputs:
            self.carry_out(peer, output)
        if dies or peer.finished:
            del self.peers[peer.address]
        elif self.alarms.get(peer) != peer.alarm:
            self.alarms[peer] = peer.alarm
            self.at(max(self.now, peer.alarm), self.ring, peer)

    def ring(self, peer):
        if self.now >= peer.alarm:
            self.alarms.pop(peer, None)
            self.step(peer, Tick())

    def carry_out(self, peer, output):
        match output:
            case Envelope():
                self.sent.append(output)
                self.over_the_network(self.route, self.connections[peer.address], output.to_frame())
            case Work(task):
                self.at(self.now + self.rng.uniform(0, self.faults.delay), self.step, peer, task())
            case _ if isinstance(output, Entry):
                self.journal.append(output)
                self.moments.append(self.now)
            case Outcome():
                self.outcomes.append(output)
            case Awarded():
                self.awards[output.flight] = output
            case Notice(text):
                self.notices.append((peer.address, text))

    def over_the_network(self, action, *arguments):
        for _ in range(1 + (self.rng.random() < self.faults.duplication)):
            if self.rng.random() >= self.faults.loss:
                self.at(self.now + self.rng.uniform(0, self.faults.delay), action, *arguments)

    def route(self, connection, frame):
        if self.router and connection in self.connections.values():
            self.router.receive(connection, "", [frame], self.now)

    def transmit(self, connection, frame):
        peer = next((p for address, p in self.peers.items() if self.connections[address] == connection), None)
        if peer:
            self.over_the_network(self.step, peer, Envelope.from_frame(frame))
        return peer is not None
