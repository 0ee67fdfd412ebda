"""Today's practice, both mechanisms and the optimum, side by side on one scenario."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from atc_agent.auction.entitlements import held_to
from atc_agent.auction.records import DEFAULT_GROWTH, Party
from atc_agent.controllers.host import Progress
from atc_agent.rescheduling.admission import FreeTimes
from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.deadline import NO_DEADLINE
from atc_agent.scheduling.fastest import solve_fastest
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.objectives import evaluate, optimise
from launch.model.gains import total_payment
from launch.model.result import Result, build_result
from launch.model.scenario import Scenario
from launch.processes.supervisor import require_room
from launch.runs.negotiate import negotiate
from launch.runs.settings import checked_limit, prepare_kernel, rules_of
from launch.runs.solve import solve
from protocol.bidding import DEFAULT_EPSILON, Declaration, Landing, PaymentRule
from protocol.limits import MAX_TIME
from protocol.money import from_money
from protocol.spans import intersection, union


@dataclass(frozen=True)
class Comparison:
    """`results` are by method, and `rows` has the main figures of each.

    `saving` parts the best schedule's `total` saving on FCFS into `timing` and `reordering`. It is empty
    where FCFS lands other flights.
    """

    results: Mapping[str, Result]
    rows: tuple[Mapping[str, Any], ...]
    notes: tuple[str, ...] = ()
    saving: Mapping[str, float] = field(default_factory=dict)


def compare(
    scenario: Scenario,
    *,
    epsilon: float = from_money(DEFAULT_EPSILON),
    growth: int = DEFAULT_GROWTH,
    seed: int = 0,
    payments: PaymentRule = "bid",
    settle: Party | None = None,
    in_process: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Each method has `time_limit` seconds. `payments` and `settle` are for `xor` alone."""
    rules_of("xor", epsilon, seed, payments, growth, settle)  # A bad choice is refused before any long run.
    if not in_process:
        require_room(len(scenario.flights), "use --in-process")
    prepare_kernel()
    auction = partial(
        negotiate, scenario, epsilon=epsilon, seed=seed, in_process=in_process, time_limit=time_limit
    )
    methods = {
        "fcfs": partial(solve, scenario, method="fcfs", time_limit=time_limit),
        "thesis": partial(auction, mechanism="thesis", progress=progress),
        "xor": partial(
            auction, mechanism="xor", growth=growth, payments=payments, settle=settle, progress=progress
        ),
        "optimum": partial(solve, scenario, time_limit=time_limit),
        "fcfs-retimed": partial(retimed, scenario, time_limit),
        "airline-swaps": partial(swapped_within_airlines, scenario, time_limit),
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
    return Comparison(results, rows, notes, _saving(results["fcfs"], results["fcfs-retimed"], best))


def retimed(scenario: Scenario, time_limit: float | None = None) -> Result:
    """The flights that FCFS lands, in its order, at the best times for that order."""
    served = first_come_first_served(scenario.airport, scenario.declarations().values())
    declared, costs = scenario.declarations(), {flight.id: flight.costs for flight in scenario.flights}
    limited = (held_to(scenario.airport, d, x) if (d := declared[x.flight]).keeps_slot else d for x in served)
    queue = [replace(flight, scheduled=slot.time) for flight, slot in zip(limited, served, strict=True)]
    deadline = NO_DEADLINE.within(checked_limit(time_limit, len(queue)))
    plan = optimise(solve_fastest, scenario.airport, queue, costs, max_shift=0, deadline=deadline)
    best = min(served, plan.landings, key=lambda found: (-len(found), evaluate("cost", queue, costs, found)))
    return build_result(scenario, best, method="fcfs-retimed")


def swapped_within_airlines(scenario: Scenario, time_limit: float | None = None) -> Result:
    """Each airline in turn puts its flights in its own FCFS slots as suits it best, wherever that is safe."""
    declared, costs = scenario.declarations(), {flight.id: flight.costs for flight in scenario.flights}
    slots = {x.flight: x for x in first_come_first_served(scenario.airport, declared.values())}
    deadline = NO_DEADLINE.within(checked_limit(time_limit, len(declared)))
    for airline in sorted(set(scenario.airlines.values())):
        own = [
            x for f, x in slots.items() if scenario.airlines.get(f) == airline and not declared[f].keeps_slot
        ]
        if len(own) > 1 and not deadline.passed:
            airport, flights = _within_slots(
                scenario.airport, declared, own, set(slots.values()).difference(own)
            )
            plan = optimise(solve_fastest, airport, flights, costs, deadline=deadline)
            if len(plan.landings) == len(own) and plan.value < evaluate("cost", flights, costs, own):
                slots |= {landing.flight: landing for landing in plan.landings}
    return build_result(scenario, slots.values(), method="airline-swaps")


def _within_slots(
    airport: Airport, declared: Mapping[str, Declaration], own: Sequence[Landing], others: Iterable[Landing]
) -> tuple[Airport, list[Declaration]]:
    """The problem of landing the flights of `own` in those same slots, clear of the `others`."""
    free, seconds = FreeTimes(airport, -MAX_TIME, declared, others), union((x.time, x.time) for x in own)
    flights = [
        replace(declared[x.flight], times=intersection(free.times_left(x.flight), seconds)) for x in own
    ]
    airport = free.airport_for({flight.category for flight in flights})
    not_ours = {(runway, x.time) for x in own for runway in range(1, airport.runways + 1)} - {
        x[1:] for x in own
    }
    closures = (Closure(runway, time, time) for runway, time in sorted(not_ours))
    return replace(airport, closures=(*airport.closures, *closures)), flights


def _saving(served: Result, in_order: Result, best: Result) -> dict[str, float]:
    if served.unscheduled != best.unscheduled:
        return {}
    first, second, last = (result.total_cost or 0.0 for result in (served, in_order, best))
    parts = {"total": first - last, "timing": first - second, "reordering": second - last}
    return {name: round(amount, 6) for name, amount in parts.items()}


def efficiency(result: Result, best: Result) -> float | None:
    """The best cost ÷ this cost, as in §5.9. It means nothing where fewer flights land, or below zero."""
    if len(result.landings) != len(best.landings) or result.total_cost is None or best.total_cost is None:
        return None
    if result.total_cost == best.total_cost:
        return 1.0
    return best.total_cost / result.total_cost if best.total_cost >= 0 and result.total_cost > 0 else None


def _row(name: str, result: Result, best: Result, seconds: float) -> dict[str, Any]:
    """Without an auction, a method asks for every cost or, as FCFS and airlines' own swaps do, for none."""
    return {
        "method": name,
        "status": result.status,
        "landed": len(result.landings),
        "cost": result.total_cost,
        "efficiency": efficiency(result, best),
        "payments": total_payment(result),
        "rounds": result.rounds,
        "messages": result.details.get("messages", 0),
        "revealed": result.details.get("revealed", float(name in ("optimum", "fcfs-retimed"))),
        "seconds": round(seconds, 3),
    }
