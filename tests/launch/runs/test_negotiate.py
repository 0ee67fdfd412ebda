import math
import time
from dataclasses import replace

import pytest

from flight_agent import UNIT, Bid, Curve, concede, straightforward
from flight_agent.flight import Flight
from launch import InputError, SlotbidError, load, negotiate
from launch.runs.settings import checked_limit
from protocol.limits import MAX_LOCAL_PROCESSES
from tests.auctions import random_scenario, rush
from tests.brute_force import best_rank
from tests.random_problems import cost_problem


def timeless(result):
    return replace(result, details=result.details | {"seconds": 0})


@pytest.mark.parametrize(
    "terms", [{}, {"payments": "vcg"}, {"mechanism": "thesis", "seed": 5, "epsilon": 60}], ids=str
)
def test_real_processes_and_one_process_give_the_same_result(terms):
    scenario = rush(4, latest=400)
    assert timeless(negotiate(scenario, **terms)) == timeless(negotiate(scenario, in_process=True, **terms))


@pytest.mark.parametrize("mechanism", ["xor", "thesis"])
def test_the_gap_is_a_true_bound_and_optimal_is_true(mechanism):
    statuses = set()
    for seed in range(30):
        scenario = random_scenario(seed)
        result = negotiate(scenario, mechanism=mechanism, epsilon=6, in_process=True)
        landed, earnings, _ = best_rank(cost_problem(scenario.airport, scenario.flights))
        statuses.add(result.status)
        if result.status != "incomplete":
            least = (sum(flight.costs.lowest for flight in scenario.flights) - earnings) / UNIT
            assert 0 <= result.total_cost - least <= result.gap
            assert (result.status == "optimal") == (result.gap == 0)
        if mechanism == "xor":
            assert len(result.landings) == landed
    assert {"optimal", "incomplete"} <= statuses


@pytest.mark.parametrize("mechanism", ["xor", "thesis"])
def test_the_five_flights_of_the_thesis_cost_188(examples, mechanism):
    result = negotiate(load(examples / "thesis-five-flights.json"), mechanism=mechanism, in_process=True)
    assert (result.status, result.total_cost) == ("optimal", 188)


def test_the_frames_add_up_to_the_schedule_and_progress_follows_them():
    seen, allocation = [], {}
    result = negotiate(rush(4), in_process=True, progress=seen.append)
    for frame, progress in zip(result.frames, seen, strict=True):
        allocation = {flight: kept for flight, kept in allocation.items() if flight not in frame.removed}
        allocation |= {landing.flight: landing for landing in frame.placed}
        assert (progress.round, progress.placed, progress.flights) == (frame.at, len(allocation), 4)
    assert set(allocation.values()) == set(result.schedule())
    assert len(seen) == result.rounds


@pytest.mark.parametrize("in_process", [True, False])
def test_with_no_time_at_all_every_flight_still_lands_safely(in_process):
    result = negotiate(rush(5), time_limit=0.001, in_process=in_process)
    assert (result.status, len(result.landings), result.details["timed_out"]) == ("feasible", 5, True)
    assert result.details["silent"] == []


def test_a_custom_strategy_voids_the_proof():
    def pushy(profile, terms, ask):
        return Bid(Curve.flat(((100, 100),), 10**6 * UNIT), final=True)

    result = negotiate(rush(), in_process=True, strategies={"A": pushy})
    assert (result.status, result.total_cost, result.gap) == ("feasible", 420, 420)
    assert negotiate(rush(), in_process=True, strategies={"A": straightforward}).status == "optimal"


def test_a_stalling_strategy_is_refused_and_named():
    def stalling(profile, terms, ask):
        return concede(profile, ask.round - 1)

    result = negotiate(rush(), in_process=True, strategies={"C": stalling}, notify=lambda text: None)
    assert (result.details["refused"], len(result.landings)) == ({"C": "small_raise"}, 3)


@pytest.mark.parametrize("in_process", [True, False])
def test_a_strategy_that_raises_fails_the_run_with_its_cause(in_process):
    with pytest.raises(SlotbidError, match="flight B: its strategy failed in round 1: ZeroDivisionError"):
        negotiate(rush(), in_process=in_process, strategies={"B": lambda *_: 1 / 0})


@pytest.mark.parametrize(
    "arguments",
    [
        {"mechanism": "dutch"},
        {"payments": "vcg", "mechanism": "thesis"},
        {"epsilon": 0},
        {"epsilon": math.nan},
        {"seed": 2**60},
        {"growth": 0.25},
        {"time_limit": 0},
        {"solver": "cplex"},
        {"strategies": {"Z": straightforward}},
    ],
    ids=" and ".join,
)
def test_a_bad_argument_is_refused_by_name(arguments):
    with pytest.raises(InputError, match=f"^{next(iter(arguments))}:"):
        negotiate(rush(), **arguments)


def test_too_many_flights_for_processes_are_refused_with_the_limit():
    [flight] = rush(1).flights
    flights = tuple(replace(flight, id=str(number)) for number in range(MAX_LOCAL_PROCESSES + 1))
    with pytest.raises(InputError, match="limit of 2,000 local processes; use --in-process"):
        negotiate(replace(rush(), flights=flights))


def test_the_default_time_limit_grows_with_a_large_scenario():
    assert [checked_limit(None, flights) for flights in (5, 1000, 5000)] == [50, 50, 250]
    assert checked_limit(7, 5000) == 7


def test_in_one_process_no_flight_is_called_silent_because_the_awards_outlast_the_limit(monkeypatch):
    take = Flight._take
    monkeypatch.setattr(Flight, "_take", lambda *arguments: time.sleep(0.2) or take(*arguments))
    assert negotiate(rush(6), in_process=True, time_limit=0.2).details["silent"] == []
