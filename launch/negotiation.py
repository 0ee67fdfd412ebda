"""Negotiating a scenario on this machine, in real processes or in this one."""

import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from atc_agent.auction.records import DEFAULT_GROWTH
from atc_agent.controller import Setup
from atc_agent.proceedings import Verdict
from atc_agent.rounds import Progress
from atc_agent.scheduling.kernel import is_compiled
from atc_agent.scheduling.solvers import SolverName
from atc_agent.startup import Brief, started
from atc_agent.timing import Timing
from flight_agent.flight import Flight
from flight_agent.strategies import Strategy, straightforward
from launch.auction_rules import checked_limit, rules_of
from launch.compiling import prepare_kernel
from launch.deployment.split_files import Label
from launch.errors import InputError
from launch.in_process import Switchboard
from launch.journals import explained, require_same_bids
from launch.processes.local_run import run_in_processes
from launch.processes.supervisor import require_room
from launch.result import Result
from launch.scenario import Scenario
from launch.terminal import listing, tell
from launch.verdicts import result_of
from protocol.bidding import Mechanism, PaymentRule
from protocol.peer import Notice
from protocol.shell import Report

LOCAL_HEARTBEAT = 60.0


def negotiate(
    scenario: Scenario,
    *,
    mechanism: Mechanism = "xor",
    epsilon: float = 10.0,
    seed: int = 0,
    payments: PaymentRule = "bid",
    growth: int = DEFAULT_GROWTH,
    in_process: bool = False,
    time_limit: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    solver: SolverName = "kernel",
    strategies: Mapping[str, Strategy] | None = None,
    progress: Callable[[Progress], None] | None = None,
    notify: Callable[[str], None] = tell,
    since: float | None = None,
) -> Result:
    """Holds the auction, and returns a safe schedule even if `time_limit` seconds run out first.

    Under `xor`, a loser raises by `growth` per cent of its concession, and by at least `epsilon`.
    `strategies` replace the straightforward one for the flights that they name. A `journal` that records
    part of this auction is resumed. `progress` is called after each round, and `notify` with any sentence
    that should not wait for the result. The time limit counts from `since`, a `time.monotonic()`, or now.
    """
    began = time.monotonic() if since is None else since
    strategies = dict(strategies or {})
    declarations = scenario.declarations()
    if unknown := [flight for flight in strategies if flight not in declarations]:
        raise InputError(f"strategies: no such flight: {listing([str(flight) for flight in unknown])}")
    if solver not in ("kernel", "mip"):
        raise InputError(f"solver: expected kernel or mip, found {solver!r}")
    setup = Setup(scenario.airport, rules_of(mechanism, epsilon, seed, payments, growth), declarations)
    time_limit = checked_limit(time_limit, len(scenario.flights))
    if not in_process:
        require_room(len(declarations), "use --in-process")
    timing = local_timing(len(declarations), time_limit, began + _compile_first(solver), in_process)
    path = None if journal is None else Path(journal)
    brief = Brief(setup, timing, solver, path, Label.of(scenario).to_bytes() if path else b"")

    def report(output: object) -> None:
        if isinstance(output, Notice):
            notify(output.text)
        elif isinstance(output, Progress) and progress:
            progress(output)

    with explained(path):
        if path and path.exists():
            require_same_bids(path, setup, scenario, strategies)
        if in_process:
            verdict = _run_in_process(brief, scenario, strategies, report)
        else:
            verdict = run_in_processes(brief, scenario.flights, strategies, report)
    plain = all(strategy is straightforward for strategy in strategies.values())
    return result_of(verdict, scenario, straightforward=plain, seconds=round(time.monotonic() - began, 3))


def _compile_first(solver: SolverName) -> float:
    """The seconds that a first compile took, if one was needed. No time limit counts them."""
    before = time.monotonic()
    if solver == "kernel" and not is_compiled():
        prepare_kernel()
    return time.monotonic() - before


def local_timing(flights: int, time_limit: float, began: float | None, in_process: bool) -> Timing:
    """Nothing is lost on one machine, and a death is seen at once.

    A deadline only catches a flight that hangs, so it is long enough for a busy machine.
    """
    deadline = math.inf if in_process else 15 + flights / 50
    resend = math.inf if in_process else deadline / 8
    return Timing(deadline, deadline, time_limit, began, resend, LOCAL_HEARTBEAT, give_up=math.inf)


def _run_in_process(
    brief: Brief, scenario: Scenario, strategies: Mapping[str, Strategy], report: Report
) -> Verdict:
    verdicts: list[Verdict] = []

    def keep_verdict(output: object) -> None:
        if isinstance(output, Verdict):
            verdicts.append(output)
        else:
            report(output)

    with started(brief, keep_verdict) as (controller, committing):
        switchboard = Switchboard(controller, committing)
        for flight in scenario.flights:
            switchboard.add(Flight(flight, strategies.get(flight.id, straightforward)))
        switchboard.settle()
    return verdicts[0]
