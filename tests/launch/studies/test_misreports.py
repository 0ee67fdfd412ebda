import random
from dataclasses import replace

import pytest

from flight_agent.profile import Profile
from launch import Scenario, negotiate, solve
from launch.studies.bidding import contested
from launch.studies.misreports import (
    MISREPORTS,
    misquoted,
    narrowed,
    of_costs,
    outlay,
    scaled,
    shaded,
    shifted,
    with_misreport,
)
from protocol.curve import Curve, Piece
from protocol.money import UNIT
from tests.random_problems import random_airport, random_costs, random_flights

WINDOWS = Curve((Piece(0, 9, 30), Piece(10, 19, 34), Piece(20, 29, 50)))


def test_each_misreport_does_what_it_says():
    assert scaled(WINDOWS, 200).pieces == ((0, 9, 60, 0), (10, 19, 68, 0), (20, 29, 100, 0))
    assert shaded(WINDOWS, 5).pieces == ((0, 19, 30, 0), (20, 29, 45, 0))
    assert shifted(WINDOWS, 4).pieces == ((0, 3, 50, 0), (4, 13, 30, 0), (14, 23, 34, 0), (24, 29, 50, 0))


def test_only_a_false_window_changes_the_declared_times():
    for seed in range(30):
        costs = random_costs(random.Random(seed), 0)
        flight = Profile("A", "a", costs, costs.start)
        assert all(
            misreport(flight, costs.end).declaration() == flight.declaration()
            for misreport in MISREPORTS.values()
        )
    assert narrowed(Profile("A", "a", WINDOWS, 0), 0, 12).costs.spans == ((0, 12),)


def test_a_false_quote_changes_one_second():
    assert misquoted(Profile("A", "a", WINDOWS, 0), 29, 50).costs.pieces[2:] == (
        (20, 28, 50, 0),
        (29, 29, 40, 0),
    )


def gains(truth, misreports, payments):
    def outlays(scenario, flights):
        result = negotiate(scenario, payments=payments, epsilon=2, in_process=True)
        return {flight: outlay(truth, result, [flight]) for flight in flights}

    honest = outlays(truth, truth.declarations())
    return [
        honest[flight] - outlays(with_misreport(truth, [flight], misreport), [flight])[flight]
        for flight in honest
        for misreport in misreports
    ]


def test_no_misreport_of_the_study_profits_under_vcg_though_some_do_under_bid():
    scenario = contested(5, seed=1)
    truth = replace(scenario, flights=tuple(replace(flight, revenue=None) for flight in scenario.flights))
    lies = [misreport for (kind, _), misreport in MISREPORTS.items() if kind != "window"]
    assert max(gains(truth, lies, "vcg")) <= 0 < max(gains(truth, lies, "bid"))


@pytest.mark.parametrize("first_seed", range(0, 500, 100))
def test_no_misreport_profits_under_vcg_with_any_curve_table_or_precedence(first_seed):
    for seed in range(first_seed, first_seed + 100):
        rng = random.Random(seed)
        airport = random_airport(rng)
        truth = Scenario(airport, tuple(random_flights(rng, airport, 4)))
        optimum = solve(truth)
        if not optimum.unscheduled and optimum.total_cost * UNIT > sum(f.costs.lowest for f in truth.flights):
            break
    misreports = [
        lambda costs: scaled(costs, 25),
        lambda costs: scaled(costs, 500),
        lambda costs: shaded(costs, 3 * UNIT),
        lambda costs: shifted(costs, 2),
        lambda costs: costs.negated().raised(costs.highest),
    ]
    assert max(gains(truth, [*map(of_costs, misreports)], "vcg")) <= 0
