import csv
import random
from dataclasses import replace

import pytest

from atc_agent.auction import Decision
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.mip import solve_mip
from atc_agent.scheduling.safety import UnsafeScheduleError
from flight_agent.profile import Profile
from launch.files.loading import load
from launch.runs.generate import generate
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.money import UNIT, from_money
from tests.bidding import excess, hold, opened, rounds_of, rules
from tests.brute_force import best_rank
from tests.random_problems import cost_problem, random_airport, random_flights

ONE_RUNWAY = Airport(1, {"a": {"a": 60}})


def late_by(name, per_second, **more):
    return Profile(name, "a", Curve.early_late(0, 0, 600, 0, per_second * UNIT), 0, **more)


def small_case(seed, size=None):
    rng = random.Random(seed)
    airport = random_airport(rng)
    return rng, airport, random_flights(rng, airport, size)


@pytest.mark.parametrize(("solver", "seeds"), [(solve_kernel, 250), (solve_mip, 15)], ids=["kernel", "mip"])
def test_it_ends_at_the_optimum_whatever_the_steps(solver, seeds):
    statuses = set()
    for seed in range(seeds):
        rng, airport, flights = small_case(seed)
        steps = rules(rng.choice([0.7, 1, 10]), rng.choice([0, 25, 100]), rng.choice([0, 2, 1000]))
        outcome = hold(airport, flights, steps, solver=solver)
        landed, earnings, _ = best_rank(cost_problem(airport, flights))
        assert len(outcome.landings) == landed, seed
        assert len(outcome.unscheduled) == len(flights) - landed, seed
        if landed == len(flights):
            assert outcome.proven, seed
            assert excess(flights, outcome.landings) == -earnings, seed
        statuses.add(outcome.proven)
    assert statuses == {True, False}


def test_with_revenues_all_that_can_land_do_and_no_claim_is_false():
    placed = 0
    for seed in range(300):
        rng, airport, flights = small_case(seed)
        flights = [replace(f, revenue=f.costs.lowest + rng.randint(-1, 8) * UNIT) for f in flights]
        outcome = hold(airport, flights)
        landed, earnings, _ = best_rank(cost_problem(airport, flights))
        assert len(outcome.landings) == landed, seed
        if landed == len(flights):
            loss = excess(flights, outcome.landings) + earnings
            assert outcome.lower_bound <= -earnings, seed
            assert outcome.excess in (None, excess(flights, outcome.landings)), seed
            assert not outcome.proven or loss == 0, seed
        for flight in flights:
            if flight.id in outcome.receipts:
                assert outcome.receipts[flight.id].payment <= max(0, flight.revenue - flight.costs.lowest)
        placed += len(outcome.placed)
    assert placed > 30


def test_the_flight_that_minds_least_waits_and_winners_pay_their_bids():
    outcome = hold(ONE_RUNWAY, [late_by("A", 1), late_by("B", 3)], rules(epsilon=50, growth=0))
    assert outcome.landings == (Landing("B", 1, 0), Landing("A", 1, 60))
    assert outcome.receipts["A"].payment == (100 - 60) * UNIT
    assert outcome.revealed["A"] == pytest.approx(101 / 601)


def test_until_patience_runs_out_only_losers_are_asked():
    scenario = generate("weather", flights=25, seed=1)
    auction = opened(scenario.airport, scenario.flights, rules(epsilon=1, patience=5))
    winners_asked = {}
    for decision in rounds_of(auction, scenario.flights):
        winners = {landing.flight for landing in decision.landings}
        winners_asked[auction.round] = len(winners.intersection(flight for flight, _ in decision.steps))
        if auction.round == 10:
            break
    assert [winners_asked[number] for number in range(1, 6)] == [0] * 5
    assert any(winners_asked.values())


@pytest.mark.parametrize("mechanism", ["xor", "thesis"])
def test_out_of_time_it_lands_everybody_that_first_come_first_served_would(mechanism):
    scenario = generate("windows", flights=100, mean_gap=120, stretch=1.5, seed=2)
    assert len(first_come_first_served(scenario.airport, scenario.declarations().values())) == 100
    outcome = hold(scenario.airport, scenario.flights, rules(mechanism=mechanism), deadline=Deadline(0))
    assert (outcome.proven, outcome.rounds, outcome.timed_out) == (False, 1, True)
    assert len(outcome.landings) == 100


def test_a_flight_that_never_bids_gets_a_slot_and_spoils_the_claim():
    outcome = hold(ONE_RUNWAY, [late_by("A", 1), late_by("B", 3)], mute={"B"})
    assert (outcome.proven, outcome.silent, outcome.placed, outcome.excess) == (False, ("B",), ("B",), None)
    assert len(outcome.landings) == 2


def test_the_order_of_joining_changes_nothing():
    scenario = generate("timed", flights=25, mean_gap=90, seed=4)
    first, second = (hold(scenario.airport, scenario.flights[::way]) for way in (1, -1))
    assert first == replace(second, opening=first.opening)


def test_an_unsafe_decision_is_never_applied():
    auction = opened(ONE_RUNWAY, [late_by("A", 1), late_by("B", 3)])
    with pytest.raises(UnsafeScheduleError):
        auction.apply(Decision((Landing("A", 1, 0), Landing("B", 1, 59))))
    assert not auction.allocation


def test_published_instances_end_at_their_best_known_cost(data):
    with (data / "orlib" / "best-known.csv").open() as file:
        cases = [row for row in csv.DictReader(file) if int(row["instance"].removeprefix("airland")) <= 10]
    for case in cases:
        scenario = load(data / "orlib" / f"{case['instance']}.txt", runways=int(case["runways"]))
        outcome = hold(scenario.airport, scenario.flights, rules(epsilon=10))
        assert outcome.proven, case
        assert from_money(excess(scenario.flights, outcome.landings)) == float(case["cost"]), case
        assert outcome.rounds <= 60, case
