"""A limit on shifts across reschedulings: flights that are frozen or down still hold their places.

Each such flight enters the problem as a ghost. A ghost has one time, and needs no separation, since the
closures already keep the others away from it. It is there only to be counted.
"""

from collections.abc import Sequence
from dataclasses import replace

from atc_agent.live.records import Agenda
from atc_agent.live.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_NAME_LENGTH

GHOST = "?" * (MAX_NAME_LENGTH + 1)
"""Their category. It is too long to be any real flight's."""

MOST_LANDED = 50


def with_ghosts(
    traffic: Traffic, agenda: Agenda, flights: Sequence[Declaration]
) -> tuple[Airport, list[Declaration]]:
    """Left out are those ahead of all the rest both in the queue and on the runway: they shift nobody."""
    landed = [traffic.landed[-back] for back in range(min(MOST_LANDED, len(traffic.landed)), 0, -1)]
    frozen = [
        (tracked.status.declaration, slot)
        for flight, tracked in traffic.flights.items()
        if flight not in agenda.flights and (slot := tracked.safe_slot)
    ]
    fixed = [_ghost(declared, slot) for declared, slot in (*landed, *frozen)]
    queue = list(flights)
    while True:
        scheduled, soonest = min(f.scheduled for f in queue), min(f.times[0][0] for f in queue)
        entangled = [ghost for ghost in fixed if ghost.scheduled >= scheduled or ghost.times[0][0] >= soonest]
        if len(entangled) + len(flights) == len(queue):
            return _haunted(agenda.airport), queue
        queue = [*entangled, *flights]


def without_ghosts(agenda: Agenda, landings: Sequence[Landing]) -> list[Landing]:
    return [landing for landing in landings if landing.flight in agenda.flights]


def _ghost(declared: Declaration, slot: Landing) -> Declaration:
    return Declaration(declared.flight, GHOST, ((slot.time, slot.time),), declared.scheduled)


def _haunted(airport: Airport) -> Airport:
    separation = {leader: {**row, GHOST: 1} for leader, row in airport.separation.items()}
    return replace(airport, separation=separation | {GHOST: dict.fromkeys([*separation, GHOST], 1)})
