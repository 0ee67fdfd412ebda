"""The rules for a flight under a live controller. The bench plays that, with a clock that stands still."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from broker.grants import Grant
from flight_agent.profile import Change, Profile, revisions
from launch.conformance.bench import Bench, Candidate
from launch.conformance.scorecard import Scorecard, demand
from launch.files.deployment import create
from launch.files.scenario.writer import event_to_json, flight_to_json
from protocol.bidding import Bid, Landing, Terms
from protocol.curve import Curve
from protocol.envelope import CONTROLLER, flight_address
from protocol.limits import HEARTBEAT
from protocol.live import Situation
from protocol.messages import (
    Accept,
    AskMessage,
    Award,
    BidMessage,
    Clock,
    Join,
    Message,
    Noted,
    Ping,
    Status,
    Welcome,
)
from protocol.money import UNIT
from protocol.spans import difference

RULES = {
    "LF1": "joins with `live`",
    "LF2": "sends its status when the clock comes to its appearance, and not before",
    "LF3": "repeats a status until it is noted, and then pings",
    "LF4": "bids only on the times of its situation, and raises by the step",
    "LF5": "accepts each provisional award, and stays",
    "LF6": "sends a status with a higher revision for each event in its file, when that happens",
    "LF7": "bids as it stood at the revision that it is asked for",
    "LF8": "after its own restart, sends the status that it had",
    "LF9": "exits with status 0 after a closing award",
    "LF10": "sends only well-formed frames and messages",
}

PROFILE = Profile("CF101", "medium", Curve.early_late(900, 1_000, 2_000, UNIT, 2 * UNIT), 1_000, appears=100)
CHANGES = (
    Change(200, "retime", PROFILE.id, delay=5_000),
    Change(300, "emergency", PROFILE.id),
    Change(400, "cancel", PROFILE.id),
)
_STATUSES = [revision.status() for revision in revisions(PROFILE, CHANGES)]
_SITUATION = Situation(1, ((920, 980), (1_100, 1_500)), held=1_200)
_STEP = 500 * UNIT
_QUICK_MS = 200


class _Tower:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._auction = 0

    def say(self, *messages: Message) -> None:
        self.bench.forget()
        for message in messages:
            self.bench.send(CONTROLLER, flight_address(PROFILE.id), message)

    def await_join(self) -> Join:
        return self.bench.expect(Join, CONTROLLER, wait=self.bench.candidate.start_wait)

    def status_at(self, now: int, due: Status) -> None:
        self.say(Clock(now, speed=0))
        told = self.bench.expect(Status, CONTROLLER, lambda status: status.revision >= due.revision)
        demand(told == due, f"at {now} it sent {told}")

    def bids_in(self, situation: Situation) -> None:
        self._auction += 1
        first = self._bid(AskMessage(self._auction, 1, Terms(), situation=situation))
        second = self._bid(AskMessage(self._auction, 2, Terms(), _STEP, first, situation=situation))
        for bid in (first, second):
            stray = difference(bid.prices.spans, situation.times)
            demand(not stray, f"it bid on {stray[:1]}, outside its situation")
        rise = second.prices.plus(first.prices.negated())
        demand(
            rise.spans == first.prices.spans and rise.lowest >= _STEP * (not second.final),
            "it raised too little",
        )

    def _bid(self, ask: AskMessage) -> Bid:
        self.say(ask)
        turn = ask.auction, ask.round
        return self.bench.expect(BidMessage, CONTROLLER, lambda bid: (bid.auction, bid.round) == turn).bid


def journey(candidate: Candidate, card: Scorecard) -> None:
    def write_files(folder: Path) -> dict[str, Path]:
        content = {"flight": flight_to_json(PROFILE), "events": [*map(event_to_json, CHANGES)]}
        create(folder / "flight.json", "flight", content)
        return {"flight": folder / "flight.json"}

    roles = Grant("the flight", flights=frozenset([PROFILE.id])), Grant("the bench", "controller")
    with Bench(candidate, roles, [CONTROLLER]).running(write_files) as bench:
        try:
            _appearing(_Tower(bench), card)
            _changing(_Tower(bench), card)
        finally:
            bench.judge_form(card, "LF10")


def _appearing(tower: _Tower, card: Scorecard) -> None:
    bench = tower.bench
    with card.rule("LF1", essential=True):
        demand(tower.await_join().live, "its join does not offer the live messages")
    with card.rule("LF2"):
        tower.say(Clock(50, speed=0))
        bench.expect(Ping, CONTROLLER, wait=HEARTBEAT + bench.candidate.wait)
        demand(not any(isinstance(heard.message, Status) for heard in bench.heard), "it came too soon")
    with card.rule("LF2", essential=True):
        tower.status_at(100, _STATUSES[0])
    with card.rule("LF3"):
        tower.say(Welcome(_QUICK_MS))
        bench.expect(Status, CONTROLLER, wait=HEARTBEAT + bench.candidate.wait)
    with card.rule("LF3"):
        tower.say(Noted(1))
        bench.expect(Ping, CONTROLLER)
    with card.rule("LF4"):
        tower.bids_in(_SITUATION)
    with card.rule("LF5", essential=True):
        for auction, landing in enumerate((Landing(PROFILE.id, 1, 950), None), 1):
            tower.say(Award(auction, landing, None))
            bench.expect(Accept, CONTROLLER)
        demand(bench.subject.status(wait=0.2) is None, f"it did not stay{bench.subject.fate()}")


def _changing(tower: _Tower, card: Scorecard) -> None:
    subject = tower.bench.subject
    with card.rule("LF6", essential=True):
        tower.status_at(200, _STATUSES[1])
    with card.rule("LF7"):
        tower.bids_in(_SITUATION)
        tower.bids_in(replace(_SITUATION, revision=2, times=_STATUSES[1].declaration.times))
    with card.rule("LF6", essential=True):
        tower.status_at(300, _STATUSES[2])
    with card.rule("LF8", essential=True):
        subject.restart()
        tower.bench.forget()
        tower.await_join()
        tower.status_at(350, _STATUSES[2])
    with card.rule("LF6"):
        tower.status_at(400, _STATUSES[3])
    with card.rule("LF9"):
        tower.say(Noted(4), Award(3, None, None, closing=True))
        demand(subject.status(tower.bench.candidate.wait) == 0, f"it did not end well{subject.fate()}")


TRIALS: list[Callable[[Candidate, Scorecard], None]] = [journey]
