"""What happened over many reschedulings, for a result and in sentences. None of it is private."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from atc_agent.rescheduling.records import Conflict, Move, ServiceStarted, Update
from atc_agent.rescheduling.service import Checkpoint
from atc_agent.scheduling.airport import Airport
from launch.files.announced import announced_to_json
from launch.files.deployment.split import Label
from launch.model.clock import Clock
from launch.model.notes import count, listing
from launch.model.result import Frame, Result, build_result
from launch.model.scenario import Scenario, with_bulletins
from protocol.bidding import Declaration, Landing
from protocol.limits import MAX_FLIGHTS
from protocol.live import Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin, Status

MOST_FRAMES = 5 * MAX_FLIGHTS
MOST_TOLD = 20
WARNING = "warning: "


class History:
    """The flights, their slots and their moves.

    A service may run for ever, so only the latest `MAX_FLIGHTS` flights are kept. For the same reason a
    history may `start` at a checkpoint, with the flights that were then in the air.
    """

    def __init__(self, start: Checkpoint | ServiceStarted | None = None) -> None:
        self.declarations: dict[str, Declaration] = {}
        self.slots: dict[str, Landing] = {}
        self.cancelled: dict[str, None] = {}
        self.bulletins: list[tuple[int, Bulletin]] = []
        self.reschedulings = self.rounds = self.inexact = self.most_open = self.moves = 0
        self._airborne: set[str] = set()
        self._frames: deque[Frame] = deque(maxlen=MOST_FRAMES)
        self._forced: deque[tuple[int, Move]] = deque(maxlen=MAX_FLIGHTS)
        self.conflicts: deque[Conflict] = deque(maxlen=MAX_FLIGHTS)
        self._revised: dict[str, Status] = {}
        self._start = start.traffic if isinstance(start, Checkpoint) else None
        if self._start and self._start.weather:
            self.bulletins.append((self._start.now, Bulletin(1, weather=self._start.weather)))
        for tracked in self._start.flights if self._start else ():
            self._note(tracked.status)
            self.slots |= {tracked.slot.flight: tracked.slot} if tracked.slot else {}

    def record(self, update: Update) -> None:
        for news in update.news:
            if isinstance(news, Bulletin):
                self.bulletins.append((update.now, news))
            else:
                self._note(news)
        for move in update.moves:
            self._move(update.now, move)
        for status, fate, landing in update.removals:
            flight = status.declaration.flight
            self._airborne.discard(flight)
            self._declare(status)  # a change may have come too late to count
            if not landing:
                self.slots.pop(flight, None)
            if fate == "cancelled":
                self.cancelled[flight] = None
        if update.news:
            self.reschedulings += 1
            placed = tuple(move.after for move in update.moves if move.after)
            removed = tuple(move.flight for move in update.moves if not move.after)
            removed += tuple(x.declaration.flight for x, fate, _ in update.removals if fate == "cancelled")
            self._frames.append(Frame(update.now, placed, removed))
        self.conflicts += update.conflicts
        self.rounds += update.rounds
        self.inexact += not update.exact
        self.most_open = max(self.most_open, update.size)

    def removed(self) -> set[str]:
        return self.declarations.keys() - self._airborne

    def frames(self) -> tuple[Frame, ...]:
        """Without the flights that are forgotten. A cancelled one is there until it was cancelled."""
        kept = self.declarations.keys()
        return tuple(
            Frame(
                f.at, tuple(x for x in f.placed if x.flight in kept), tuple(x for x in f.removed if x in kept)
            )
            for f in self._frames
        )

    def details(self) -> dict[str, Any]:
        return {
            "simulated": True,
            "reschedulings": self.reschedulings,
            "inexact_reschedulings": self.inexact,
            "most_open": self.most_open,
            "moves": self.moves,
            "cancelled": list(self.cancelled),
            "frozen_moved": [
                {
                    "flight": m.flight,
                    "at": at,
                    "cause": m.cause,
                    "from": _slot(m.before),
                    "to": _slot(m.after),
                }
                for at, m in self._forced
            ],
        }

    def notes(self, clock: Clock, airport: Airport) -> Iterator[str]:
        for at, move in list(self._forced)[:MOST_TOLD]:
            yield f"warning: at {clock.show(at)}, {forced_move(move, clock, airport)}"
        if len(self._forced) > MOST_TOLD:
            yield f"warning: {len(self._forced) - MOST_TOLD:,} more frozen slots moved; all are in --json"
        if self.cancelled:
            yield f"cancelled: {listing(list(self.cancelled))}"
        if self.inexact:
            cut = count(self.inexact, "rescheduling")
            yield f"{cut} of {self.reschedulings:,} ended with no proof; a longer --time-limit may cost less"

    def so_far(self, airport: Airport, label: Label) -> tuple[Scenario, Result]:
        """What a live controller can say of the traffic and its schedule."""
        flights = [each for flight, each in self.declarations.items() if flight not in self.cancelled]
        if self._start:
            airport = replace(airport, closures=self._start.closures, rates=self._start.rates)
        scenario = with_bulletins(label.on(Scenario.public(airport, flights)), self.bulletins)
        airborne = len(self.declarations) - len(self.removed())
        pending = [
            f"{count(airborne, 'flight')} had yet to use a runway, and any slot shown may yet change"
        ] * bool(airborne)
        revised = (status for flight, status in self._revised.items() if flight not in self.cancelled)
        announced = announced_to_json(self.bulletins, revised, airport)
        result = build_result(
            scenario,
            self.slots.values(),
            rounds=self.rounds,
            method="negotiate",
            details=self.details() | {"announced": announced, "conflicts": [*map(str, self.conflicts)]},
            notes=(*self.notes(label.clock, airport), *pending),
            frames=self.frames(),
            simulated=True,
            baseline=(),
        )
        return scenario, result

    def _note(self, status: Status) -> None:
        name = status.declaration.flight
        if name in self.declarations and name not in self._airborne:
            self._forget(name)  # yesterday's flight of that name, which is the one that others followed
            for flight, earlier in self.declarations.items():
                if name in earlier.after and flight not in self._airborne:
                    others = tuple(x for x in earlier.after if x != name)
                    self.declarations[flight] = replace(earlier, after=others)
        self._airborne.add(name)
        self._declare(status)
        if len(self.declarations) > max(MAX_FLIGHTS, len(self._airborne)):
            self._forget(next(flight for flight in self.declarations if flight not in self._airborne))

    def _declare(self, status: Status) -> None:
        flight = status.declaration.flight
        self.declarations[flight] = status.declaration
        if status.revision > 1:
            self._revised[flight] = status
        else:
            self._revised.pop(flight, None)

    def _forget(self, flight: str) -> None:
        for kept in (self.declarations, self.slots, self.cancelled, self._revised):
            kept.pop(flight, None)

    def _move(self, now: int, move: Move) -> None:
        self.moves += bool(move.before)
        if move.frozen:
            self._forced.append((now, move))
        if move.after:
            self.slots[move.flight] = move.after
        else:
            del self.slots[move.flight]


def _slot(landing: Landing | None) -> dict[str, int] | None:
    return {"runway": landing.runway, "time": landing.time} if landing else None


CAUSES = {
    "closure": "the runway was closed",
    "emergency": "of an emergency",
    "precedence": "a flight that it must follow could not go before it",
    "rate": "the rate was changed",
    "times": "its times changed",
    "weather": "the weather lengthened the separations",
}


def update_in_words(update: Update, clock: Clock, airport: Airport) -> Iterator[str]:
    """The lines of a live service's log."""
    for line in changes_in_words(update, clock, airport):
        yield f"{WARNING * line.startswith(WARNING)}{clock.show(update.now)}: {line.removeprefix(WARNING)}"


def forced_move(move: Move, clock: Clock, airport: Airport) -> str:
    assert move.before
    assert move.cause
    fate = f"moved to {_slot_at(airport, move.after, clock)}" if move.after else "was lost"
    before = clock.show(move.before.time)
    return f"the frozen slot of {move.flight} at {before} {fate}, because {CAUSES[move.cause]}"


def slot_in_words(landing: Landing | None, clock: Clock, name: str | None) -> str:
    return f"runway {name or landing.runway} at {clock.show(landing.time)}" if landing else "no slot"


def _slot_at(airport: Airport, landing: Landing | None, clock: Clock) -> str:
    return slot_in_words(landing, clock, landing and airport.name(landing.runway))


def changes_in_words(update: Update, clock: Clock, airport: Airport) -> Iterator[str]:
    for status, fate, landing in update.removals:
        done, do = (
            ("took off from", "take off")
            if status.declaration.operation == "departure"
            else ("landed on", "land")
        )
        words = f"{done} {_slot_at(airport, landing, clock)}" if landing else f"could not {do}"
        yield f"{status.declaration.flight} {'was cancelled' if fate == 'cancelled' else words}"
    for news in update.news:
        if isinstance(news, Bulletin):
            yield from bulletin_in_words(news, clock, airport)
        elif news.emergency and not news.cancelled:
            yield f"{WARNING}{news.declaration.flight} has an emergency"
    for conflict in update.conflicts:
        yield f"{WARNING}conflict, as the controller acted too late: {conflict}"
    for move in update.moves:
        if move.frozen:
            yield WARNING + forced_move(move, clock, airport)
        else:
            has = "now has" if move.before else "has"
            yield f"{move.flight} {has} {_slot_at(airport, move.after, clock)}"


def bulletin_in_words(bulletin: Bulletin, clock: Clock, airport: Airport) -> Iterator[str]:
    rules: list[Reopening | RunwayClosure | Rate | None] = [
        bulletin.reopening,
        bulletin.closure,
        bulletin.rate,
    ]
    for rule in filter(None, rules):
        where = f"runway {airport.name(rule.runway)}" if rule.runway else "every runway"
        state = "is reopened" if isinstance(rule, Reopening) else "is closed"
        what = f"takes {rule.per_hour:g} an hour" if isinstance(rule, Rate) else state
        until = "" if rule.end is None else f" to {clock.show(rule.end)}"
        yield f"{where} {what} from {clock.show(rule.start)}{until}"
    if bulletin.weather:
        yield "the separations " + ("are back to normal" if bulletin.weather == Weather() else "have changed")
