"""Small scenarios in which flights appear over time and things happen to them."""

import random
from dataclasses import replace

from atc_agent.scheduling.airport import Airport
from flight_agent import UNIT, Curve, Piece, Profile
from flight_agent.profile import Change
from launch import Scenario, simulate
from launch.model.events import AirportEvent
from protocol.live import RunwayClosure, Weather

EVEN = {"medium": {"medium": 60}}
UNEVEN = {  # which breaks the triangle inequality
    "heavy": {"heavy": 6, "medium": 4, "light": 14},
    "medium": {"heavy": 4, "medium": 5, "light": 4},
    "light": {"heavy": 3, "medium": 3, "light": 4},
}


def flight(name, appears, target, *, early=100, late=1_000, rates=(1, 1), after=()):
    costs = Curve.early_late(target - early, target, target + late, *(rate * UNIT for rate in rates))
    return Profile(name, "medium", costs, target, after=after, appears=appears)


def scenario(*flights, events=(), freeze=300, runways=1):
    return Scenario(Airport(runways, EVEN), flights, "traffic", freeze=freeze, events=tuple(events))


def myopic(scenario, policy="central", **choices):
    return simulate(scenario, policy=policy, look_ahead=False, in_process=True, **choices)


def times(result):
    return {slot.flight: slot.time for slot in result.landings}


def eventful(seed, flights=10):
    """Often overloaded, with steps and gaps, precedence, up to three runways and every kind of event."""
    rng, profiles, events, clock = random.Random(seed), [], [], 0
    runways = rng.choice([1, 1, 2, 3])
    for number in range(flights):
        clock += rng.randint(0, 8 // runways)
        target = clock + rng.randint(5, 30)
        after = (rng.choice(profiles).id,) if profiles and rng.random() < 0.2 else ()
        appears = clock - rng.choice([0, 0, 10])
        category = rng.choice(list(UNEVEN))
        profiles.append(
            Profile(f"F{number}", category, _costs(rng, target), target, None, after, None, appears)
        )
    for _ in range(rng.randint(0, 5)):
        events.append(_event(rng, rng.randint(-5, clock + 30), rng.choice(profiles).id, runways))
    events.sort(key=lambda event: event.at)
    freeze = rng.choice([0, 8, 20])
    return Scenario(
        Airport(runways, UNEVEN), tuple(profiles), f"eventful-{seed}", {}, freeze, events=tuple(events)
    )


def _costs(rng, target):
    if rng.random() < 0.7:
        rates = (rng.randint(0, 3) * UNIT for _ in range(2))
        return Curve.early_late(target - rng.randint(0, 12), target, target + rng.randint(0, 30), *rates)
    starts = (target - 8, target, target + 12)
    return Curve.cheapest_of(Piece(t, t + rng.randint(0, 10), rng.randint(0, 20) * UNIT) for t in starts)


def _event(rng, at, name, runways):
    start = at + rng.randint(0, 15)
    return rng.choice(
        [
            Change(at, "cancel", name),
            Change(at, "emergency", name),
            Change(at, "retime", name, delay=rng.randint(-10, 20)),
            Change(at, "retime", name, costs=_costs(rng, start), scheduled=start),
            AirportEvent(
                at, closure=RunwayClosure(start, start + rng.randint(0, 12), rng.choice([None, runways]))
            ),
            AirportEvent(
                at, weather=Weather(stretch=rng.choice([700, 1_000, 1_600]), minimum=rng.randint(1, 7))
            ),
        ]
    )


def busy(seed, flights=25):
    """Enough traffic, and enough delay, for the look-ahead to come into play."""
    rng, clock, profiles = random.Random(seed), 0, []
    for number in range(flights):
        clock += round(rng.expovariate(1 / 66))
        rates = rng.randint(1, 3), rng.randint(1, 4)
        profiles.append(flight(f"F{number}", clock, clock + rng.randint(400, 600), rates=rates))
    return scenario(*profiles, freeze=360)


def known_by(scenario, now):
    """The scenario without any flight or event that comes after `now`."""
    flights = tuple(each for each in scenario.flights if each.appears <= now)
    names = {each.id for each in flights}
    events = (e for e in scenario.events if e.at <= now and (not isinstance(e, Change) or e.flight in names))
    return replace(scenario, flights=flights, events=tuple(events))
