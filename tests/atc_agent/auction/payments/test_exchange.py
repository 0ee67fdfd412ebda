import random
from dataclasses import replace
from fractions import Fraction

import pytest

from atc_agent.auction.audit import audit
from atc_agent.auction.records import Answers
from atc_agent.scheduling.kernel import solve_kernel
from flight_agent import UNIT, Bid, concede, straightforward
from launch import generate, load, negotiate, solve
from launch.model.gains import standings
from protocol.curve import Curve, Piece
from protocol.money import to_money
from tests.auctions import rush
from tests.bidding import opened_with_entitlements, rounds_of, rules
from tests.brute_force import best_rank
from tests.exhaustive import least_cost, parties, served, with_airlines
from tests.random_problems import cost_problem


def exchange(scenario, **choices):
    return negotiate(scenario, **{"payments": "exchange", "in_process": True, "epsilon": 2} | choices)


def receipts(result):
    return {slot.flight: slot.receipt for slot in result.landings}


def assert_nobody_loses(scenario, result, liar=None):
    costs, slots = (
        {flight.id: flight.costs for flight in scenario.flights},
        {s.flight: s for s in result.landings},
    )
    assert sum(slot.receipt.payment for slot in result.landings) == 0
    assert slots.keys() == {slot.flight for slot in result.baseline}
    for before in (slot for slot in result.baseline if slot.flight != liar):
        after, own = slots[before.flight], costs[before.flight]
        assert own.at(before.time) - own.at(after.time) - after.receipt.payment == after.receipt.share >= 0


def landing_all(seeds):
    return [(seed, case) for seed in seeds if len(served(case := with_airlines(seed))) == len(case.flights)]


@pytest.mark.parametrize("settle", ["airline", "flight"])
def test_the_schedule_and_each_share_are_those_of_brute_force(settle):
    shared = 0
    for seed, scenario in landing_all(range(260)):
        result, entitled, best = exchange(scenario, settle=settle), served(scenario), least_cost(scenario)
        assert (result.status, to_money(result.total_cost)) == ("optimal", best), seed
        assert {(s.flight, s.runway, s.time) for s in result.baseline} == set(entitled.values()), seed
        assert_nobody_loses(scenario, result)
        saving, got = least_cost(scenario, entitled.values()) - best, receipts(result)
        moved = {slot.flight for slot in result.landings if slot.time != entitled[slot.flight].time}
        members = parties(scenario, settle)
        weights = [least_cost(scenario, [entitled[flight] for flight in own]) - best for own in members]
        assert weights == [got[own[0]].contribution for own in members], seed
        weights = weights if any(weights) else [bool(moved.intersection(own)) for own in members]
        for own, weight in zip(members, weights, strict=True):
            share, sharers = Fraction(saving * weight, sum(weights) or 1), moved.intersection(own) or own
            assert abs(sum(got[flight].share for flight in own) - share) < 1, seed
            assert all(abs(got[f].share - share / len(sharers) * (f in sharers)) < 2 for f in own), seed
        assert all(receipt.exact for receipt in got.values()), seed
        shared += saving > 0
    assert shared > 25


def test_under_overload_the_entitlements_land_as_many_as_can_be_and_nobody_loses():
    fuller = short = 0
    for seed in range(150):
        scenario = with_airlines(seed, size=6)
        if len(served(scenario)) < len(scenario.flights):
            result = exchange(scenario)
            assert len(result.landings) == best_rank(cost_problem(scenario.airport, scenario.flights))[0], (
                seed
            )
            assert_nobody_loses(scenario, result)
            fuller += len(result.landings) > len(served(scenario))
            short += bool(result.unscheduled)
            if len(result.landings) == len(served(scenario)):
                assert {(s.flight, s.runway, s.time) for s in result.baseline} == set(
                    served(scenario).values()
                )
    assert min(fuller, short) > 5


@pytest.mark.parametrize("time_limit", [1e-6, 0.003, 0.01, 0.03, 0.1, 0.3])
def test_nobody_loses_at_any_time_limit(examples, time_limit):
    for scenario in (load(examples / "yul-morning.json"), generate("weather", flights=40, seed=2)):
        assert_nobody_loses(scenario, exchange(scenario, time_limit=time_limit))


def test_no_honest_flight_loses_when_it_stops_early_or_another_contradicts_itself():
    def stopping(profile, terms, ask):
        return replace(straightforward(profile, terms, ask), final=ask.round > 2)

    def contradicting(profile, terms, ask):
        return straightforward(
            replace(profile, costs=profile.costs.plus(profile.costs)) if ask.standing else profile, terms, ask
        )

    refused = set()
    for seed, scenario in landing_all(range(80)):
        first, second = random.Random(seed).sample(sorted(scenario.declarations()), 2)
        result = exchange(
            scenario, strategies={first: stopping, second: contradicting}, notify=lambda text: None
        )
        assert_nobody_loses(scenario, result, liar=second)
        refused.update(result.details["refused"].values())
    assert "inconsistent_bid" in refused


def test_a_revenue_sets_no_cap():
    scenario = rush()
    poor = replace(scenario, flights=tuple(replace(flight, revenue=0) for flight in scenario.flights))
    assert exchange(poor).landings == exchange(scenario).landings


@pytest.mark.parametrize("job", ["exchange", "vcg", "bid", "solve"])
def test_those_that_stay_out_keep_their_slots_and_nobody_slips_too_far(job):
    for seed, scenario in landing_all(range(70)):
        rng, entitled = random.Random(seed), served(scenario)
        flights = tuple(replace(flight, keeps_slot=rng.random() < 0.3) for flight in scenario.flights)
        scenario, slip = replace(scenario, flights=flights), rng.choice([None, 0, 2])
        result = (
            solve(scenario, max_slip=slip)
            if job == "solve"
            else exchange(scenario, payments=job, max_slip=slip)
        )
        kept = [entitled[flight.id] for flight in flights if flight.keeps_slot]
        latest = None if slip is None else {flight: slot.time + slip for flight, slot in entitled.items()}
        assert (result.status, to_money(result.total_cost)) == (
            "optimal",
            least_cost(scenario, kept, latest),
        ), seed
        assert {(*slot, 0) for slot in kept} <= {
            (s.flight, s.runway, s.time, s.payment) for s in result.landings
        }
        assert not latest or all(slot.time <= latest[slot.flight] for slot in result.landings), seed


def test_the_thesis_mechanism_keeps_to_the_entitlements_too():
    a, b, c = rush().flights
    scenario = replace(rush(), flights=(replace(a, keeps_slot=True), b, c))
    result = negotiate(scenario, mechanism="thesis", max_slip=0, epsilon=100, in_process=True)
    assert [(slot.flight, slot.time) for slot in result.landings] == [("A", 100), ("B", 160), ("C", 220)]


def test_an_airline_can_join_alone_and_gets_all_that_it_saves():
    a, b, c = rush().flights
    scenario = replace(
        rush(), flights=(a, replace(b, keeps_slot=True), c), airlines={"A": "X", "B": "Y", "C": "X"}
    )
    result = exchange(scenario)
    assert {each.flight.id: each.gain for each in standings(scenario, result)} == {"A": 120, "B": 0, "C": 120}
    assert result.statements["X"].share == 240 * UNIT


def test_a_flight_that_never_quotes_keeps_its_slot():
    scenario = rush()
    auction = opened_with_entitlements(scenario, rules(payments="exchange"))
    first_bids = {
        f.id: replace(concede(f, 0), quote=None if f.id == "A" else f.costs.at(100 + 60 * n))
        for n, f in enumerate(scenario.flights)
    }
    auction.close_round(Answers(first_bids))
    auction.apply(auction.decide(solve_kernel))
    list(rounds_of(auction, scenario.flights))
    assert [(x.flight, x.time) for x in auction.outcome.landings] == [("A", 100), ("C", 160), ("B", 220)]
    assert (auction.outcome.kept, auction.outcome.receipts["A"].payment) == (("A",), 0)


@pytest.mark.parametrize(
    ("prices", "quote"),
    [([(100, 100, 0)], 0), ([(100, 300, 0)], 7), ([(100, 100, 9), (160, 160, 1)], 7)],
    ids=["the entitlement is missing", "it is priced too high", "it is priced too low"],
)
def test_a_bid_that_disagrees_with_its_quote_is_refused(prices, quote):
    auction = opened_with_entitlements(rush(), rules(payments="exchange"))
    bid = Bid(Curve(tuple(Piece(*piece) for piece in prices)), quote=quote)
    assert auction.screen("B", bid).code == "inconsistent_bid"


def test_the_audit_passes_a_true_exchange_and_finds_a_false_contribution():
    scenario, found = rush(), []
    auction = opened_with_entitlements(scenario, rules(epsilon=30, payments="exchange"))
    for decision in rounds_of(auction, scenario.flights):
        assert audit(auction, decision, solve_kernel) == []
        if decision.externalities:
            greedy = tuple(each._replace(amount=each.amount + 1) for each in decision.externalities)
            found += audit(auction, replace(decision, externalities=greedy), solve_kernel)
    assert len(found) == 3
    assert all("contributes" in fault for fault in found)


def test_the_manual_works_its_example_through_as_it_runs(examples):
    scenario, page = (
        load(examples / "two-airlines.json"),
        (examples.parent / "docs/mechanisms.md").read_text(),
    )
    auction = opened_with_entitlements(scenario, replace(rules(100, payments="exchange"), settle="airline"))
    for decision in rounds_of(auction, scenario.flights):
        concessions = ", ".join(
            str(auction.book.concession(flight) // UNIT) for flight in auction.book.flights
        )
        allocation = ", ".join(f"{flight} at {time}" for flight, _, time in decision.landings)
        asked = ", ".join(flight for flight, _ in decision.steps)
        assert f"| {auction.round} | {concessions} | {allocation} | {asked}" in page
    assert auction.outcome.rounds == 8
