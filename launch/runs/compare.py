"""Today's practice, both mechanisms and the optimum, side by side on one scenario."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from atc_agent.auction.records import DEFAULT_GROWTH
from atc_agent.controllers.host import Progress
from launch.model.gains import total_payment
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.processes.supervisor import require_room
from launch.runs.negotiate import negotiate
from launch.runs.settings import prepare_kernel, rules_of
from launch.runs.solve import solve
from protocol.bidding import DEFAULT_EPSILON, PaymentRule
from protocol.money import from_money


@dataclass(frozen=True)
class Comparison:
    """`results` are under `fcfs`, `thesis`, `xor` and `optimum`. `rows` has the main figures of each."""

    results: Mapping[str, Result]
    rows: tuple[Mapping[str, Any], ...]
    notes: tuple[str, ...] = ()


def compare(
    scenario: Scenario,
    *,
    epsilon: float = from_money(DEFAULT_EPSILON),
    growth: int = DEFAULT_GROWTH,
    seed: int = 0,
    payments: PaymentRule = "bid",
    in_process: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Each method has `time_limit` seconds. `payments` is for `xor` alone."""
    rules_of("xor", epsilon, seed, payments, growth)  # A bad choice is refused before any long run.
    if not in_process:
        require_room(len(scenario.flights), "use --in-process")
    prepare_kernel()
    auction = partial(
        negotiate, scenario, epsilon=epsilon, seed=seed, in_process=in_process, time_limit=time_limit
    )
    methods = {
        "fcfs": partial(solve, scenario, method="fcfs", time_limit=time_limit),
        "thesis": partial(auction, mechanism="thesis", progress=progress),
        "xor": partial(auction, mechanism="xor", growth=growth, payments=payments, progress=progress),
        "optimum": partial(solve, scenario, time_limit=time_limit),
    }
    results, seconds = {}, {}
    for name, run in methods.items():
        started = time.monotonic()
        results[name] = run()
        seconds[name] = time.monotonic() - started
    best = min(results.values(), key=lambda result: (len(result.unscheduled), result.total_cost))
    rows = tuple(_row(name, result, best, seconds[name]) for name, result in results.items())
    proven = any(result.gap == 0 for result in results.values())
    notes = () if proven else ("no optimum was proven, so efficiency is against the best schedule here",)
    return Comparison(results, rows, notes)


def efficiency(result: Result, best: Result) -> float | None:
    """The best cost ÷ this cost, as in §5.9. It means nothing where fewer flights land, or below zero."""
    if len(result.landings) != len(best.landings) or result.total_cost is None or best.total_cost is None:
        return None
    if result.total_cost == best.total_cost:
        return 1.0
    return best.total_cost / result.total_cost if best.total_cost >= 0 and result.total_cost > 0 else None


def _row(name: str, result: Result, best: Result, seconds: float) -> dict[str, Any]:
    """Of the central methods, FCFS asks for no cost and the optimum for all of them."""
    return {
        "method": name,
        "status": result.status,
        "landed": len(result.landings),
        "cost": result.total_cost,
        "efficiency": efficiency(result, best),
        "payments": total_payment(result),
        "rounds": result.rounds,
        "messages": result.details.get("messages", 0),
        "revealed": result.details.get("revealed", float(name == "optimum")),
        "seconds": round(seconds, 3),
    }
