"""Simulating a scenario: flights appear over time, and a policy reschedules at each event."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Literal

from atc_agent.auction.records import Rules
from atc_agent.controllers.live import LiveOutput
from atc_agent.controllers.startup import cued_controller
from atc_agent.rescheduling.policies import Central, FirstComeFirstServed, Policy
from atc_agent.rescheduling.records import ReschedulingSettings, ServiceStarted, Update
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.fcfs import arrival_order, largest_shift
from atc_agent.scheduling.kernel import is_compiled
from atc_agent.scheduling.objectives import Objective, evaluate
from flight_agent.profile import DEFAULT_NOTICE, appearance
from launch.model.clock import duration
from launch.model.notes import count, listing, tell
from launch.model.result import Bounds, Result, Slot, build_result
from launch.model.scenario import Scenario, as_flown
from launch.processes.local import local_agents, local_timing
from launch.processes.supervisor import require_room
from launch.runs.history import History
from launch.runs.replay import explained
from launch.runs.settings import (
    DEFAULT_FREEZE,
    RESCHEDULING_GROWTH,
    RESCHEDULING_PATIENCE,
    checked_limit,
    one_of,
    prepare_kernel,
    require,
    whole,
    within,
)
from launch.runs.timeline import Negotiated, Timeline
from protocol.bidding import Terms
from protocol.limits import MAX_SPAN
from protocol.live import MAX_WEIGHT, WHOLE_WEIGHT
from protocol.money import from_money
from protocol.peer import Notice

PolicyName = Literal["negotiate", "central", "fcfs"]

SECONDS_A_FLIGHT = 0.25
_ONLY_CENTRAL = (
    "flights bid by their costs; for another objective or a limit on shifts, use the central policy"
)


@dataclass(frozen=True)
class _Choices:
    policy: PolicyName
    rescheduling: ReschedulingSettings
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
    by_cost = (objective, max_shift) == ("cost", None)
    require(
        one_of("policy", policy, PolicyName),
        one_of("objective", objective, Objective),
        freeze is not None and whole("freeze", freeze, 0, MAX_SPAN),
        max_shift is not None and whole("max_shift", max_shift, 0),
        within("displacement_weight", displacement_weight, 0, MAX_WEIGHT // WHOLE_WEIGHT),
        policy == "negotiate" and not by_cost and _ONLY_CENTRAL,
        bool(look_ahead)
        and not by_cost
        and "the look-ahead needs the cost objective, and no limit on shifts",
    )
    weight = round(float(displacement_weight) * WHOLE_WEIGHT)
    ahead = look_ahead is not False and policy != "fcfs" and by_cost
    stated = scenario.freeze if freeze is None else int(freeze)
    rescheduling = ReschedulingSettings(DEFAULT_FREEZE if stated is None else stated, weight, ahead)
    choices = _Choices(policy, rescheduling, objective, None if max_shift is None else int(max_shift))
    time_limit = checked_limit(time_limit, len(scenario.flights), SECONDS_A_FLIGHT)
    if policy != "fcfs" and not is_compiled():
        prepare_kernel()
    began, timeline, history = time.monotonic(), Timeline(scenario, weight), History()
    with explained(None), _policy(scenario, choices, timeline, in_process, notify) as deciding:
        for update in timeline.run(deciding, Deadline(began + time_limit)):
            history.record(update)
            if progress:
                progress(update)
    result = _result(scenario, choices, timeline, history)
    return replace(
        result,
        details={**result.details, "seconds": round(time.monotonic() - began, 3)},
        notes=(*_assumptions(scenario, stated), *result.notes),
        baseline=result.landings if policy == "fcfs" else _baseline(scenario, rescheduling),
    )


@contextmanager
def _policy(
    scenario: Scenario, choices: _Choices, timeline: Timeline, in_process: bool, notify: Callable[[str], None]
) -> Iterator[Policy]:
    airport, rescheduling, updates = scenario.airport, choices.rescheduling, list[Update]()

    def report(output: Notice | LiveOutput) -> None:
        if isinstance(output, Notice):
            notify(output.text)
        elif isinstance(output, Update):
            updates.append(output)

    if choices.policy == "fcfs":
        yield FirstComeFirstServed(airport, rescheduling, choices.max_shift)
    elif choices.policy == "central":
        prepare_kernel()
        costs = partial(timeline.costs, choices.objective)
        yield Central(airport, rescheduling, costs, choices.objective, choices.max_shift)
    else:
        airborne = _most_airborne(scenario)
        if not in_process:
            require_room(airborne, "use --in-process")
        started = ServiceStarted(
            airport, Rules(Terms(), RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE), rescheduling
        )
        controller = partial(cued_controller, started, local_timing(airborne, math.inf, None, in_process))
        with local_agents(controller, report, in_process) as agents:
            yield Negotiated(timeline, agents, updates)


def _most_airborne(scenario: Scenario) -> int:
    """At most: a flight that lands before its last time is counted until then."""
    flights = as_flown(scenario, ()).flights
    edges = sorted([*((appearance(f), 1) for f in flights), *((f.costs.end + 1, -1) for f in flights)])
    return max(accumulate(step for _, step in edges), default=0)


def _baseline(scenario: Scenario, rescheduling: ReschedulingSettings) -> tuple[Slot, ...]:
    history = History()
    serving = FirstComeFirstServed(scenario.airport, replace(rescheduling, look_ahead=False))
    for update in Timeline(scenario, rescheduling.weight).run(serving, NO_DEADLINE):
        history.record(update)
    landings = history.slots.values()
    return build_result(as_flown(scenario, landings), landings).landings


def _result(scenario: Scenario, choices: _Choices, timeline: Timeline, history: History) -> Result:
    """The only proof to be had for a whole run is that every flight landed at its cheapest, unmoved."""
    landings = list(history.slots.values())
    flown, rescheduling = as_flown(scenario, landings), choices.rescheduling
    costs, flights = {f.id: f.costs for f in flown.flights}, flown.declarations().values()
    value = evaluate(choices.objective, flights, costs, landings)
    by_cost, displaced = choices.objective == "cost", from_money(timeline.displacement)
    cheapest = all(costs[flight].at(at) == costs[flight].lowest for flight, _, at in landings)
    shift = largest_shift(arrival_order(flights), landings)
    details = {
        "displacement_cost": displaced,
        "policy": choices.policy,
        "objective_name": choices.objective,
        "freeze": rescheduling.freeze,
        "displacement_weight": rescheduling.weight / WHOLE_WEIGHT,
        "look_ahead": rescheduling.look_ahead,
        "max_shift": choices.max_shift,
        "largest_shift": shift,
    }
    return build_result(
        flown,
        landings,
        Bounds(value, value)
        if by_cost and cheapest and not displaced and len(landings) == len(costs)
        else None,
        objective=round(float(value) + displaced * by_cost, 6),
        rounds=history.rounds,
        method=choices.policy,
        details=details | history.details(),
        notes=(
            *history.notes(scenario.clock, scenario.airport),
            *_lapses(timeline, choices.max_shift, shift),
        ),
        frames=history.frames(),
        simulated=True,
    )


def _assumptions(scenario: Scenario, freeze: int | None) -> Iterator[str]:
    if unstated := sum(flight.appears is None for flight in scenario.flights):
        whom = (
            "each flight" if unstated == len(scenario.flights) else f"each of {unstated:,} with no `appears`"
        )
        yield f"assumed that {whom} appears {duration(DEFAULT_NOTICE)} before its window"
    if any(flight.keeps_slot for flight in scenario.flights):
        yield "warning: keeps_slot is ignored, as no flight holds a slot before it appears"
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
