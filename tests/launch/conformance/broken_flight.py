"""Our flight with some faults: broken_flight.py FAULTS ENDPOINT."""

import sys
from dataclasses import replace

from flight_agent import Curve, straightforward
from flight_agent.flight import Flight
from launch.conformance.flight_trials import PROFILE
from protocol.link import Link, run
from protocol.messages import Award, Invite


class BrokenFlight(Flight):
    def __init__(self, faults):
        super().__init__(replace(PROFILE, category="heavy") if "misdeclared" in faults else PROFILE, self.bid)
        self.faults, self.bids, self.awards = faults, {}, 0

    def bid(self, profile, terms, ask):
        if "stalling" in self.faults:
            ask = replace(ask, step=min(ask.step, 1))
        if "forgetful" in self.faults:  # it trusts its memory over the ask
            ask = replace(ask, standing=self.bids.get(ask.round - 1))
        bid = self.bids[ask.round] = straightforward(profile, terms, ask)
        if "straying" in self.faults:
            return replace(bid, prices=bid.prices.cheaper(Curve.flat(((5, 5),), bid.prices.highest)))
        return bid

    def on_message(self, sender, message):
        if not (isinstance(message, Invite) and "aloof" in self.faults):
            super().on_message(sender, message)
        self.awards += isinstance(message, Award)
        self.finished |= "hasty" in self.faults and self.awards == 2

    def on_malformed(self, sender, reject):
        self.finished |= "fragile" in self.faults


if __name__ == "__main__":
    with Link(sys.argv[2]) as link:
        run(BrokenFlight(sys.argv[1]), link, report=print)
