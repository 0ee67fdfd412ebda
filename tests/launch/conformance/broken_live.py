"""Our live agents with a fault each: broken_live.py FAULT COMMAND..."""

import sys
from dataclasses import replace

from atc_agent.rescheduling.traffic import Traffic
from flight_agent import live
from launch.commands.main import main

if __name__ == "__main__":
    fault = sys.argv.pop(1)
    if fault == "heedless":
        live.costs_in = lambda profile, situation: profile.costs
    if fault == "thawing":
        start = Traffic.__init__
        Traffic.__init__ = lambda self, airport, rules: start(self, airport, replace(rules, freeze=0))
    main()
