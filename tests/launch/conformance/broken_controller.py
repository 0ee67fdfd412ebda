"""Our controller with some faults: broken_controller.py FAULTS AIRPORT ENDPOINT."""

import sys
from dataclasses import replace
from pathlib import Path

from atc_agent.auction import Auction, Rules
from atc_agent.controllers.host import Timing
from atc_agent.controllers.single import Controller, Setup
from atc_agent.controllers.startup import ready_solver
from launch.files.deployment.split import read_airport_file
from protocol.bidding import Terms
from protocol.link import Link, run
from protocol.messages import AskMessage


def on_each(kind, change):
    """Alter each call of this kind on its way out."""
    call = Controller.call

    def altered(self, messages, *timing):
        call(self, {to: change(m) if isinstance(m, kind) else m for to, m in messages.items()}, *timing)

    Controller.call = altered


def lenient(code):
    screen = Auction.screen
    Auction.screen = lambda *arguments: None if (r := screen(*arguments)) and r.code == code else r


def overcharge():
    honest = Controller._award_for

    def award_for(self, flight):
        award = honest(self, flight)
        return replace(award, receipt=replace(award.receipt, payment=award.receipt.payment + 1))

    Controller._award_for = award_for


def gossip():
    """Slips the last flight's standing bid into each ask."""
    seen = [()]

    def change(ask):
        seen.append(ask.standing.prices.pieces if ask.standing else ())
        return replace(ask, history=seen[-2])

    on_each(AskMessage, change)


def main(faults, airport_file, endpoint):
    public = read_airport_file(Path(airport_file))
    airport = public.airport
    if "unsafe" in faults and "light" in airport.separation:  # as if only neighbours had to be kept apart
        heavy = {**airport.separation["heavy"], "light": 8}
        airport = replace(airport, separation={**airport.separation, "heavy": heavy})
    if "stallable" in faults:
        lenient("small_raise")
    if "overcharging" in faults:
        overcharge()
    if "gossiping" in faults:
        gossip()
    if "credulous" in faults:  # it takes each flight's word for its scheduled time, and for its quote
        lenient("inconsistent_bid")
    payments = "vcg" if "overcharging" in faults else "exchange" if "credulous" in faults else "bid"
    setup = Setup(
        airport,
        Rules(Terms(payments=payments)),
        dict.fromkeys(public.flights),
        needs=public.needs,
    )
    with Link(endpoint) as link:
        run(Controller(setup, Timing(deadline=2), ready_solver("kernel")), link, report=print)


if __name__ == "__main__":
    main(*sys.argv[1:])
