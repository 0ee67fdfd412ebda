"""The live service and its flights on a simulated network and clock."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atc_agent.auction import Rules
from atc_agent.auction.records import Round
from atc_agent.controllers.clocks import WallController
from atc_agent.controllers.host import Timing
from atc_agent.journal.replay import AuditError, replay_service
from atc_agent.rescheduling.records import (
    ReplanStarted,
    ReschedulingSettings,
    ScheduleCommitted,
    ServiceStarted,
    Update,
)
from flight_agent import UNIT
from flight_agent.flight import Flight
from flight_agent.live import LiveFlight
from flight_agent.profile import Change
from launch.model.events import AirportEvent, bulletins, changes_by_flight
from launch.model.scenario import Scenario, with_bulletins
from launch.runs.history import History
from protocol import live
from protocol.envelope import BROKER, CONTROLLER, OPERATOR, Envelope, flight_address, flight_at
from protocol.messages import Allocation, AskMessage, Bulletin, Clock, Noted, Status, decode, encode
from protocol.peer import Tick, Work
from tests import message_strategies as any_
from tests.auctions import remembering_solver
from tests.simulation import Faults, Simulation
from tests.traffic import busy, flight, scenario

SPEED = 10


def controller_for(traffic, journal, awaited=None):
    if not journal:
        rescheduling = ReschedulingSettings(traffic.freeze, look_ahead=True)
        journal.append(ServiceStarted(traffic.airport, Rules(growth=300), rescheduling, speed=SPEED * 1_000))
    service, timing = replay_service(journal, lambda update: None), Timing(deadline=2, linger=20)
    return WallController(service, timing, remembering_solver, 0, bulletins(traffic.events), awaited)


class Rehearsal(Simulation):
    """The flights in `plain` know only single auctions."""

    def __init__(self, traffic, faults=None, seed=0, plain=()):
        super().__init__(traffic, None, faults, seed)
        self.plain, self.updates = plain, []

    def start(self, address):
        if address == BROKER:
            return super().start(address)
        profiles = {each.id: each for each in self.scenario.flights}
        if name := flight_at(address):
            changes = changes_by_flight(self.scenario.events)[name]
            peer = Flight(profiles[name]) if name in self.plain else LiveFlight(profiles[name], changes)
        else:
            peer = controller_for(self.scenario, self.journal, awaited=profiles)
        self.peers[address], self.connections[address] = peer, self.rng.randbytes(16)
        return self.step(peer, Tick())

    def carry_out(self, peer, output):
        self.updates += [output] if isinstance(output, Update) else []
        super().carry_out(peer, output)

    def history(self):
        """From the journal, once its schedule is known to be safe."""
        history = History()
        replay_service(self.journal, history.record)
        flown = Scenario.public(self.scenario.airport, history.declarations.values())
        assert list(with_bulletins(flown, history.bulletins).violations(history.slots.values())) == []
        return history

    def times(self):
        return {name: slot.time for name, slot in self.history().slots.items()}


def stormy():
    events = (
        Change(150, "retime", "F1", delay=200),
        AirportEvent(300, live.RunwayClosure(500, 600)),
        Change(350, "emergency", "F3"),
        Change(400, "cancel", "F4"),
        AirportEvent(650, weather=live.Weather(minimum=80)),
    )
    return replace(busy(5, flights=6), events=events)


@pytest.mark.parametrize("seed", range(12))
def test_under_loss_repeats_and_crashes_every_flight_lands_safely_where_it_was_told(seed):
    victims = [CONTROLLER, BROKER, flight_address("F2"), CONTROLLER]
    crashes = {5 + 17 * turn + seed: (victims[(turn + seed) % 4], 3) for turn in range(4)}
    run = Rehearsal(stormy(), Faults(loss=0.1, duplication=0.1, delay=0.05, crashes=crashes), seed).run()
    history = run.history()
    assert (list(history.cancelled), len(history.slots), len(history.bulletins)) == (["F4"], 5, 2)
    assert {name: award.landing for name, award in run.awards.items()} == history.slots


def test_the_journal_gives_back_every_update():
    run, replayed = Rehearsal(stormy()).run(), []
    replay_service(run.journal, replayed.append)
    assert replayed == run.updates


def test_a_journal_whose_slots_are_not_those_that_won_fails_its_audit():
    journal = Rehearsal(scenario(flight("A", 0, 400))).run().journal
    place, schedule = next(
        (n, entry) for n, entry in enumerate(journal) if isinstance(entry, ScheduleCommitted)
    )
    forged = ScheduleCommitted((schedule.landings[0]._replace(time=401),))
    for wrong in (
        [*journal[:place], forged],
        [*journal[:place], ScheduleCommitted(())],
        [*journal, schedule],
    ):
        with pytest.raises(AuditError):
            replay_service(wrong, lambda update: None)


def test_a_holder_that_falls_silent_keeps_its_slot_and_is_waited_for_only_once():
    rivals = (flight(name, at, 2_000, early=0, rates=(0, 9)) for name, at in (("B", 200), ("C", 400)))
    traffic = scenario(flight("A", 0, 2_000, early=0), *rivals)
    run = Rehearsal(traffic, Faults(crashes={5: (flight_address("A"), None)})).run()
    assert run.times() == {"A": 2_000, "B": 2_060, "C": 2_120}
    assert sum("no bid came from A" in text for _, text in run.notices) == 1


def test_a_flight_that_knows_only_single_auctions_takes_part():
    traffic = scenario(flight("A", 0, 900, early=0), flight("B", 100, 900, early=0, rates=(0, 9)))
    run = Rehearsal(
        replace(traffic, events=(AirportEvent(50, live.RunwayClosure(900, 909)),)), plain=["A"]
    ).run()
    assert run.times() == {"B": 910, "A": 970}
    assert run.awards["A"].cost == 70 * UNIT


def test_a_slot_that_would_have_passed_before_it_was_told_is_not_given():
    run = Rehearsal(scenario(flight("A", 0, 0, early=0)), Faults(delay=0.4), seed=1).run()
    convenings = [entry for entry in run.journal if isinstance(entry, ReplanStarted)]
    assert len(convenings) > 1
    assert run.times() == {"A": convenings[-1].now}


def test_no_message_holds_a_cost_or_a_stand_in():
    def sent(traffic):
        run = Rehearsal(traffic).run()
        assert any("stand-in 1" in entry.answers.bids for entry in run.journal if isinstance(entry, Round))
        return run.sent

    traffic = busy(1, flights=8)
    dearer = tuple(replace(each, costs=each.costs.raised(123 * UNIT)) for each in traffic.flights)
    envelopes = sent(traffic)
    assert sent(replace(traffic, flights=dearer)) == envelopes
    assert {Allocation, AskMessage} <= {type(decode(each.body)) for each in envelopes}
    assert not any(b"forecast flight" in each.body for each in envelopes)


_shutdowns = st.builds(
    lambda span, runway: live.RunwayClosure(*span, runway), any_.span, st.none() | st.integers(1, 2)
)
_tables = st.dictionaries(
    any_.categories, st.dictionaries(any_.categories, st.integers(1, 500), max_size=1), max_size=1
)
_weathers = st.builds(live.Weather, _tables, st.integers(1, 100_000), st.integers(1, 86_400))
_own = any_.declarations.map(lambda declared: replace(declared, flight="A"))
_live_bodies = st.one_of(
    st.builds(Status, any_.numbers, _own | any_.declarations, st.booleans(), st.booleans()),
    st.builds(Bulletin, any_.numbers, st.none() | _shutdowns, st.none() | _weathers),
    st.builds(Clock, any_.times, st.integers(0, 10**7)),
    st.builds(Noted, any_.numbers),
).map(encode)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([OPERATOR, "flight/A", "flight/B"]), _live_bodies | any_.bodies)))
def test_no_message_crashes_the_live_controller_or_a_live_flight(mail):
    traffic = scenario(flight("A", 0, 400))
    controller, member = controller_for(traffic, []), LiveFlight(traffic.flights[0])
    for now, (sender, body) in enumerate(mail):
        member.handle(Envelope(CONTROLLER, member.address, body), now)
        member.handle(Tick(), now)
        events = [Envelope(sender, CONTROLLER, body), Tick()]
        while events:
            events += [out.task() for out in controller.handle(events.pop(0), now) if isinstance(out, Work)]
    assert not controller.finished
