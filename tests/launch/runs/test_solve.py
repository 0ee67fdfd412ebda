import csv
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.safety import violations
from flight_agent.profile import Profile
from launch.files.loading import load
from launch.model.errors import InputError
from launch.model.scenario import Scenario
from launch.runs.generate import generate
from launch.runs.solve import solve
from protocol.bidding import Landing
from protocol.curve import Curve
from protocol.money import UNIT
from tests.random_problems import random_airport, random_flights

OBJECTIVES = ("cost", "makespan", "deviation", "combined")
SHIFTS = (None, 0, 1, 2)


def random_scenario(seed):
    """The flights come in any order, and a precedence may run against their scheduled times."""
    rng = random.Random(seed)
    airport = random_airport(rng, runways=rng.choice([1, 1, 2]), closures=seed % 4 == 0)
    flights = random_flights(rng, airport, 6 - airport.runways - seed % 2, precedence=seed % 3 == 0)
    rng.shuffle(flights)
    return Scenario(airport, tuple(flights))


def safe_schedules(scenario):
    declarations = scenario.declarations()
    schedules = [[]]
    for flight in scenario.flights:
        tries = [
            Landing(flight.id, runway, time)
            for start, end in flight.costs.spans
            for time in range(start, end + 1)
            for runway in range(1, scenario.airport.runways + 1)
        ]
        longer = ([*schedule, landing] for schedule in schedules for landing in tries)
        schedules += [each for each in longer if not any(violations(scenario.airport, declarations, each))]
    return schedules[1:]


def measure(scenario, schedule):
    """Each objective and the largest shift, worked out apart from the scheduler's own code."""
    times = {landing.flight: landing.time for landing in schedule}
    queue = sorted((flight for flight in scenario.flights if flight.id in times), key=lambda f: f.scheduled)
    order = sorted(range(len(queue)), key=lambda place: times[queue[place].id])
    deviation = sum(abs(times[flight.id] - flight.scheduled) for flight in queue)
    return {
        "landed": len(times),
        "shift": max(abs(place - before) for place, before in enumerate(order)),
        "cost": sum(flight.costs.at(times[flight.id]) for flight in queue) / UNIT,
        "makespan": max(times.values()),
        "deviation": deviation,
        "combined": float(max(times.values()) + deviation + Fraction(sum(times.values()), len(times))),
    }


@pytest.mark.parametrize("seed", range(18))
def test_brute_force_agrees_for_every_objective_shift_and_precedence(seed):
    scenario = random_scenario(seed)
    measured = [measure(scenario, schedule) for schedule in safe_schedules(scenario)]
    for max_shift in SHIFTS:
        allowed = [each for each in measured if max_shift is None or each["shift"] <= max_shift]
        most = max(each["landed"] for each in allowed)
        for objective in OBJECTIVES:
            best = min(each[objective] for each in allowed if each["landed"] == most)
            for method in ("auto", "mip") if max_shift == SHIFTS[seed // 2 % 4] else ("auto",):
                result = solve(scenario, objective=objective, max_shift=max_shift, method=method)
                found = measure(scenario, result.schedule())
                case = (objective, max_shift, method)
                assert found in allowed, case
                assert (found["landed"], found[objective], result.objective) == (most, best, best), case
                assert (result.total_cost, result.gap) == (found["cost"], 0), case
                assert result.status == ("optimal" if most == len(scenario.flights) else "incomplete"), case


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize(
    ("objective", "value"), [("makespan", 6971), ("deviation", 374), ("combined", 12327.2)]
)
def test_table_4_2_with_a_shift_of_one(examples, method, objective, value):
    result = solve(load(examples / "thesis-table-4-2.json"), objective=objective, max_shift=1, method=method)
    assert (result.status, result.objective, result.gap) == ("optimal", value, 0)


def test_the_table_4_2_example_holds_the_thesis_times(examples, data):
    with (data / "thesis-table-4-2.csv").open() as file:
        _, *rows = csv.reader(file)
    published = {row[0]: [round(Decimal(minutes) * 60) for minutes in row[2:]] for row in rows}
    flights = load(examples / "thesis-table-4-2.json").flights
    assert {f.id: [f.costs.start, f.costs.end, f.scheduled] for f in flights} == published


@pytest.mark.parametrize(("number", "cost"), [(1, 700), (5, 3100), (6, 24442), (8, 1950), (9, 5611.7)])
def test_it_proves_the_published_optima(data, number, cost):
    result = solve(load(data / "orlib" / f"airland{number}.txt"))
    assert (result.status, result.total_cost) == ("optimal", cost)


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_the_makespan_is_not_delayed_by_a_closure_after_the_last_landing(method):
    airport = Airport(1, {"a": {"a": 60}}, (Closure(1, 71, 5000),))
    flights = tuple(Profile(name, "a", Curve.flat(((10, 6000),)), 10) for name in "xy")
    result = solve(Scenario(airport, flights), objective="makespan", method=method)
    assert (result.status, result.objective) == ("optimal", 70)


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_at_the_time_limit_the_gap_covers_the_distance_to_the_optimum(method):
    scenario = generate(flights=30, mean_gap=120)
    optimum = solve(scenario).objective
    result = solve(scenario, method=method, time_limit=1e-6)
    assert result.status == "feasible"
    assert result.objective - result.gap <= optimum <= result.objective
    assert "time limit" in result.notes[0]


def test_first_come_first_served_claims_nothing_and_scores_the_chosen_objective():
    scenario = generate(flights=30, mean_gap=120)
    result = solve(scenario, objective="deviation", method="fcfs")
    assert (result.status, result.gap) == ("feasible", None)
    assert result.objective == measure(scenario, result.schedule())["deviation"]
    assert result.objective > solve(scenario, objective="deviation").objective


def test_an_infeasible_scenario_lands_the_rest_and_names_the_conflict():
    scenario = generate(flights=40)
    tight = tuple(Profile(name, "heavy", Curve.flat(((100, 250),)), 100) for name in "xyz")
    result = solve(replace(scenario, flights=scenario.flights + tight))
    assert (result.status, len(result.unscheduled)) == ("incomplete", 1)
    assert result.details["conflict"] == ["x", "y", "z"]
    assert "x, y, z" in result.notes[-1]


@pytest.mark.parametrize(
    "choice",
    [{"objective": "speed"}, {"method": "guess"}, {"max_shift": -1}, {"time_limit": float("nan")}],
)
def test_a_bad_choice_is_named(choice):
    with pytest.raises(InputError, match=next(iter(choice))):
        solve(generate(flights=2), **choice)
