"""A single auction and a live service on the simulated network, and what must hold whatever goes wrong."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from atc_agent.auction.records import Outcome, Rules
from atc_agent.controllers.clocks import WallController
from atc_agent.controllers.host import Timing
from atc_agent.controllers.single import Controller, Setup
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import replay_service
from atc_agent.rescheduling.conditions import as_told
from atc_agent.rescheduling.records import AirportNews, Removal, ReschedulingSettings, ServiceStarted, Update
from atc_agent.rescheduling.service import Checkpoint
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import violations
from benchmarks.network import AnyPeer, Faults, Network, remembering_solver
from flight_agent.flight import Awarded, Cancelled, Flight
from flight_agent.live import LiveFlight
from launch.model.events import bulletins, changes_by_flight
from launch.model.scenario import Scenario
from launch.runs.settings import RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE
from protocol.bidding import Landing, Terms
from protocol.envelope import BROKER, CONTROLLER, SUBSCRIBERS, Envelope, flight_address, flight_at
from protocol.live import FIRST_ANNOUNCED, THOUSAND
from protocol.messages import Allocation, Bulletin, decode
from protocol.peer import Notice

LONGEST_RUN = 3_600


class Simulation(Network):
    """One auction. `moments` are when each entry of the `journal` was committed."""

    def __init__(
        self,
        scenario: Scenario,
        terms: Terms,
        faults: Faults | None = None,
        seed: int = 0,
        time_limit: float = math.inf,
    ) -> None:
        super().__init__(faults or Faults(), seed)
        self.scenario, self._profiles = scenario, {flight_address(f.id): f for f in scenario.flights}
        self._setup = Setup(scenario.airport, Rules(terms), dict.fromkeys(f.id for f in scenario.flights))
        self._timing = Timing(time_limit=time_limit, clock=lambda: self.now)
        self.journal: list[Entry] = []
        self.moments: list[float] = []
        self.sent: list[Envelope] = []
        self.notices: list[tuple[str, str]] = []
        self.outcomes: list[Outcome] = []
        self.awards: dict[str, Awarded] = {}
        for address in (BROKER, CONTROLLER, *self._profiles):
            self.at(self.rng.uniform(0, self.faults.delay), self.start, address)

    def run(self) -> Self:
        assert self.run_until(LONGEST_RUN), "the run never ends"
        assert not self.peers, "a peer is left waiting with no alarm"
        return self

    def make(self, address: str) -> AnyPeer:
        if address != CONTROLLER:
            return Flight(self._profiles[address])
        self.journal = [] if self.faults.journal_is_lost else self.journal
        return Controller(self._setup, self._timing, remembering_solver, list(self.journal))

    def hear(self, peer: AnyPeer, output: object) -> None:
        if isinstance(output, Envelope):
            self.sent.append(output)
        elif isinstance(output, Entry):
            self.journal.append(output)
            self.moments.append(self.now)
        elif isinstance(output, Outcome):
            self.outcomes.append(output)
        elif isinstance(output, Awarded):
            self.awards[output.flight] = output
        elif isinstance(output, Notice):
            self.notices.append((peer.address, output.text))

    def flaws(self) -> Iterator[str]:
        outcome, flights = self.outcomes[-1], self.scenario.declarations()
        changes = {change.at: change for change in outcome.changes}
        for message in (decode(each.body) for each in self.sent if each.recipient == SUBSCRIBERS):
            assert isinstance(message, Allocation)
            if (message.round, message.placed, message.removed) != changes[message.round]:
                yield f"round {message.round} was not broadcast as it was committed"
        allocation: dict[str, Landing] = {}
        for change in outcome.changes:
            allocation = {flight: kept for flight, kept in allocation.items() if flight not in change.removed}
            allocation |= {landing.flight: landing for landing in change.placed}
            yield from map(str, violations(self.scenario.airport, flights, allocation.values()))
        slots = {landing.flight: landing for landing in outcome.landings}
        if sorted([*slots, *outcome.unscheduled, *outcome.opening.absent]) != sorted(flights):
            yield "the outcome does not account for each flight once"
        yield from (f"{f} was told another slot" for f, x in self.awards.items() if x.landing != slots.get(f))
        for flight in flights.keys() - {*self.awards, *outcome.silent, *outcome.opening.absent}:
            yield f"{flight} has no award, and the outcome does not say so"
        if outcome.opening.rules.terms.payments == "exchange":
            yield from self._losses(outcome, slots)

    def _losses(self, outcome: Outcome, slots: dict[str, Landing]) -> Iterator[str]:
        if sum(receipt.payment for receipt in outcome.receipts.values()):
            yield "the exchange's payments do not sum to zero"
        for flight, _, time in outcome.opening.entitlements:
            costs = self._profiles[flight_address(flight)].costs
            if costs.at(slots[flight].time) + outcome.receipts[flight].payment > costs.at(time):
                yield f"{flight} is worse off than at its entitlement"


class Rehearsal(Network):
    """A live service, whose clock starts at 0 and runs at `speed`.

    `told` is the slot with which each flight left, and `starts` how often the controller was started.
    """

    solver: Solver = staticmethod(remembering_solver)

    def __init__(
        self, scenario: Scenario, faults: Faults, seed: int, speed: int, checkpoint_every: int
    ) -> None:
        super().__init__(faults, seed)
        self.scenario, self.speed, self._checkpoint_every = scenario, speed, checkpoint_every
        self.profiles, self._changes = {f.id: f for f in scenario.flights}, changes_by_flight(scenario.events)
        self.told: dict[str, Landing | None] = {}
        self.conflicts = self.starts = 0
        self._journal: list[Entry] = []
        rules = Rules(Terms(), RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE)
        settings = ReschedulingSettings(scenario.freeze or 0, look_ahead=True)
        self.commit(ServiceStarted(scenario.airport, rules, settings, speed=speed * THOUSAND))
        for address in (BROKER, CONTROLLER):
            self.at(self.rng.uniform(0, faults.delay), self.start, address)

    def commit(self, entry: Entry) -> None:
        self._journal.append(entry)

    def since_checkpoint(self) -> Sequence[Entry]:
        marks = (place for place, entry in enumerate(self._journal) if isinstance(entry, Checkpoint))
        return self._journal[max(marks, default=0) :]

    def whole_journal(self) -> Iterable[Entry]:
        return self._journal

    def run(self, end: float = LONGEST_RUN) -> Self:
        """With every flight started at once, until each has left."""
        for flight in self.profiles:
            self.at(self.rng.uniform(0, self.faults.delay), self.start, flight_address(flight))
        self.run_until(end, self.is_over)
        return self

    def is_over(self) -> bool:
        return len(self.told) == len(self.profiles)

    def make(self, address: str) -> AnyPeer:
        if flight := flight_at(address):
            return LiveFlight(self.profiles[flight], self._changes.get(flight, ()))
        timing, planned = Timing(deadline=2, time_limit=10, clock=lambda: self.now), self.scenario.events
        service = replay_service(self.since_checkpoint())
        controller = WallController(service, timing, self.solver, 0, bulletins(planned))
        self.starts += 1
        controller.checkpoint_every = self._checkpoint_every
        return controller

    def hear(self, peer: AnyPeer, output: object) -> None:
        if isinstance(output, Envelope):
            return
        if isinstance(output, Entry):
            self.commit(output)
        elif isinstance(output, Cancelled):
            self.told[flight_at(peer.address) or ""] = None

    def on_finished(self, peer: AnyPeer) -> None:
        if isinstance(peer, Flight) and peer.awarded:
            self.told.setdefault(peer.awarded.flight, peer.awarded.landing)

    def flaws(self) -> Iterator[str]:
        """The whole journal is replayed, which checks each schedule and checkpoint, and then judged afresh.

        Bulletins bind from their own times, so a slot may break a rule only if it is named as a conflict.
        """
        yield from self.failures
        removals: list[Removal] = []
        named: set[str] = set()
        heard: list[tuple[int, Bulletin]] = []

        def record(update: Update) -> None:
            removals.extend(update.removals)
            named.update(conflict.flight for conflict in update.conflicts)

        def entries() -> Iterator[Entry]:
            for entry in self.whole_journal():
                if isinstance(entry, AirportNews):
                    heard.append((entry.due or 0, entry.bulletin))
                yield entry

        service = replay_service(entries(), record)
        self.conflicts = len(named)
        slots = {each.status.declaration.flight: each.landing for each in removals}
        if len(slots) < len(removals):
            yield "a flight left twice"
        for flight in self.profiles:
            if flight not in slots or flight not in self.told:
                yield f"{flight} was lost"
            elif slots[flight] != self.told[flight]:
                yield f"{flight} left with another slot than the journal's"
        last = max((slot.time for slot in slots.values() if slot), default=-math.inf)
        planned = [each for each in bulletins(self.scenario.events) if each[0] <= last]
        counts = Counter(bulletin.number for _, bulletin in heard)
        yield from (f"bulletin {b.number} was lost" for _, b in planned if not counts[b.number])
        yield from (f"bulletin {number} was taken twice" for number, times in counts.items() if times > 1)
        announced = (each for each in heard if each[1].number >= FIRST_ANNOUNCED)
        airport, weather = as_told(
            service.started.airport, sorted([*planned, *announced], key=lambda x: x[0])
        )
        flights = {each.status.declaration.flight: each.status.declaration for each in removals}
        found = list(violations(airport, flights, filter(None, slots.values()), weather))
        yield from (str(each) for each in found if each.flight not in named)
        yield from (f"{flight} is named for no conflict" for flight in named - {x.flight for x in found})
