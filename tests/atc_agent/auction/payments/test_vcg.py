import random
from dataclasses import replace
from functools import partial

import pytest

from atc_agent.auction.audit import audit
from atc_agent.scheduling.airport import Airport
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.mip import solve_mip
from atc_agent.scheduling.problem import Problem, Request
from atc_agent.scheduling.solvers import solve_fully
from flight_agent.profile import Profile
from flight_agent.strategies import straightforward
from launch import negotiate
from launch.model.gains import total_payment
from launch.runs.generate import generate
from launch.studies.misreports import outlay, stopping, with_misreport
from protocol.bidding import Bid
from protocol.curve import Curve
from protocol.money import UNIT, to_money
from tests.bidding import excess, hold, opened, rounds_of, rules
from tests.brute_force import best_rank
from tests.exhaustive import least_cost, parties, with_airlines, without
from tests.random_problems import cost_problem, random_airport, random_flights

ONE_RUNWAY = Airport(1, {"a": {"a": 60}})
VCG = rules(payments="vcg")


def late_by(name, per_second, at=0, **more):
    return Profile(name, "a", Curve.early_late(at, at, at + 600, 0, per_second * UNIT), at, **more)


def assert_pays_its_externality(airport, flights, outcome, least_excess):
    for flight in flights:
        others = [other for other in flights if other is not flight]
        theirs = [landing for landing in outcome.landings if landing.flight != flight.id]
        receipt = outcome.receipts[flight.id]
        assert receipt.payment >= 0
        if receipt.exact:
            assert receipt.payment == excess(others, theirs) - least_excess(cost_problem(airport, others))


@pytest.mark.parametrize(("solver", "seeds"), [(solve_kernel, 160), (solve_mip, 5)], ids=["kernel", "mip"])
def test_each_flight_pays_what_it_costs_the_others(solver, seeds):
    paid = extra_rounds = 0
    for seed in range(seeds):
        rng = random.Random(seed)
        airport = random_airport(rng)
        flights = random_flights(rng, airport)
        by_bid, outcome = hold(airport, flights, solver=solver), hold(airport, flights, VCG, solver=solver)
        assert outcome.landings == by_bid.landings, seed
        assert {receipt.exact for receipt in outcome.receipts.values()} == {not outcome.unscheduled}, seed
        if not outcome.unscheduled:
            assert_pays_its_externality(airport, flights, outcome, lambda problem: -best_rank(problem)[1])
            paid += any(receipt.payment for receipt in outcome.receipts.values())
            extra_rounds += outcome.rounds > by_bid.rounds
    assert paid > seeds / 5
    assert extra_rounds or solver is solve_mip


def test_the_earnings_in_a_receipt_are_those_that_brute_force_finds_in_the_final_bids():
    checked = 0
    for seed in range(80):
        rng = random.Random(seed)
        airport = random_airport(rng)
        flights = random_flights(rng, airport)
        auction = opened(airport, flights, VCG)
        list(rounds_of(auction, flights))
        bids, outcome = auction.book.bids, auction.outcome
        for flight in () if outcome.unscheduled else flights:
            others = [
                Request(f.id, f.category, bids[f.id].prices, True, f.after)
                for f in flights
                if f is not flight
            ]
            chosen = sum(
                bids[name].prices.at(time) for name, _, time in outcome.landings if name != flight.id
            )
            receipt = outcome.receipts[flight.id]
            assert receipt.others_with == chosen, seed
            assert receipt.others_without == best_rank(Problem(airport, tuple(others)))[1], seed
            checked += receipt.others_without > chosen
    assert checked > 30


def vcg(scenario, **choices):
    return negotiate(scenario, payments="vcg", in_process=True, epsilon=2, **choices)


def assert_each_party_pays_its_externality(scenario, result, settle, held=()):
    slots = {slot.flight: slot for slot in result.landings}
    for own in parties(scenario, settle):
        others = sum(to_money(slot.cost) for flight, slot in slots.items() if flight not in own)
        due = others - least_cost(without(scenario, own), held)
        assert sum(slots[flight].receipt.payment for flight in own) == due
        assert all(slots[flight].receipt.exact for flight in own)


def test_an_airline_pays_what_its_flights_together_cost_the_other_airlines():
    differs = 0
    for seed in range(100):
        scenario = with_airlines(seed)
        result = vcg(scenario, settle="airline")
        if not result.unscheduled:
            assert_each_party_pays_its_externality(scenario, result, "airline")
            assert sum(each.payment for each in result.statements.values()) == sum(
                slot.receipt.payment for slot in result.landings if slot.flight in scenario.airlines
            )
            differs += total_payment(result) != total_payment(vcg(scenario))
    assert differs > 10


def falling_silent(after):
    """Its first bid is refused, or else a later one."""
    return lambda profile, terms, ask: (
        straightforward(profile, terms, ask) if ask.round <= after else Bid(Curve.flat(((-9, -9),)))
    )


def test_no_way_of_stopping_early_gains_and_everybody_still_pays_an_exact_externality():
    moved = 0
    for seed in range(60):
        truth = with_airlines(seed)
        honest, liar = vcg(truth), truth.flights[0].id
        if honest.unscheduled:
            continue
        tries = [
            vcg(with_misreport(truth, [liar], partial(stopping, spare=spare * UNIT))) for spare in (0, 1, 3)
        ]
        tries += [
            vcg(truth, strategies={liar: falling_silent(after)}, notify=lambda text: None)
            for after in (0, 1, 2)
        ]
        for result in tries:
            assert outlay(truth, result, [liar]) >= outlay(truth, honest, [liar]), seed
            assert all(slot.receipt.exact for slot in result.landings), seed
            if liar in result.details["placed"]:
                moved += 1
                assert_each_party_pays_its_externality(
                    truth, result, "flight", [x for x in result.schedule() if x.flight == liar]
                )
    assert moved > 60


def test_with_revenues_all_round_every_payment_is_exact_and_passes_the_audit():
    held = 0
    for seed in range(150):
        rng = random.Random(seed)
        airport = random_airport(rng)
        flights = [
            replace(f, revenue=f.costs.lowest + rng.randint(0, 9) * UNIT)
            for f in random_flights(rng, airport)
        ]
        auction = opened(airport, flights, VCG)
        for decision in rounds_of(auction, flights):
            assert audit(auction, decision, solve_kernel) == [], seed
        if not auction.outcome.unscheduled:
            assert all(receipt.exact for receipt in auction.outcome.receipts.values()), seed
            held += bool(auction.last.held)
    assert held > 30


def test_payments_over_several_busy_periods_match_solving_without_each_flight():
    scenario = generate("timed", flights=30, mean_gap=130, seed=5)
    outcome = hold(scenario.airport, scenario.flights, rules(epsilon=10, payments="vcg"))
    assert all(receipt.exact for receipt in outcome.receipts.values())
    assert_pays_its_externality(
        scenario.airport,
        scenario.flights,
        outcome,
        lambda problem: -solve_fully(solve_kernel, problem).earnings,
    )


def test_a_flight_that_touches_nobody_pays_nothing_and_costs_no_solve():
    asked = []

    def watched(problem, **options):
        asked.append({request.flight for request in problem.requests})
        return solve_kernel(problem, **options)

    outcome = hold(
        ONE_RUNWAY, [late_by("A", 1), late_by("B", 3), late_by("C", 2, at=5000)], VCG, solver=watched
    )
    assert {name: receipt.payment for name, receipt in outcome.receipts.items()} == {
        "A": 0,
        "B": 60 * UNIT,
        "C": 0,
    }
    assert {"A"} in asked
    assert all(flights == {"A", "B", "C"} for flights in asked if "C" in flights)


def test_payments_cut_short_by_the_time_limit_are_not_called_exact():
    flights = [late_by("A", 1), late_by("B", 3)]
    auction = opened(ONE_RUNWAY, flights, VCG)
    next(decision for decision in rounds_of(auction, flights) if decision.settled)
    auction.apply(auction.decide(solve_kernel, deadline=Deadline(0)))
    assert auction.outcome.timed_out
    assert not auction.outcome.receipts["B"].exact


def test_vcg_is_refused_under_the_thesis_mechanism():
    with pytest.raises(ValueError, match="xor"):
        opened(ONE_RUNWAY, [late_by("A", 1)], rules(mechanism="thesis", payments="vcg"))
