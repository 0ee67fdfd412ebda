"""Running every trial for one role."""

import sys
from contextlib import suppress
from typing import Literal

from launch.conformance import controller_trials, flight_trials, live_controller_trials, live_flight_trials
from launch.conformance.bench import Candidate
from launch.conformance.scorecard import AbandonedError, Mark, Scorecard
from launch.model.errors import InputError

Role = Literal["flight", "controller"]

_SLOTBID = (sys.executable, "-P", "-m", "launch")
_KEYS = ("--broker", "{broker}", "--key", "{key}", "--broker-key", "{broker_key}")
OUR_COMMANDS = {
    "flight": (*_SLOTBID, "flight", "{flight}", *_KEYS),
    "controller": (*_SLOTBID, "atc", "{airport}", *_KEYS, "--deadline", "4", "--payments", "vcg"),
}
OUR_LIVE_COMMANDS = OUR_COMMANDS | {"controller": (*_SLOTBID, "atc", "{airport}", *_KEYS, "--live")}

_TRIALS = {
    ("flight", False): flight_trials,
    ("controller", False): controller_trials,
    ("flight", True): live_flight_trials,
    ("controller", True): live_controller_trials,
}


def examine(role: Role, candidate: Candidate, *, live: bool = False) -> list[Mark]:
    """Each trial starts the agent afresh. If it never shows up, the first trial is the only one."""
    if not any("{broker}" in word for word in candidate.command):
        raise InputError("the command must hold {broker}, which stands for the broker's endpoint")
    trials = _TRIALS[role, live]
    card = Scorecard(trials.RULES)
    for trial in trials.TRIALS:
        with suppress(AbandonedError):
            trial(candidate, card)
        if not any(mark.passed for mark in card.marks()):
            break
    return card.marks()
