"""Negotiating a scenario on this machine, in real processes or in this one."""

import math
import os
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from atc_agent.auction.records import DEFAULT_GROWTH, Outcome, Party
from atc_agent.controllers.host import Progress
from atc_agent.controllers.single import Setup
from atc_agent.controllers.startup import ControllerSettings, single_controller
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.kernel import is_compiled
from atc_agent.scheduling.solvers import SolverName
from flight_agent.flight import Flight
from flight_agent.strategies import Strategy, straightforward
from launch.files.deployment.split import Label
from launch.model.errors import InputError
from launch.model.notes import listing, tell
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.processes.local import LOCAL_FLIGHTS, local_agents, local_timing
from launch.processes.supervisor import require_room
from launch.runs.outcome import auction_report, result_of
from launch.runs.replay import explained, require_same_bids
from launch.runs.settings import checked_gap, checked_limit, one_of, prepare_kernel, require, rules_of
from protocol.bidding import Mechanism, PaymentRule


def negotiate(
    scenario: Scenario,
    *,
    mechanism: Mechanism = "xor",
    epsilon: float = 10.0,
    seed: int = 0,
    payments: PaymentRule = "bid",
    settle: Party | None = None,
    max_slip: int | None = None,
    growth: int = DEFAULT_GROWTH,
    in_process: bool = False,
    time_limit: float | None = None,
    gap: float = 0.0,
    journal: str | os.PathLike[str] | None = None,
    solver: SolverName = "kernel",
    strategies: Mapping[str, Strategy] | None = None,
    progress: Callable[[Progress], None] | None = None,
    notify: Callable[[str], None] = tell,
    since: float | None = None,
    interrupt: threading.Event | None = None,
) -> Result:
    """Holds the auction, and returns a safe schedule even if `time_limit` seconds run out first.

    Under `xor`, a loser raises by `growth` per cent of its concession, and by at least `epsilon`.
    `settle` says whether airlines or flights are the parties to the payments. No flight lands more than
    `max_slip` seconds after its first-come-first-served slot.
    `strategies` replace the straightforward one for the flights that they name. A `journal` that records
    part of this auction is resumed. `progress` is called after each round, and `notify` with any sentence
    that should not wait for the result. The time limit counts from `since`, a `time.monotonic()`, or now.
    The search ends early within `gap` per cent of the optimum, or once `interrupt` is set.
    """
    began = time.monotonic() if since is None else since
    strategies = dict(strategies or {})
    declarations = scenario.declarations()
    if unknown := [flight for flight in strategies if flight not in declarations]:
        raise InputError(f"strategies: no such flight: {listing([str(flight) for flight in unknown])}")
    require(one_of("solver", solver, SolverName))
    rules = rules_of(mechanism, epsilon, seed, payments, growth, settle, max_slip)
    setup = Setup(scenario.airport, rules, declarations, scenario.airlines, gap=checked_gap(gap))
    time_limit = checked_limit(time_limit, len(scenario.flights))
    if not in_process:
        require_room(len(declarations), "use --in-process")
    timing = local_timing(len(declarations), time_limit, began + _compile_first(solver), in_process)
    deadline = Deadline(timing.limit(first_round=math.inf), interrupt=interrupt or threading.Event())
    timing = replace(timing, interrupt=deadline.interrupt) if in_process else timing
    path = None if journal is None else Path(journal)
    settings = ControllerSettings(setup, timing, solver, path, Label.of(scenario).to_bytes() if path else b"")

    outcomes: list[Outcome] = []
    report = auction_report(outcomes, progress, notify)
    with explained(path):
        if path and path.exists():
            require_same_bids(path, setup, scenario, strategies)
        with local_agents(partial(single_controller, settings), report, in_process) as agents:
            for flight in takewhile(lambda _: in_process or not deadline.passed, scenario.flights):
                strategy = strategies.get(flight.id, straightforward)
                agents.add(flight.id, partial(Flight, flight, strategy, LOCAL_FLIGHTS))
            agents.run_until(lambda: outcomes, deadline)
    plain = all(strategy is straightforward for strategy in strategies.values())
    seconds = round(time.monotonic() - began, 3)
    return result_of(
        outcomes[0], scenario, straightforward=plain, interrupted=deadline.interrupt.is_set(), seconds=seconds
    )


def _compile_first(solver: SolverName) -> float:
    """The seconds that a first compile took, if one was needed. No time limit counts them."""
    before = time.monotonic()
    if solver == "kernel" and not is_compiled():
        prepare_kernel()
    return time.monotonic() - before
