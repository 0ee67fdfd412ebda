"""Simulating a scenario: flights appear over time, and a policy reschedules at each event."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from itertools import accumulate
from numbers import Integral, Real
from typing import Literal, get_args

from atc_agent.auction.records import Rules
from atc_agent.live.entries import Founding
from atc_agent.live.records import Discipline, Update
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import arrival_order, largest_shift
from atc_agent.scheduling.kernel import is_compiled
from atc_agent.scheduling.objectives import Objective, evaluate
from flight_agent.itinerary import DEFAULT_NOTICE, appearance
from launch.auction_rules import checked_limit
from launch.clock import duration
from launch.compiling import prepare_kernel
from launch.discipline import DEFAULT_FREEZE, RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE
from launch.errors import InputError
from launch.flown import as_flown
from launch.journals import explained
from launch.processes.supervisor import require_room
from launch.result import Result, Slot, build_result
from launch.scenario import Scenario
from launch.simulation.chronicle import Chronicle
from launch.simulation.direct import Central, FirstComeFirstServed
from launch.simulation.negotiated import negotiated
from launch.simulation.timeline import Policy, Timeline
from launch.terminal import count, listing, tell
from protocol.bidding import Terms
from protocol.limits import MAX_SPAN
from protocol.money import from_money
from protocol.peer import Notice
from protocol.situation import MAX_WEIGHT, WHOLE_WEIGHT

PolicyName = Literal["negotiate", "central", "fcfs"]

SECONDS_A_FLIGHT = 0.25


@dataclass(frozen=True)
class _Choices:
    policy: PolicyName
    discipline: Discipline
    objective: Objective
    max_shift: int | None


def simulate(
    scenario: Scenario,
    *,
    policy: PolicyName = "negotiate",
    freeze: int | None = None,
    displacement_weight: float = 1.0,
    look_ahead: bool | None = None,
    objective: Objective = "cost",
    max_shift: int | None = None,
    in_process: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Update], None] | None = None,
    notify: Callable[[str], None] = tell,
) -> Result:
    """The schedule that is flown when flights appear over time, with `details["displacement_cost"]`.

    `freeze` is the scenario's own by default. The look-ahead is on wherever it applies, which is to the
    cost objective with no `max_shift`, under `negotiate` and `central`. `time_limit` is for the whole run;
    by default it grows with the number of flights. `progress` is called whenever the traffic changes.
    """
    _check(policy, freeze, displacement_weight, look_ahead, objective, max_shift)
    weight = round(float(displacement_weight) * WHOLE_WEIGHT)
    ahead = look_ahead is not False and policy != "fcfs" and (objective, max_shift) == ("cost", None)
    stated = scenario.freeze if freeze is None else int(freeze)
    discipline = Discipline(DEFAULT_FREEZE if stated is None else stated, weight, ahead)
    choices = _Choices(policy, discipline, objective, None if max_shift is None else int(max_shift))
    time_limit = checked_limit(time_limit, len(scenario.flights), SECONDS_A_FLIGHT)
    if policy != "fcfs" and not is_compiled():
        prepare_kernel()
    began, timeline, chronicle = time.monotonic(), Timeline(scenario, weight), Chronicle()
    with explained(None), _policy(scenario, choices, in_process, notify) as deciding:
        for update in timeline.run(deciding, Deadline(began + time_limit)):
            chronicle.record(update)
            if progress:
                progress(update)
    result = _result(scenario, choices, timeline, chronicle)
    return replace(
        result,
        details={**result.details, "seconds": round(time.monotonic() - began, 3)},
        notes=(*_assumptions(scenario, stated), *result.notes),
        baseline=result.landings if policy == "fcfs" else _baseline(scenario, discipline),
    )


def _check(
    policy: str, freeze: object, weight: object, look_ahead: object, objective: str, max_shift: object
) -> None:
    most_weight = MAX_WEIGHT // WHOLE_WEIGHT
    demands = {
        f"policy: expected one of {', '.join(get_args(PolicyName))}": policy in get_args(PolicyName),
        f"objective: expected one of {', '.join(get_args(Objective))}": objective in get_args(Objective),
        f"freeze: expected whole seconds from 0 to {MAX_SPAN:,}": _is_count(freeze, MAX_SPAN),
        "max_shift: expected a whole number of places from 0 up": _is_count(max_shift, math.inf),
        f"displacement_weight: expected a number from 0 to {most_weight:,}": (
            isinstance(weight, Real) and 0 <= float(weight) <= most_weight
        ),
        "flights negotiate over their own costs; for another objective or a limit on shifts, "
        "use the central policy": policy != "negotiate" or (objective == "cost" and max_shift is None),
        "the look-ahead needs the cost objective, and no limit on shifts": (
            not look_ahead or (objective, max_shift) == ("cost", None)
        ),
    }
    if problems := [problem for problem, met in demands.items() if not met]:
        raise InputError(*problems)


def _is_count(value: object, most: float) -> bool:
    return value is None or (isinstance(value, Integral) and 0 <= int(value) <= most)


def _policy(
    scenario: Scenario, choices: _Choices, in_process: bool, notify: Callable[[str], None]
) -> AbstractContextManager[Policy]:
    airport, discipline = scenario.airport, choices.discipline
    if choices.policy == "fcfs":
        return nullcontext(FirstComeFirstServed(airport, discipline, choices.max_shift))
    if choices.policy == "central":
        prepare_kernel()
        return nullcontext(Central(airport, discipline, choices.objective, choices.max_shift))
    airborne = _most_airborne(scenario)
    if not in_process:
        require_room(airborne, "use --in-process")

    def report(output: object) -> None:
        if isinstance(output, Notice):
            notify(output.text)

    founding = Founding(airport, Rules(Terms(), RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE), discipline)
    return negotiated(founding, airborne, in_process, report)


def _most_airborne(scenario: Scenario) -> int:
    """At most: a flight that lands before its last time is counted until then."""
    flights = as_flown(scenario, ()).flights
    edges = sorted([*((appearance(f), 1) for f in flights), *((f.costs.end + 1, -1) for f in flights)])
    return max(accumulate(step for _, step in edges), default=0)


def _baseline(scenario: Scenario, discipline: Discipline) -> tuple[Slot, ...]:
    chronicle = Chronicle()
    serving = FirstComeFirstServed(scenario.airport, replace(discipline, look_ahead=False))
    for update in Timeline(scenario, discipline.weight).run(serving, NO_DEADLINE):
        chronicle.record(update)
    landings = chronicle.slots.values()
    return build_result(as_flown(scenario, landings), landings).landings


def _result(scenario: Scenario, choices: _Choices, timeline: Timeline, chronicle: Chronicle) -> Result:
    """The only proof to be had for a whole run is that every flight landed at its cheapest, unmoved."""
    landings = list(chronicle.slots.values())
    flown, discipline = as_flown(scenario, landings), choices.discipline
    costs, flights = {f.id: f.costs for f in flown.flights}, flown.declarations().values()
    value = evaluate(choices.objective, flights, costs, landings)
    by_cost, displaced = choices.objective == "cost", from_money(timeline.displacement)
    cheapest = all(costs[flight].at(at) == costs[flight].lowest for flight, _, at in landings)
    shift = largest_shift(arrival_order(flights), landings)
    details = {
        "displacement_cost": displaced,
        "policy": choices.policy,
        "objective_name": choices.objective,
        "freeze": discipline.freeze,
        "displacement_weight": discipline.weight / WHOLE_WEIGHT,
        "look_ahead": discipline.look_ahead,
        "max_shift": choices.max_shift,
        "largest_shift": shift,
    }
    return build_result(
        flown,
        landings,
        proven=by_cost and cheapest and not displaced,
        objective=round(float(value) + displaced * by_cost, 6),
        rounds=chronicle.rounds,
        method=choices.policy,
        details=details | chronicle.details(),
        notes=(*chronicle.notes(scenario.clock), *_lapses(timeline, choices.max_shift, shift)),
        frames=chronicle.frames(),
        simulated=True,
    )


def _assumptions(scenario: Scenario, freeze: int | None) -> Iterator[str]:
    if unstated := sum(flight.appears is None for flight in scenario.flights):
        whom = (
            "each flight" if unstated == len(scenario.flights) else f"each of {unstated:,} with no `appears`"
        )
        yield f"assumed that {whom} appears {duration(DEFAULT_NOTICE)} before its window"
    if freeze is None:
        yield f"assumed that a slot is frozen {duration(DEFAULT_FREEZE)} ahead (--freeze)"


def _lapses(timeline: Timeline, max_shift: int | None, shift: int) -> Iterator[str]:
    if late := [f"{change.kind} of {change.flight}" for change in timeline.ignored]:
        yield f"warning: ignored, as the flight had already left: {listing(late)}"
    if max_shift is not None and shift > max_shift:
        yield (
            f"warning: a flight moved {count(shift, 'place')}, since frozen slots or events left no "
            f"schedule within --max-shift {max_shift}"
        )
