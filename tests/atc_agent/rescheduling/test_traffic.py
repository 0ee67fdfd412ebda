"""The rules of rescheduling, one at a time."""

import pytest

from atc_agent.rescheduling.admission import undisturbed
from atc_agent.rescheduling.records import ReschedulingSettings
from atc_agent.rescheduling.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.safety import UnsafeScheduleError
from flight_agent.profile import Change
from launch.model.events import AirportEvent
from protocol.bidding import Landing
from protocol.live import RunwayClosure, Weather
from protocol.messages import Status
from tests.traffic import EVEN, flight, myopic, scenario, times

every_policy = pytest.mark.parametrize("policy", ["negotiate", "central", "fcfs"])

QUEUE = flight("A", 0, 200, early=0), flight("B", 0, 260, early=150), flight("C", 0, 500, early=0)
"""All but C are frozen from the start, and C from time 200."""


def forced(result):
    return {each["flight"]: each["cause"] for each in result.details["frozen_moved"]}


@every_policy
def test_a_landed_flight_still_counts_for_separation(policy):
    traffic = scenario(flight("A", 0, 100), flight("B", 110, 110), freeze=0)
    assert times(myopic(traffic, policy)) == {"A": 100, "B": 160}


@every_policy
def test_a_closure_moves_the_frozen_slots_in_it_and_no_others(policy):
    result = myopic(scenario(*QUEUE, events=[AirportEvent(150, RunwayClosure(250, 300))]), policy)
    assert (times(result), forced(result)) == ({"A": 200, "B": 301, "C": 500}, {"B": "closure"})
    assert any("frozen slot of B at 260 moved" in note and "closed" in note for note in result.notes)


@every_policy
def test_a_closure_of_one_runway_sends_a_flight_to_another(policy):
    traffic = scenario(QUEUE[0], events=[AirportEvent(150, RunwayClosure(150, 900, runway=1))], runways=2)
    assert myopic(traffic, policy).schedule() == (Landing("A", 2, 200),)


@every_policy
def test_the_weather_at_the_followers_landing_binds_a_pair(policy):
    result = myopic(scenario(*QUEUE, events=[AirportEvent(230, weather=Weather(minimum=100))]), policy)
    assert (times(result), forced(result)) == ({"A": 200, "B": 300, "C": 500}, {"B": "weather"})
    too_late = myopic(scenario(*QUEUE, events=[AirportEvent(261, weather=Weather(minimum=100))]), policy)
    assert (times(too_late)["B"], forced(too_late)) == (260, {})


@every_policy
def test_an_emergency_lands_as_soon_as_it_can_and_a_frozen_slot_gives_way(policy):
    result = myopic(scenario(*QUEUE, events=[Change(180, "emergency", "B")]), policy)
    assert times(result) == {"B": 180, "A": 240, "C": 500}
    assert forced(result) == {"A": "emergency", "B": "emergency"}
    assert result.details["displacement_cost"] == 40


def test_an_emergency_goes_before_a_flight_that_it_was_to_follow_but_not_before_an_earlier_emergency():
    flights = flight("A", 0, 900), flight("B", 0, 900, after=("A",)), flight("C", 0, 900)
    result = myopic(scenario(*flights, events=[Change(10, "emergency", "B"), Change(20, "emergency", "C")]))
    assert times(result) == {"B": 800, "C": 860, "A": 920}


@every_policy
def test_a_cancelled_flight_gives_up_its_slot_and_is_not_unscheduled(policy):
    flights = flight("A", 0, 900, early=0, rates=(0, 2)), flight("B", 0, 900, early=0, after=("A",))
    result = myopic(scenario(*flights, events=[Change(100, "cancel", "A")]), policy)
    assert (times(result), result.unscheduled, result.details["cancelled"]) == ({"B": 900}, (), ["A"])


@every_policy
def test_new_times_void_a_frozen_slot_only_if_they_leave_it_out(policy):
    events = [Change(100, "retime", "A", delay=400), Change(100, "retime", "B", delay=20)]
    result = myopic(scenario(*QUEUE, events=events), policy)
    assert (times(result), forced(result)) == ({"B": 260, "C": 500, "A": 600}, {"A": "times"})
    assert (result.total_cost, result.details["displacement_cost"]) == (20, 0)


def test_an_event_for_a_flight_that_has_landed_is_ignored_with_a_warning():
    result = myopic(scenario(*QUEUE, events=[Change(201, "cancel", "A")]), "negotiate")
    assert times(result)["A"] == 200
    assert "warning: ignored, as the flight had already left: cancel of A" in result.notes


@every_policy
def test_a_holder_is_never_dropped_for_a_newcomer_which_is_tried_again_while_it_can_land(policy):
    holder, newcomer = (flight(name, at, 900, early=0, late=10) for name, at in (("Z", 0), ("A", 5)))
    crowded = myopic(scenario(holder, newcomer), policy)
    assert (times(crowded), crowded.unscheduled, crowded.status) == ({"Z": 900}, ("A",), "incomplete")
    assert times(myopic(scenario(holder, newcomer, events=[Change(890, "cancel", "Z")]), policy)) == {
        "A": 900
    }


def test_a_frozen_slot_that_is_lost_is_named():
    traffic = scenario(
        flight("A", 0, 200, early=0, late=50), events=[AirportEvent(100, RunwayClosure(100, 900))]
    )
    result = myopic(traffic)
    assert result.unscheduled == ("A",)
    assert any("frozen slot of A at 200 was lost" in note for note in result.notes)


@every_policy
def test_a_leader_that_appears_late_lands_ahead_of_its_frozen_follower(policy):
    follower = flight("B", 0, 300, early=0, after=("A",))
    room = myopic(scenario(follower, flight("A", 100, 320, early=200)), policy)
    assert (times(room), forced(room)) == ({"A": 240, "B": 300}, {})
    no_room = myopic(scenario(follower, flight("A", 100, 320, early=0)), policy)
    assert (times(no_room), forced(no_room)) == ({"A": 320, "B": 380}, {"B": "precedence"})
    assert myopic(scenario(follower, flight("A", 400, 500)), policy).unscheduled == ("A",)


@every_policy
def test_a_flight_whose_time_stays_keeps_its_runway(policy):
    flights = flight("A", 0, 900), flight("B", 10, 900), flight("C", 30, 870)
    result = myopic(scenario(*flights, events=[Change(20, "cancel", "A")], runways=2), policy)
    assert result.schedule() == (Landing("C", 1, 870), Landing("B", 2, 900))


def test_of_two_equally_good_schedules_the_one_that_moves_nobody_is_taken():
    traffic = scenario(flight("Z", 0, 900, early=0), flight("A", 10, 900, early=0))
    assert times(myopic(traffic, "negotiate", displacement_weight=0)) == {"Z": 900, "A": 960}


def test_an_unsafe_schedule_is_refused_and_changes_nothing():
    traffic = Traffic(Airport(1, EVEN), ReschedulingSettings(freeze=300))
    traffic.settle(traffic.open(0, [Status(1, QUEUE[0].declaration())]), [Landing("A", 1, 200)])
    problem = traffic.open(10, [Status(1, QUEUE[1].declaration())])
    with pytest.raises(UnsafeScheduleError):
        traffic.settle(problem, [Landing("B", 1, 259)])
    assert traffic.flights["B"].slot is None


def test_the_problem_and_the_memory_stay_bounded_however_long_the_traffic_runs():
    traffic, sizes = Traffic(Airport(1, EVEN), ReschedulingSettings(freeze=300)), set()
    for now in range(0, 3 * 86_400, 400):
        problem = traffic.open(now, [Status(1, flight(f"F{now}", now, now + 1_000).declaration())])
        traffic.settle(problem, undisturbed(problem))
        sizes.add((len(traffic.flights), len(problem.airport.closures), len(traffic.landed)))
    assert tuple(map(max, zip(*sizes, strict=True))) == (3, 2, 216)
