import random
from dataclasses import replace

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch.files.loading import load
from protocol.bidding import Landing
from protocol.curve import Curve, Piece
from protocol.money import UNIT
from tests.bidding import hold, opened, rounds_of, rules
from tests.brute_force import best_rank
from tests.random_problems import cost_problem, random_airport, random_flights

ONE_RUNWAY = Airport(1, {"a": {"a": 60}})
THESIS = rules(epsilon=10, mechanism="thesis")


def flight(name, revenue, *windows, **more):
    costs = Curve.cheapest_of(Piece(start, end, cost * UNIT) for start, end, cost in windows)
    return Profile(name, "a", costs, costs.start, revenue * UNIT, **more)


def test_the_five_flights_all_get_their_cheapest_windows(examples):
    scenario = load(examples / "thesis-five-flights.json")
    outcome = hold(scenario.airport, scenario.flights, rules(epsilon=5, mechanism="thesis"))
    costs = {profile.id: profile.costs for profile in scenario.flights}
    assert sum(costs[name].at(time) for name, _, time in outcome.landings) == 188 * UNIT
    assert outcome.rounds == 1


def test_a_flight_with_the_runway_to_itself_lands_on_target():
    alone = Profile("A", "a", Curve.early_late(0, 120, 3720, UNIT, 5 * UNIT), 120)
    assert hold(ONE_RUNWAY, [alone], THESIS).landings == (Landing("A", 1, 120),)


def test_a_loser_adds_epsilon_until_another_window_pays_better():
    flights = [flight("A", 200, (0, 10, 0), (100, 110, 25)), flight("B", 200, (0, 10, 0), (100, 110, 95))]
    auction = opened(ONE_RUNWAY, flights, THESIS)
    offers = []
    for _ in rounds_of(auction, flights):
        offers.append(auction.book.bids["A"].prices.pieces[0])
    assert list(dict.fromkeys(offers)) == [
        Piece(0, 10, 0),
        Piece(0, 10, 10 * UNIT),
        Piece(0, 10, 20 * UNIT),
        Piece(100, 110, 0),
    ]
    assert auction.outcome.landings == (Landing("B", 1, 0), Landing("A", 1, 100))
    assert auction.outcome.receipts["B"].payment == auction.book.concession("B") >= 20 * UNIT
    assert not auction.outcome.proven


def test_a_flight_out_of_profit_repeats_a_final_bid_and_lands_in_its_ultimate_window():
    poor = flight("A", 25, (0, 10, 0), (200, 210, 90), (500, 600, 70), ultimate=(500, 600))
    flights = [poor, flight("B", 200, (0, 10, 0))]
    auction = opened(ONE_RUNWAY, flights, THESIS)
    list(rounds_of(auction, flights))
    assert auction.book.bids["A"].final
    assert auction.book.concession("A") == 20 * UNIT
    assert auction.outcome.landings == (Landing("B", 1, 0), Landing("A", 1, 500))
    assert (auction.outcome.placed, auction.outcome.receipts["A"].payment) == (("A",), 0)


def test_a_winner_gives_way_only_if_a_loser_could_not_land_otherwise():
    flights = [flight("A", 15, (0, 10, 0)), flight("B", 500, (0, 10, 0), (100, 110, 400))]
    assert hold(ONE_RUNWAY, flights, THESIS).landings == (Landing("A", 1, 0), Landing("B", 1, 100))


def test_it_always_ends_and_lands_all_that_can_land():
    for seed in range(100):
        rng = random.Random(seed)
        airport = random_airport(rng)
        flights = [
            replace(f, revenue=rng.choice([None, rng.randint(0, 40) * UNIT]))
            for f in random_flights(rng, airport)
        ]
        outcome = hold(airport, flights, rules(epsilon=3, mechanism="thesis", seed=seed))
        assert len(outcome.landings) == best_rank(cost_problem(airport, flights))[0], seed
        assert not outcome.proven
