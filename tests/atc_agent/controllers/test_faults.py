"""Whole auctions and services on a simulated network."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.faults import run_seeds
from benchmarks.soak import Soak, run_soak, traffic
from protocol.envelope import flight_address
from protocol.messages import AskMessage, decode
from tests.auctions import TERMS, random_scenario, rush
from tests.simulation import Faults, Simulation


@pytest.mark.parametrize("batch", range(4))
def test_a_thousand_runs_with_loss_duplication_reordering_and_crashes_all_end_safely(batch):
    """Each batch has the same seeds modulo 4, so that few of its scenarios are another's too."""
    tallies = run_seeds(range(batch, 1_000, 4))
    single, live = tallies["single"], tallies["live"]
    assert single.flaws + live.flaws == []
    assert (single.counts["runs"], live.counts["runs"]) == (200, 50)
    assert 0 < single.counts["lapsed"] < 40
    assert min(single.counts["resumed"], live.counts["resumed"]) > 8


@pytest.mark.parametrize("seed", range(24))
def test_auctions_with_closures_gaps_and_precedence_end_safely_under_faults_too(seed):
    scenario, terms = random_scenario(seed, size=2 + seed % 3), TERMS[sorted(TERMS)[seed // 3 % 4]]
    run = Simulation(scenario, terms, Faults(0.15, 0.3, 0.5, {1 + seed / 4: ("atc", 1)}), seed).run()
    assert list(run.flaws()) == []


def test_a_short_soak_with_a_real_journal_and_kills_of_every_part_has_no_flaw(tmp_path):
    soak = Soak(traffic(1, 60, random.Random(1)), tmp_path / "live.db", 1, checkpoint_every=10)
    [day], flaws = run_soak(soak, 1)
    assert (flaws, len(soak.told), day.archive > 0) == ([], 60, True)
    assert soak.kills.keys() == {"atc", "broker", "flight", "monitor", "operator"}


def test_the_checks_of_a_run_find_a_flight_that_was_told_wrongly_or_not_at_all():
    run = Simulation(rush(), TERMS["xor"]).run()
    run.awards["A"] = replace(run.awards["A"], landing=None)
    del run.awards["B"]
    assert list(run.flaws()) == ["A was told another slot", "B has no award, and the outcome does not say so"]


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
        assert list(run.flaws()) == [], seed
        assert len(outcome.landings) == 4, seed
        assert run.moments[outcome.rounds] - run.moments[0] <= limit + 2 * faults.delay, seed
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
