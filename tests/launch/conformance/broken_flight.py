"""Our flight with some faults: broken_flight.py FAULTS FLIGHT ENDPOINT."""

import sys
from dataclasses import replace
from pathlib import Path

from flight_agent import Curve, straightforward
from flight_agent.flight import Flight
from launch.files.deployment.split import read_flight_file
from protocol.bidding import FEATURES
from protocol.link import Link, run
from protocol.messages import Award, Invite, Welcome


class BrokenFlight(Flight):
    def __init__(self, faults, profile):
        super().__init__(replace(profile, category="heavy") if "misdeclared" in faults else profile, self.bid)
        self.faults, self.bids, self.awards = faults, {}, 0

    def bid(self, profile, terms, ask):
        if "stalling" in self.faults:
            ask = replace(ask, step=min(ask.step, 1))
        if "forgetful" in self.faults:  # it trusts its memory over the ask
            ask = replace(ask, standing=self.bids.get(ask.round - 1))
        bid = self.bids[ask.round] = straightforward(profile, terms, ask)
        if "straying" in self.faults:
            return replace(bid, prices=bid.prices.cheaper(Curve.flat(((5, 5),), bid.prices.highest)))
        return replace(bid, quote=1) if "misquoting" in self.faults and ask.entitlement else bid

    def on_message(self, sender, message):
        if isinstance(message, Welcome) and "misquoting" in self.faults:  # nor does it read the features
            message = replace(message, features=FEATURES)
        if not (isinstance(message, Invite) and "aloof" in self.faults):
            super().on_message(sender, message)
        self.awards += isinstance(message, Award)
        self.finished |= "hasty" in self.faults and self.awards == 2

    def on_malformed(self, sender, reject):
        self.finished |= "fragile" in self.faults


if __name__ == "__main__":
    flight = BrokenFlight(sys.argv[1], read_flight_file(Path(sys.argv[2])).profile)
    with Link(sys.argv[3]) as link:
        run(flight, link, report=print)
    sys.exit(flight.failure)
