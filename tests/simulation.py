"""The simulated network of the benchmarks, with a live service that keeps all that happened in it."""

from atc_agent.controllers.live import CHECKPOINT_EVERY
from atc_agent.journal.replay import replay_service
from atc_agent.rescheduling.records import Update
from benchmarks import rehearsals
from benchmarks.network import Faults
from benchmarks.rehearsals import Simulation
from flight_agent.flight import Awarded, Flight
from launch.runs.history import History
from protocol.envelope import Envelope, flight_at
from protocol.peer import Notice

__all__ = ["Faults", "Rehearsal", "Simulation"]

SPEED = 10


class Rehearsal(rehearsals.Rehearsal):
    """The flights in `plain` know only single auctions."""

    def __init__(self, traffic, faults=None, seed=0, plain=(), checkpoint_every=CHECKPOINT_EVERY):
        super().__init__(traffic, faults or Faults(), seed, SPEED, checkpoint_every)
        self.plain, self.sent, self.notices, self.updates, self.awards = plain, [], [], [], {}

    @property
    def journal(self):
        return list(self.whole_journal())

    def make(self, address):
        name = flight_at(address)
        return Flight(self.profiles[name]) if name in self.plain else super().make(address)

    def hear(self, peer, output):
        super().hear(peer, output)
        match output:
            case Envelope():
                self.sent.append(output)
            case Notice(text):
                self.notices.append(text)
            case Update():
                self.updates.append(output)
            case Awarded():
                self.awards[output.flight] = output

    def history(self):
        history = History()
        replay_service(self.journal, history.record)
        return history

    def times(self):
        return {name: slot.time for name, slot in self.history().slots.items()}
