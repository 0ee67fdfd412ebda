"""One flight as only the flight knows itself: its costs, and what changes them on its way."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from protocol.bidding import DEPARTING, Declaration, Operation
from protocol.curve import Curve
from protocol.limits import MAX_TIME
from protocol.messages import Status
from protocol.money import Money
from protocol.spans import Span


@dataclass(frozen=True)
class Profile:
    """One flight, with all that it knows of itself.

    `costs` and `revenue` are private. `costs` covers every time at which it can land, `ultimate` included.
    `runways` are those that it may use, if not all, each with the seconds after its first time that it can.
    """

    id: str
    category: str
    costs: Curve
    scheduled: int
    revenue: Money | None = None
    after: tuple[str, ...] = ()
    ultimate: Span | None = None
    appears: int | None = None
    keeps_slot: bool = False
    operation: Operation = "arrival"
    runways: tuple[tuple[str, int], ...] = ()

    @property
    def row(self) -> str:
        """Its row and its column in a separation table."""
        return self.category + DEPARTING * (self.operation == "departure")

    def declaration(self) -> Declaration:
        runways = tuple((name, min(MAX_TIME, self.costs.start + wait)) for name, wait in sorted(self.runways))
        public = self.costs.spans, self.scheduled, self.after, self.ultimate, self.keeps_slot, self.operation
        return Declaration(self.id, self.row, *public, runways)

    @staticmethod
    def public(declared: Declaration) -> "Profile":
        """A flight of which only the declaration is known. Its costs just say when it can land."""
        departs, first = declared.operation == "departure", declared.times[0][0]
        return Profile(
            declared.flight,
            declared.category.removesuffix(DEPARTING * departs),
            Curve.flat(declared.times),
            declared.scheduled,
            after=declared.after,
            ultimate=declared.ultimate,
            keeps_slot=declared.keeps_slot,
            operation=declared.operation,
            runways=tuple((name, max(0, time - first)) for name, time in declared.runways),
        )


ChangeKind = Literal["cancel", "retime", "emergency"]

DEFAULT_NOTICE = 1_800
"""Chapter 3 of the thesis has a flight come into radar range 30 to 40 minutes before it lands."""


@dataclass(frozen=True)
class Change:
    """A `retime` gives new `costs` and a new `scheduled` time, or else moves all its times by `delay`.

    With no `at`, it has happened already.
    """

    at: int | None
    kind: ChangeKind
    flight: str
    delay: int = 0
    costs: Curve | None = None
    scheduled: int = 0


@dataclass(frozen=True)
class Revision:
    """How the flight stands from `at` on. The first has number 1."""

    number: int
    at: int | None
    profile: Profile
    emergency: bool = False
    cancelled: bool = False

    def status(self) -> Status:
        return Status(self.number, self.profile.declaration(), self.emergency, self.cancelled)


def revisions(profile: Profile, changes: Iterable[Change]) -> list[Revision]:
    """`changes` are in order of time. None counts once the flight is cancelled, or its times have passed."""
    history = [Revision(1, None, profile)]
    for change in changes:
        last = history[-1]
        if last.cancelled or (change.at is not None and change.at > last.profile.costs.end):
            break
        history.append(replace(_changed(last, change), number=last.number + 1, at=change.at))
    return history


def revisions_by(profile: Profile, changes: Iterable[Change], now: float) -> list[Revision]:
    return revisions(profile, (change for change in changes if change.at is None or change.at <= now))


def standing_at(profile: Profile, changes: Iterable[Change], now: float) -> Revision:
    return revisions_by(profile, changes, now)[-1]


def appearance(profile: Profile) -> int:
    """When the controller first hears of the flight."""
    if profile.appears is not None:
        return profile.appears
    return max(-MAX_TIME, profile.costs.start - DEFAULT_NOTICE)


def _changed(last: Revision, change: Change) -> Revision:
    profile = last.profile
    if change.kind == "cancel":
        return replace(last, cancelled=True)
    if change.kind == "emergency":  # it goes first, whoever it was to follow
        return replace(last, emergency=True, profile=replace(profile, after=()))
    costs = change.costs or profile.costs.delayed(change.delay)
    scheduled = change.scheduled if change.costs else profile.scheduled + change.delay
    return replace(last, profile=replace(profile, costs=costs, scheduled=scheduled, ultimate=None))
