from dataclasses import replace

import pytest

from atc_agent.auction import audit
from atc_agent.scheduling.kernel import solve_kernel
from launch.runs.generate import generate
from protocol.bidding import Landing
from tests.bidding import opened, rounds_of, rules

SCENARIO = generate("timed", flights=8, mean_gap=80, seed=1)


@pytest.mark.parametrize("terms", [{}, {"payments": "vcg"}, {"mechanism": "thesis"}], ids=str)
def test_every_round_of_an_honest_auction_passes(terms):
    auction = opened(SCENARIO.airport, SCENARIO.flights, rules(epsilon=10, **terms))
    faults = [audit(auction, decision, solve_kernel) for decision in rounds_of(auction, SCENARIO.flights)]
    assert len(faults) > 3
    assert not any(faults)


def overcharged(decision):
    first, *rest = decision.externalities
    return replace(decision, externalities=(first._replace(amount=first.amount + 1), *rest))


@pytest.mark.parametrize(
    ("forge", "complaint"),
    [
        (
            lambda decision: replace(decision, lower_bound=decision.lower_bound + 1),
            "no schedule costs less than",
        ),
        (overcharged, "costs the others"),
        (lambda decision: replace(decision, steps=(("nobody", 1),)), "asked to raise, but could not"),
        (lambda decision: replace(decision, landings=(Landing("F1", 1, 0),)), "outside its windows"),
        (lambda decision: replace(decision, settled=False, steps=()), "without being settled"),
    ],
)
def test_a_forged_claim_is_found(forge, complaint):
    auction = opened(SCENARIO.airport, SCENARIO.flights, rules(epsilon=10, payments="vcg"))
    last = next(decision for decision in rounds_of(auction, SCENARIO.flights) if decision.settled)
    [fault] = audit(auction, forge(last), solve_kernel)
    assert complaint in fault
