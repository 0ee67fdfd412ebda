"""The simulated clock. A policy is told of a flight or an event at its time, and never before."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from atc_agent.controllers.clocks import Cue
from atc_agent.rescheduling.policies import Policy
from atc_agent.rescheduling.records import News, Release, Update
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.objectives import Objective
from flight_agent.flight import Replanned
from flight_agent.live import LiveFlight, costs_in, displacement
from flight_agent.profile import Change, Profile, Revision, appearance, revisions
from launch.model.events import bulletins, changes_by_flight
from launch.model.scenario import Scenario
from launch.processes.local import LOCAL_FLIGHTS, Agents
from launch.processes.supervisor import MAX_RESTARTS
from protocol.curve import Curve
from protocol.envelope import CONTROLLER, flight_address
from protocol.limits import MAX_TIME
from protocol.live import Situation
from protocol.messages import Bulletin, Status
from protocol.money import UNIT, Money

AMPLE_SECONDS = 2.0
FAIR_SHARES = 3


class FlightUpdate(NamedTuple):
    """A flight has appeared or changed: its first profile, its changes so far, and where they leave it."""

    profile: Profile
    changes: tuple[Change, ...]
    revision: Revision


@dataclass
class _Moment:
    flights: list[Profile] = field(default_factory=list)
    bulletins: list[Bulletin] = field(default_factory=list)


class Timeline:
    """A scenario's moments, in order.

    `displacement` is what the moves so far have cost, and `ignored` the changes that came too late.
    """

    def __init__(self, scenario: Scenario, weight: int) -> None:
        self.displacement: Money = 0
        self.ignored: list[Change] = []
        self._weight, self._changes = weight, changes_by_flight(scenario.events)
        self.airborne: dict[str, FlightUpdate] = {}
        self._moments: defaultdict[int, _Moment] = defaultdict(_Moment)
        for flight in scenario.flights:
            appears = appearance(flight)
            times = {max(appears, change.at or 0) for change in self._changes.get(flight.id, ())}
            for at in {appears, *times}:
                self._moments[at].flights.append(flight)
        for at, bulletin in bulletins(scenario.events):
            self._moments[at].bulletins.append(bulletin)

    def run(self, policy: Policy, deadline: Deadline) -> Iterator[Update]:
        """One update for each release and each rescheduling."""
        for done, now in enumerate(sorted(self._moments)):
            yield self._noted(policy.release(now))
            moment = self._moments[now]
            updates = [update for flight in moment.flights if (update := self._update_of(flight, now))]
            self.airborne |= {update.profile.id: update for update in updates}
            if updates or moment.bulletins:
                limit = _share(deadline, len(self._moments) - done)
                news: list[News] = [*(update.revision.status() for update in updates), *moment.bulletins]
                yield self._noted(policy.reschedule(now, news, limit))
        yield self._noted(policy.release(MAX_TIME + 1))

    def costs(self, objective: Objective, flight: str, situation: Situation) -> Curve:
        """Under `deviation` every second from the target costs the same, and displacement follows suit."""
        profile = self.airborne[flight].revision.profile
        if objective == "deviation":
            own, target = profile.costs, profile.scheduled
            seconds = Curve.early_late(min(own.start, target), target, max(own.end, target), UNIT, UNIT)
            profile = replace(profile, costs=seconds.within(own.spans))
        return costs_in(profile, situation)

    def _update_of(self, flight: Profile, now: int) -> FlightUpdate | None:
        due = tuple(change for change in self._changes.get(flight.id, ()) if (change.at or 0) <= now)
        history, known = revisions(flight, due), self.airborne.get(flight.id)
        if now == appearance(flight):
            self.ignored += due[len(history) - 1 :]
        elif not known or known.revision.number == len(history):
            self.ignored += [change for change in due if change.at == now]
            return None
        return FlightUpdate(flight, due, history[-1])

    def _noted(self, update: Update) -> Update:
        for flight, before, after, _, _ in update.moves:
            revision = self.airborne[flight].revision
            if before and after and not revision.emergency:
                self.displacement += displacement(revision.profile, before.time, self._weight).at(after.time)
        for removal in update.removals:
            del self.airborne[removal.status.declaration.flight]
        return update


class Negotiated:
    """The policy of auctions: the live controller and the live flights, on the timeline's clock.

    A flight is started when it appears, with what it knows by then. `updates` collects the controller's.
    """

    def __init__(self, timeline: Timeline, agents: Agents, updates: list[Update]) -> None:
        self._timeline, self._agents, self._updates = timeline, agents, updates
        self._started: set[str] = set()

    def release(self, now: int) -> Update:
        return self._cued(Release(now), Deadline(0))

    def reschedule(self, now: int, news: Sequence[News], limit: Deadline) -> Update:
        revisions = {each.declaration.flight: each.revision for each in news if isinstance(each, Status)}
        for flight in revisions:
            profile, changes, _ = self._timeline.airborne[flight]
            make = partial(LiveFlight, profile, changes, settings=LOCAL_FLIGHTS, simulated=True)
            if flight in self._started:
                self._agents.post(flight_address(flight), Replanned(changes), make)
            else:
                self._agents.add(flight, make, MAX_RESTARTS)
        self._started.update(revisions)
        told = tuple(each for each in news if isinstance(each, Bulletin))
        return self._cued(Cue(now, revisions, told, limit.at), limit)

    def _cued(self, cue: Cue | Release, limit: Deadline) -> Update:
        self._agents.post(CONTROLLER, cue)
        self._agents.run_until(lambda: self._updates, limit)
        return self._updates.pop()


def _share(deadline: Deadline, moments_left: int) -> Deadline:
    """When one rescheduling must end. Most take a small part of their share, so a hard one gets several."""
    left = deadline.left
    return deadline.within(max(FAIR_SHARES * left / moments_left, min(AMPLE_SECONDS, left / 10)))
