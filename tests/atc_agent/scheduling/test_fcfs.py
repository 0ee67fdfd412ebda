import random

from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.fcfs import arrival_order, first_come_first_served, largest_shift
from atc_agent.scheduling.safety import violations
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_FLIGHTS, MAX_SPAN
from tests.random_problems import random_airport, random_flights

TABLE = {"heavy": {"heavy": 96, "light": 196}, "light": {"heavy": 60, "light": 82}}


def flight(name, scheduled, category="light", times=((0, 1000),), after=()):
    return Declaration(name, category, times, scheduled, after)


def served(*flights, runways=1, closures=(), max_shift=None):
    return list(first_come_first_served(Airport(runways, TABLE, closures), flights, max_shift))


def random_case(seed, precedence=None):
    rng = random.Random(seed)
    airport = random_airport(rng, closures=True)
    return airport, {f.id: f.declaration() for f in random_flights(rng, airport, 8, precedence)}


def test_flights_land_in_order_of_scheduled_time_and_never_early():
    assert served(flight("b", 110), flight("a", 100, "heavy"), flight("c", 900)) == [
        ("a", 1, 100),
        ("b", 1, 296),
        ("c", 1, 900),
    ]


def test_ties_keep_the_given_order():
    assert served(flight("z", 5), flight("a", 5)) == [("z", 1, 5), ("a", 1, 87)]


def test_each_takes_the_runway_that_is_free_first():
    landings = served(flight("a", 0, "heavy"), flight("b", 1), flight("c", 2), runways=2)
    assert landings == [("a", 1, 0), ("b", 2, 1), ("c", 2, 83)]


def test_a_flight_lands_early_only_if_it_cannot_land_otherwise():
    assert served(flight("a", 500), flight("b", 510, times=((0, 550),))) == [("b", 1, 418), ("a", 1, 500)]


def test_a_flight_waits_for_its_leader_even_on_another_runway():
    assert served(flight("a", 0, after=("b",)), flight("b", 50), runways=2) == [("b", 1, 50), ("a", 2, 51)]


def test_a_circle_of_precedence_loses_one_flight():
    assert served(flight("a", 0, after=("b",)), flight("b", 50, after=("a",))) == [("a", 1, 0)]


def test_a_closure_holds_only_its_own_category():
    landings = served(flight("a", 0, "heavy"), flight("b", 10), closures=(Closure(1, 0, 299, "heavy"),))
    assert landings == [("b", 1, 10), ("a", 1, 300)]


def test_it_matches_trying_every_second():
    for seed in range(150):
        airport, flights = random_case(seed, precedence=False)
        expected = []
        for each in arrival_order(flights.values()):
            seconds = [time for start, end in each.times for time in range(start, end + 1)]
            seconds.sort(key=lambda time, wanted=each.scheduled: (time < wanted, abs(time - wanted)))
            tries = [Landing(each.flight, r, time) for time in seconds for r in range(1, airport.runways + 1)]
            expected += [one for one in tries if not any(violations(airport, flights, [*expected, one]))][:1]
        assert set(first_come_first_served(airport, flights.values())) == set(expected), seed


def test_it_is_safe_and_keeps_any_limit_on_shifts():
    for seed in range(300):
        airport, flights = random_case(seed)
        for max_shift in (None, 0, 1):
            landings = first_come_first_served(airport, flights.values(), max_shift)
            assert not list(violations(airport, flights, landings)), seed
            assert max_shift is None or largest_shift(arrival_order(flights.values()), landings) <= max_shift


def test_shifts_count_among_the_flights_that_land():
    queue = [flight(name, 0) for name in "abcd"]
    assert largest_shift(queue, [Landing("d", 1, 0), Landing("a", 1, 90), Landing("c", 1, 180)]) == 2


def test_the_longest_queue_lands_nose_to_tail():
    landings = served(*(flight(str(number), 0, times=((0, MAX_SPAN),)) for number in range(MAX_FLIGHTS)))
    assert landings[-1] == (str(MAX_FLIGHTS - 1), 1, 82 * (MAX_FLIGHTS - 1))
