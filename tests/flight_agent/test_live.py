from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from flight_agent import UNIT, Curve, Piece, Profile
from flight_agent.flight import Cancelled
from flight_agent.live import LiveFlight, costs_in, displacement
from flight_agent.profile import Change
from protocol.bidding import Landing
from protocol.envelope import Envelope
from protocol.live import Situation
from protocol.messages import Accept, Award, Clock, Welcome, decode, encode
from tests.traffic import flight


@given(st.integers(90, 110), st.integers(0, 3), st.integers(0, 3), st.sampled_from([0, 0.25, 1, 3]))
def test_with_early_and_late_penalties_it_is_the_rule_of_beasley(held, early, late, weight):
    moving = displacement(
        flight("A", 0, 100, early=10, late=10, rates=(early, late)), held, int(weight * 1e6)
    )
    for time in range(90, 111):
        rule = early * max(0, held - time) * (held <= 100) + late * max(0, time - held) * (held >= 100)
        assert moving.at(time) == weight * rule * UNIT


def test_with_any_curve_it_is_the_rise_in_cost_away_from_the_target():
    steps = (Piece(0, 9, 7), Piece(10, 19, 1), Piece(30, 39, 5), Piece(40, 49, 9), Piece(50, 59, 2))
    moving = displacement(Profile("A", "medium", Curve(steps), 10), held=35)
    assert [moving.get(time) for time in (5, 15, 25, 39, 45, 55)] == [0, 0, None, 0, 4, 0]


def test_a_restarted_flight_takes_no_slot_for_final_until_it_knows_its_controller():
    def hear(message):
        return restarted.handle(Envelope("atc", "flight/A", encode(message)), 0)

    restarted, award = LiveFlight(flight("A", 0, 100)), Award(1, Landing("A", 1, 100), None)
    assert ([decode(sent.body) for sent in hear(award)], restarted.awarded) == ([Accept(1)], None)
    hear(Welcome(2_000))
    hear(award)
    assert restarted.awarded.landing == award.landing
    restarted = LiveFlight(flight("A", 0, 100), [Change(None, "cancel", "A")])
    closing = Award(1, None, None, closing=True)
    assert hear(closing) == []
    hear(Clock(0, 1_000))
    assert hear(closing) == [Cancelled()]


def test_a_flight_that_can_no_longer_make_its_slot_moves_for_nothing():
    assert displacement(flight("A", 0, 100), held=5_000).highest == 0


def test_a_flight_bids_by_its_costs_and_its_displacement_at_the_times_that_are_open():
    situation = Situation(1, ((95, 98), (120, 130)), held=125, weight=2_000_000)
    costs = costs_in(flight("A", 0, 100), situation)
    assert costs.spans == situation.times
    assert [costs.at(time) / UNIT for time in (95, 120, 130)] == [5, 20, 30 + 2 * 5]
    assert costs_in(flight("A", 0, 100), replace(situation, held=None)).at(130) == 30 * UNIT
