import random
from dataclasses import replace

from flight_agent.profile import Profile
from flight_agent.strategies import concede, priced_windows, straightforward
from protocol.bidding import Ask, Terms
from protocol.curve import Curve, Piece
from protocol.money import UNIT
from protocol.spans import union
from tests.random_problems import random_costs


def profile(costs, **more):
    return Profile("A", "a", costs, costs.lowest_time, **more)


def test_an_xor_bid_is_the_concession_less_the_extra_cost_and_says_nothing_of_dearer_times():
    for seed in range(200):
        rng = random.Random(seed)
        costs, concession = random_costs(rng, 0), rng.randint(0, 12) * UNIT
        prices = concede(profile(costs), concession).prices
        for time in range(-1, costs.end + 2):
            extra = None if costs.get(time) is None else costs.at(time) - costs.lowest
            assert prices.get(time) == (None if extra is None or extra > concession else concession - extra)


def test_a_constant_added_to_costs_and_revenue_changes_no_bid():
    for seed in range(100):
        flight = profile(random_costs(random.Random(seed), 0), revenue=25 * UNIT)
        richer = replace(flight, costs=flight.costs.raised(777), revenue=flight.revenue + 777)
        assert all(concede(flight, c * UNIT) == concede(richer, c * UNIT) for c in range(0, 30, 3))


def test_a_flight_stops_conceding_at_zero_profit():
    flight = profile(Curve((Piece(0, 100, 30, 1),)), revenue=50)
    assert not concede(flight, 19).final
    assert concede(flight, 500) == concede(flight, 20)
    assert concede(flight, 20).final


def test_ties_between_windows_are_broken_by_the_seed_alone():
    flight = profile(Curve.flat(((0, 10), (20, 30), (40, 50))))
    choices = [straightforward(flight, Terms("thesis", seed=seed), Ask(1)).prices.start for seed in range(30)]
    again = [straightforward(flight, Terms("thesis", seed=seed), Ask(1)).prices.start for seed in range(30)]
    assert choices == again
    assert set(choices) == {0, 20, 40}


def test_a_curve_is_cut_into_windows_that_cover_it_and_grow_away_from_its_target():
    costs = Curve.early_late(0, 300, 1800, UNIT, 2 * UNIT)
    windows = priced_windows(profile(costs))
    assert union(window[:2] for window in windows) == costs.spans
    assert all(abs(w.value - costs.at((w.start + w.end) // 2)) <= 2 * UNIT for w in windows)
    late = [window.end - window.start for window in windows if window.start > 300]
    assert late[0] < 120 < 400 < max(late)
    assert Piece(300, 300, 0) in windows
    assert len(windows) < 10


def test_a_slope_is_cut_where_the_protocol_s_page_says():
    windows = priced_windows(profile(Curve((Piece(0, 160, 0, 1),))))
    assert [window.start for window in windows] == [0, 1, 11, 21, 41, 81]
    assert windows[1] == Piece(1, 10, 5)


def test_the_ultimate_window_is_not_bid_on_under_the_thesis_mechanism():
    costs = Curve((Piece(0, 10, 5), Piece(50, 90, 1)))
    assert priced_windows(profile(costs, ultimate=(50, 90))) == (Piece(0, 10, 5),)
