"""Whole auctions on a simulated network."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from atc_agent.scheduling.safety import violations
from protocol.envelope import flight_address
from protocol.messages import AskMessage, decode
from tests.auctions import TERMS, random_scenario, rush
from tests.simulation import Faults, Simulation


@cache
def case(number):
    scenario, terms = random_scenario(number, size=2 + number % 3), TERMS[sorted(TERMS)[number // 3 % 4]]
    return scenario, terms, Simulation(scenario, terms).run().outcomes[-1]


def random_faults(rng, scenario):
    flights = [flight_address(flight.id) for flight in scenario.flights]
    crashes = {
        rng.uniform(0.5, 10): (rng.choice(["atc", "broker", rng.choice(flights)]), rng.uniform(0.1, 5))
        for _ in range(rng.randint(0, 3))
    }
    if rng.random() < 0.15:
        crashes[rng.uniform(0.5, 10)] = rng.choice(flights), rng.choice([None, 35])
    return Faults(rng.choice([0, 0.05, 0.15]), rng.choice([0, 0.3]), rng.choice([0.1, 0.5]), crashes)


def broadcast_allocations(run):
    """A controller can die between committing a round and broadcasting it, so the journal fills the gaps."""
    changes = {change.at: change for change in run.outcomes[-1].changes}
    for envelope in run.sent:
        if envelope.recipient == "all":
            message = decode(envelope.body)
            assert (message.round, message.placed, message.removed) == changes[message.round]
    allocation = {}
    for change in changes.values():
        allocation = {flight: kept for flight, kept in allocation.items() if flight not in change.removed}
        allocation |= {landing.flight: landing for landing in change.placed}
        yield allocation.values()


def assert_nobody_loses(scenario, outcome):
    costs, slots = (
        {flight.id: flight.costs for flight in scenario.flights},
        {x.flight: x for x in outcome.landings},
    )
    assert sum(receipt.payment for receipt in outcome.receipts.values()) == 0
    for flight, _, time in outcome.opening.entitlements:
        assert costs[flight].at(slots[flight].time) + outcome.receipts[flight].payment <= costs[flight].at(
            time
        )


@pytest.mark.parametrize("batch", range(4))
def test_a_thousand_runs_with_loss_duplication_reordering_and_crashes_all_end_safely(batch):
    tally = Counter()
    for seed in range(250 * batch, 250 * (batch + 1)):
        scenario, terms, undisturbed = case(seed % 48)
        faults = random_faults(random.Random(seed), scenario)
        run = Simulation(scenario, terms, faults, seed).run()
        outcome = run.outcomes[-1]
        for allocation in broadcast_allocations(run):
            assert not list(violations(scenario.airport, scenario.declarations(), allocation)), seed
        slots = {landing.flight: landing for landing in outcome.landings}
        accounted = [*slots, *outcome.unscheduled, *outcome.opening.absent]
        assert sorted(accounted) == sorted(scenario.declarations()), seed
        assert all(award.landing == slots.get(flight) for flight, award in run.awards.items()), seed
        assert set(accounted) <= {*run.awards, *outcome.silent, *outcome.opening.absent}, seed
        if terms.payments == "exchange":
            assert_nobody_loses(scenario, outcome)
        if any("did not" in text for _, text in run.notices) or outcome.opening.absent:
            tally["a deadline passed"] += 1
        else:
            assert outcome == undisturbed, seed
        tally["resumed"] += any("resumed" in text for _, text in run.notices)
    assert 5 < tally["a deadline passed"] < 60
    assert tally["resumed"] > 30


@pytest.mark.parametrize("terms", TERMS)
def test_the_order_of_messages_changes_nothing(terms):
    outcomes = [
        Simulation(random_scenario(7, size=6), TERMS[terms], Faults(delay=0.3), seed).run().outcomes[0]
        for seed in range(5)
    ]
    assert all(outcome == outcomes[0] for outcome in outcomes)


@pytest.mark.parametrize("terms", TERMS)
def test_a_time_limit_on_the_simulated_clock_ends_the_auction_safely_whatever_the_faults(terms):
    scenario, cut_short = rush(4), 0
    for seed in range(40):
        rng = random.Random(seed)
        faults = Faults(rng.choice([0, 0.15]), rng.choice([0, 0.3]), 0.3)
        limit = rng.uniform(0.1, 15)
        run = Simulation(scenario, TERMS[terms], faults, seed, time_limit=limit).run()
        outcome = run.outcomes[-1]
        assert not list(violations(scenario.airport, scenario.declarations(), outcome.landings)), seed
        assert len(outcome.landings) == 4, seed
        assert run.moments[outcome.rounds] - run.moments[0] <= limit + 2 * faults.delay, seed
        if terms == "exchange":
            assert_nobody_loses(scenario, outcome)
        cut_short += outcome.timed_out
    assert cut_short > 20


def test_a_controller_restarted_with_no_journal_holds_the_auction_again():
    undisturbed = Simulation(rush(), TERMS["xor"]).run()
    faults = Faults(delay=0.3, crashes={4.0: ("atc", 1.0)}, journal_is_lost=True)
    run = Simulation(rush(), TERMS["xor"], faults).run()
    first_asks = [
        m for m in (decode(envelope.body) for envelope in run.sent) if m == AskMessage(1, 1, TERMS["xor"])
    ]
    assert len(first_asks) >= 2 * len(rush().flights)
    assert run.outcomes == undisturbed.outcomes


def test_a_round_sends_nothing_to_flights_that_it_does_not_ask():
    scenario = rush(3)
    bystanders = [
        replace(scenario.flights[0], id=f"X{n}", costs=scenario.flights[0].costs.delayed(5_000 * n))
        for n in range(1, 30)
    ]
    run = Simulation(replace(scenario, flights=(*scenario.flights, *bystanders)), TERMS["xor"]).run()
    asked = Counter(
        envelope.recipient for envelope in run.sent if isinstance(decode(envelope.body), AskMessage)
    )
    assert run.outcomes[0].rounds > 10
    assert {asked[flight_address(flight.id)] for flight in bystanders} == {1}
