"""The live service and its flights on a simulated network and clock."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atc_agent.auction.records import Round
from atc_agent.journal.replay import AuditError, replay_service
from atc_agent.rescheduling.records import (
    ReplanStarted,
    ScheduleCommitted,
)
from flight_agent import UNIT
from flight_agent.live import LiveFlight
from flight_agent.profile import Change
from launch.model.events import AirportEvent
from protocol import live
from protocol.envelope import BROKER, CONTROLLER, OPERATOR, Envelope, flight_address
from protocol.messages import Allocation, AskMessage, Bulletin, Clock, Noted, Status, decode, encode
from protocol.peer import Tick, Work
from tests import message_strategies as any_
from tests.simulation import Faults, Rehearsal
from tests.traffic import busy, flight, scenario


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
    faults = Faults(loss=0.1, duplication=0.1, delay=0.05, crashes=crashes)
    run = Rehearsal(stormy(), faults, seed, checkpoint_every=1 + seed % 5).run()
    history = run.history()
    assert (list(history.cancelled), len(history.slots), len(history.bulletins)) == (["F4"], 5, 2)
    assert list(run.flaws()) == []


RULES = {
    "closure": (
        AirportEvent(300, live.RunwayClosure(390, 500)),
        "B lands at 460, when runway 1 is closed to it",
    ),
    "weather": (
        AirportEvent(300, weather=live.Weather(minimum=90)),
        "B lands 60 s after A on runway 1; it needs 90 s",
    ),
    "rate": (AirportEvent(300, rate=live.Rate(300, 900, 30)), "which is sooner than the rate allows"),
    "slots": (
        AirportEvent(300, rate=live.Rate(301, 900, 60, slots=True)),
        "slots on runway 1 are every 60 s",
    ),
}


@pytest.mark.parametrize(("event", "words"), RULES.values(), ids=RULES)
def test_a_controller_that_was_away_names_each_slot_that_was_used_against_a_bulletin(event, words):
    traffic = scenario(
        flight("A", 0, 400, early=0, rates=(0, 9)), flight("B", 0, 400, early=0), events=[event]
    )
    away = Rehearsal(traffic, Faults(crashes={10: (CONTROLLER, 50)})).run()
    present = Rehearsal(traffic).run()
    assert words in str(away.history().conflicts[-1])
    assert not present.history().conflicts
    assert [*away.flaws(), *present.flaws()] == []


def test_the_checks_of_a_run_find_a_conflict_that_is_not_named_and_a_lost_flight():
    run = Rehearsal(scenario(flight("A", 0, 400), flight("B", 0, 600))).run()
    run.scenario = replace(run.scenario, events=(RULES["closure"][0],))
    del run.told["B"]
    assert list(run.flaws()) == [
        "B was lost",
        "bulletin 1 was lost",
        "A lands at 400, when runway 1 is closed to it",
    ]


def test_a_planned_closure_binds_from_its_very_first_second():
    event = AirportEvent(400, live.RunwayClosure(400, 450))
    assert Rehearsal(scenario(flight("A", 0, 400), events=[event])).run().times() == {"A": 451}


def test_a_flight_that_gave_up_its_slot_while_the_controller_was_away_is_named():
    traffic = scenario(flight("A", 0, 400), events=[Change(300, "cancel", "A")])
    run = Rehearsal(traffic, Faults(crashes={10: (CONTROLLER, 50)})).run()
    assert "A is recorded in a slot that it gave up, as its word came too late" in run.notices


def test_a_slot_is_not_given_in_the_gap_before_the_next_fixed_slot_of_a_rate_that_came_late():
    event = AirportEvent(100, rate=live.Rate(100, 2_000, 12, slots=True))
    run = Rehearsal(
        scenario(flight("A", 0, 600), events=[event]), Faults(crashes={2: (CONTROLLER, 45)})
    ).run()
    assert run.times() == {"A": 700}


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
    run = Rehearsal(traffic, Faults(crashes={5: (flight_address("A"), None)})).run(end=250)
    assert run.times() == {"A": 2_000, "B": 2_060, "C": 2_120}
    assert sum("no bid came from A" in text for text in run.notices) == 1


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
@given(
    st.lists(
        st.tuples(
            st.sampled_from([OPERATOR, "monitor/1", "flight/A", "flight/B"]), _live_bodies | any_.bodies
        )
    )
)
def test_no_message_crashes_the_live_controller_or_a_live_flight(mail):
    traffic = scenario(flight("A", 0, 400))
    controller, member = Rehearsal(traffic).make(CONTROLLER), LiveFlight(traffic.flights[0])
    for now, (sender, body) in enumerate(mail):
        member.handle(Envelope(CONTROLLER, member.address, body), now)
        member.handle(Tick(), now)
        events = [Envelope(sender, CONTROLLER, body), Tick()]
        while events:
            events += [out.task() for out in controller.handle(events.pop(0), now) if isinstance(out, Work)]
    assert not controller.finished
