import random
from collections import Counter

import pytest

from atc_agent.scheduling.airport import Airport, Closure, Dependency
from atc_agent.scheduling.safety import UnsafeScheduleError, require_safe, violations
from protocol.bidding import Declaration, Landing
from protocol.live import Rate, Weather
from tests.brute_force import is_feasible
from tests.random_problems import cost_problem, random_airport, random_flights, random_system

AIRPORT = Airport(2, {"H": {"H": 10, "L": 100}, "L": {"H": 10, "L": 10}}, (Closure(2, 300, 400),))
FLIGHTS = {
    "A": Declaration("A", "H", ((0, 500),), 0),
    "B": Declaration("B", "L", ((0, 500),), 0),
    "C": Declaration("C", "L", ((0, 200), (300, 500)), 0, after=("A",)),
}


def sentences(*arguments):
    return [str(violation) for violation in violations(*arguments)]


@pytest.mark.parametrize(
    ("landings", "complaint"),
    [
        ([("A", 1, 0), ("B", 1, 99)], "B lands 99 s after A on runway 1; it needs 100 s"),
        ([("C", 1, 250)], "C lands at 250, outside its windows"),
        ([("A", 1, 50), ("C", 2, 50)], "C lands at 50, but must land after A at 50"),
        ([("A", 3, 0)], "A lands on runway 3, but the airport has 2"),
        ([("A", 2, 400)], "A lands at 400, when runway 2 is closed to it"),
        ([("A", 1, 0), ("A", 2, 0)], "A lands twice"),
        ([("Z", 1, 0)], "Z is not in the scenario"),
    ],
)
def test_each_rule_is_named_when_broken(landings, complaint):
    schedule = [Landing(*landing) for landing in landings]
    assert sentences(AIRPORT, FLIGHTS, schedule) == [complaint]
    with pytest.raises(UnsafeScheduleError):
        require_safe(AIRPORT, FLIGHTS, schedule)


def test_separation_binds_across_a_flight_in_between():
    airport = Airport(1, {"x": {"x": 30, "y": 5}, "y": {"x": 5, "y": 5}})
    flights = {name: Declaration(name, name[0], ((0, 99),), 0) for name in ("x1", "y", "x2")}
    schedule = [Landing("x1", 1, 0), Landing("y", 1, 5), Landing("x2", 1, 10)]
    assert sentences(airport, flights, schedule) == ["x2 lands 10 s after x1 on runway 1; it needs 30 s"]


def test_it_agrees_with_brute_force_on_random_schedules():
    verdicts = set()
    for seed in range(1500):
        rng = random.Random(seed)
        airport = random_airport(rng, closures=seed % 3 == 0)
        flights = random_flights(rng, airport, size=3)
        schedule = [
            Landing(f.id, rng.randint(1, airport.runways), rng.randint(f.costs.start, f.costs.end))
            for f in flights
        ]
        safe = not sentences(airport, {f.id: f.declaration() for f in flights}, schedule)
        assert safe == is_feasible(cost_problem(airport, flights), schedule), seed
        verdicts.add(safe)
    assert verdicts == {True, False}


UNCERTAIN = {
    "H": {"H": 10, "L": 100, "unknown": 100},
    "L": {"H": 10, "L": 10, "unknown": 10},
    "unknown": {"H": 10, "L": 100, "unknown": 100},
}
STRANGERS = FLIGHTS | {"U": Declaration("U", "unknown", ((0, 500),), 0)}


def test_a_closure_for_one_category_binds_a_flight_that_could_be_of_it():
    airport = Airport(1, UNCERTAIN, (Closure(1, 0, 50, "L"),))
    assert sentences(airport, STRANGERS, [Landing("U", 1, 50)]) == [
        "U lands at 50, when runway 1 is closed to it"
    ]
    assert airport.closed(1, "unknown") == ((0, 50),)
    assert not sentences(airport, STRANGERS, [Landing("A", 1, 50)])


def test_a_table_that_gives_unknown_shorter_gaps_has_a_category_of_that_name():
    own = UNCERTAIN | {"unknown": dict.fromkeys(UNCERTAIN, 10)}
    assert Airport(1, own).could_be("unknown") == ("unknown",)


@pytest.mark.parametrize(("leader", "follower"), ["AB", "UB", "AU"])
def test_the_weather_that_a_flight_lands_in_binds_it_and_any_that_could_be_of_its_category(leader, follower):
    airport = Airport(1, UNCERTAIN)
    weather = [(200, airport.under(Weather({"H": {"L": 300}})))]
    for time, safe in ((199, True), (200, False), (299, False), (300, True)):
        schedule = [Landing(leader, 1, 0), Landing(follower, 1, time)]
        assert safe == (not sentences(airport, STRANGERS, schedule, weather))


def test_it_agrees_with_brute_force_on_runway_systems():
    rules, safe = Counter(), 0
    for seed in range(3000):
        rng = random.Random(seed)
        airport, flights = random_system(rng, size=2 + seed % 2)
        schedule = [
            Landing(f.id, rng.randint(1, airport.runways), rng.randint(f.costs.start, f.costs.end))
            for f in flights
        ]
        found = list(violations(airport, {f.id: f.declaration() for f in flights}, schedule))
        assert (not found) == is_feasible(cost_problem(airport, flights), schedule), seed
        rules.update(violation.rule for violation in found)
        safe += not found
    assert min(safe, *(rules[rule] for rule in ("runway", "slot", "rate", "dependency", "separation"))) > 50


def test_a_dependency_binds_a_flight_that_could_be_of_its_category():
    airport = Airport(2, UNCERTAIN, dependencies=(Dependency(1, 2, {"H": {"L": 40}}),))
    assert sentences(airport, STRANGERS, [Landing("U", 2, 0), Landing("B", 1, 39)]) == [
        "B lands 39 s after U on runway 2; it needs 40 s on runway 1"
    ]
    assert not sentences(airport, STRANGERS, [Landing("U", 2, 0), Landing("B", 1, 0)])


def test_a_new_rate_takes_the_place_of_the_old_over_its_own_period_and_runway():
    airport = Airport(2, UNCERTAIN, rates=(Rate(0, 1000, 36, slots=True),)).with_rate(
        Rate(250, 420, 60, runway=2)
    )
    assert airport.rates_on(1) == [Rate(0, 1000, 36, 1, True)]
    assert airport.rates_on(2) == [
        Rate(0, 249, 36, 2, True),
        Rate(500, 1000, 36, 2, True),
        Rate(250, 420, 60, 2),
    ]
