"""The simulated clock. A policy is told of a flight or an event at its time, and never before."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from atc_agent.live.records import Update
from atc_agent.scheduling.deadline import Deadline
from flight_agent.displacement import displacement
from flight_agent.itinerary import Change, Revision, appearance, revisions
from flight_agent.profile import Profile
from launch.events import bulletins, changes_by_flight
from launch.scenario import Scenario
from protocol.limits import MAX_TIME
from protocol.live import Bulletin
from protocol.money import Money

AMPLE_SECONDS = 2.0
FAIR_SHARES = 3


class Word(NamedTuple):
    """A flight has appeared or changed: its first profile, its changes so far, and where they leave it."""

    profile: Profile
    changes: tuple[Change, ...]
    revision: Revision


class Policy(Protocol):
    def release(self, now: int) -> Update:
        """Let go of the flights that have landed by `now`."""

    def reschedule(
        self, now: int, words: Sequence[Word], told: Sequence[Bulletin], limit: Deadline
    ) -> Update:
        """Take the news, and have a new schedule by `limit`."""


@dataclass
class _Moment:
    flights: list[Profile] = field(default_factory=list)
    bulletins: list[Bulletin] = field(default_factory=list)


class Timeline:
    """`displacement` is what the moves so far have cost, and `ignored` the changes that came too late."""

    def __init__(self, scenario: Scenario, weight: int) -> None:
        self.displacement: Money = 0
        self.ignored: list[Change] = []
        self._weight, self._changes = weight, changes_by_flight(scenario.events)
        self._airborne: dict[str, Revision] = {}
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
            words = [word for flight in moment.flights if (word := self._word(flight, now))]
            self._airborne |= {word.profile.id: word.revision for word in words}
            if words or moment.bulletins:
                limit = _share(deadline, len(self._moments) - done)
                yield self._noted(policy.reschedule(now, words, moment.bulletins, limit))
        yield self._noted(policy.release(MAX_TIME + 1))

    def _word(self, flight: Profile, now: int) -> Word | None:
        due = tuple(change for change in self._changes.get(flight.id, ()) if (change.at or 0) <= now)
        history, known = revisions(flight, due), self._airborne.get(flight.id)
        if now == appearance(flight):
            self.ignored += due[len(history) - 1 :]
        elif not known or known.number == len(history):
            self.ignored += [change for change in due if change.at == now]
            return None
        return Word(flight, due, history[-1])

    def _noted(self, update: Update) -> Update:
        for flight, before, after, _, _ in update.moves:
            revision = self._airborne[flight]
            if before and after and not revision.emergency:
                self.displacement += displacement(revision.profile, before.time, self._weight).at(after.time)
        for departure in update.departures:
            del self._airborne[departure.status.declaration.flight]
        return update


def _share(deadline: Deadline, moments_left: int) -> Deadline:
    """When one rescheduling must end. Most take a small part of their share, so a hard one gets several."""
    left = deadline.left
    return deadline.within(max(FAIR_SHARES * left / moments_left, min(AMPLE_SECONDS, left / 10)))
