"""An auction with no messages: the strategies answer the asks directly."""

from dataclasses import replace

from atc_agent.auction import Auction, Rules
from atc_agent.auction.records import Answers, Opening
from atc_agent.controllers.single import Setup
from atc_agent.scheduling.deadline import NO_DEADLINE
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.kernel import solve_kernel
from flight_agent.strategies import answer, straightforward
from protocol.bidding import Terms
from protocol.money import UNIT


def rules(epsilon=1, growth=25, patience=12, **terms):
    return Rules(Terms(epsilon=round(epsilon * UNIT), **terms), growth, patience)


def rounds_of(auction, flights, solver=solve_kernel, deadline=NO_DEADLINE, mute=()):
    """Yields each round's decision before it is applied."""
    profiles = {flight.id: flight for flight in flights}
    while not auction.outcome:
        asks = {flight: ask for flight, ask in auction.asks.items() if flight not in mute}
        bids = {
            flight: answer(straightforward, profiles[flight], auction.rules.terms, ask)
            for flight, ask in asks.items()
        }
        assert [auction.screen(flight, bid) for flight, bid in bids.items()] == [None] * len(bids)
        auction.close_round(Answers(bids))
        decision = auction.decide(solver, deadline)
        yield decision
        auction.apply(decision)


def opened(airport, flights, auction_rules=None):
    return Auction(
        Opening(1, airport, auction_rules or rules(), tuple(flight.declaration() for flight in flights))
    )


def opened_with_entitlements(scenario, auction_rules):
    opening = Setup(scenario.airport, auction_rules, scenario.declarations(), scenario.airlines).opening({})
    return Auction(replace(opening, entitlements=first_come_first_served(opening.airport, opening.flights())))


def hold(airport, flights, auction_rules=None, **options):
    auction = opened(airport, flights, auction_rules)
    for _ in rounds_of(auction, flights, **options):
        assert auction.round < 5000
    return auction.outcome


def excess(flights, landings):
    """What the landings cost above each flight's cheapest."""
    costs = {flight.id: flight.costs for flight in flights}
    return sum(costs[flight].at(time) - costs[flight].lowest for flight, _, time in landings)
