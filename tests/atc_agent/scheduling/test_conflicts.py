import random

from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.conflicts import find_conflict
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.solvers import load_solver
from protocol.bidding import Declaration
from tests.brute_force import best_rank
from tests.random_problems import cost_problem, random_airport, random_flights

AIRPORT = Airport(1, {"a": {"a": 60}})
QUIET_DAY = [Declaration(f"Q{n}", "a", ((100 * n, 100 * n + 900),), 100 * n) for n in range(300)]


def all_land(airport, flights, max_shift):
    return best_rank(cost_problem(airport, flights, max_shift))[0] == len(flights)


def test_a_conflict_is_real_and_irreducible():
    conflicts = 0
    for seed in range(80):
        rng = random.Random(seed)
        airport, max_shift = random_airport(rng, runways=1), rng.choice([None, None, 0, 1])
        flights = random_flights(rng, airport, 5)
        solver = load_solver("kernel" if max_shift is None else "mip")
        declarations = [flight.declaration() for flight in flights]
        conflict = find_conflict(solver, airport, declarations, [flights[-1].id], max_shift=max_shift)
        assert (conflict is None) == all_land(airport, flights, max_shift), seed
        if conflict:
            conflicts += 1
            named = [flight for flight in flights if flight.id in conflict.flights]
            assert conflict.irreducible, seed
            assert not all_land(airport, named, max_shift), seed
            assert all(all_land(airport, [f for f in named if f is not gone], max_shift) for gone in named)
    assert conflicts >= 20


def test_three_flights_in_one_tight_window_are_picked_out_of_a_whole_day():
    tight = [Declaration(name, "a", ((5000, 5100),), 5000) for name in "xyz"]
    assert find_conflict(load_solver(), AIRPORT, QUIET_DAY + tight, ["y"]) == (("x", "y", "z"), True)


def test_a_precedence_that_cannot_be_kept_names_both_ends():
    early = Declaration("early", "a", ((0, 100),), 0, after=("Q200",))
    assert find_conflict(load_solver(), AIRPORT, [*QUIET_DAY, early], ["early"]) == (("early", "Q200"), True)


def test_with_no_time_it_claims_nothing():
    tight = [Declaration(name, "a", ((0, 10),), 0) for name in "xy"]
    assert find_conflict(load_solver(), AIRPORT, tight, ["y"], deadline=Deadline(0)) is None
