"""The rules for a live controller, on the real clock. The bench plays the flights and the operator."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from atc_agent.scheduling.airport import Airport
from broker.grants import Grant
from flight_agent.live import costs_in
from flight_agent.profile import Profile
from flight_agent.strategies import straightforward
from launch.conformance.bench import Bench, Candidate, Heard
from launch.conformance.scorecard import BreachError, Scorecard, demand
from launch.files.deployment import create
from launch.files.scenario.writer import airport_to_json
from protocol.curve import Curve
from protocol.envelope import CONTROLLER, OPERATOR, flight_address, flight_at, monitor_address
from protocol.limits import DEFAULT_DEADLINE
from protocol.live import Rate, Reopening, RunwayClosure, Weather
from protocol.messages import (
    AskMessage,
    Award,
    BidMessage,
    Bulletin,
    Clock,
    Join,
    Look,
    Message,
    Noted,
    Page,
    Ping,
    Reject,
    Status,
)
from protocol.money import UNIT
from protocol.picture import PICTURE, Picture
from protocol.shapes import ShapeError, unpack

RULES = {
    "LC1": "answers a live join, and a ping, with its clock",
    "LC2": "notes a status, and a repeat of it",
    "LC3": "refuses an unknown category, and another status with the same revision",
    "LC4": "asks each open flight with its situation, and awards safe slots",
    "LC5": "leaves a frozen slot alone when a flight appears",
    "LC6": "answers a ping with the flight's present award",
    "LC7": "gives a flight whose times change a slot in the new ones",
    "LC8": "gives an emergency its first time, and moves a frozen slot that is in its way",
    "LC9": "notes a closure, and moves a frozen slot out of it",
    "LC10": "notes the weather, and keeps to its separations",
    "LC11": "refuses a bulletin for a runway that the airport lacks",
    "LC12": "lets a cancelled flight go, with no slot",
    "LC13": "sends a flight its closing award once it has landed",
    "LC14": "sends only well-formed frames and messages",
    "LC15": "with the feature rates, lists it for the operator, and spreads the slots out to a new rate",
    "LC16": "with the feature reopening, gives out a time in a closure that was lifted",
    "LC17": "with the feature monitor, shows a monitor the slots that it has awarded",
}

GAP, FREEZE = 60, 5_000
AIRPORT = Airport(1, {"medium": {"medium": GAP}})
_FLIGHTS = ("near", "rival", "far", "farther", "soon", "odd", "lifted")
_MONITOR = monitor_address("bench")


class _Everybody(Grant):
    def covers(self, address: str) -> bool:
        return address != CONTROLLER


class _Sky:
    """`slots` holds the time in each flight's latest award, and `asked` each flight's latest ask."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.profiles: dict[str, Profile] = {}
        self.slots: dict[str, int | None] = {}
        self.asked: dict[str, AskMessage] = {}
        self.closed: set[str] = set()
        self._revisions: dict[str, int] = {}

    def say(self, flight: str, message: Message) -> None:
        self.bench.send(flight_address(flight), CONTROLLER, message)

    def tell(self, profile: Profile, *, emergency: bool = False, cancelled: bool = False) -> Status:
        self.profiles[profile.id] = profile
        revision = self._revisions[profile.id] = self._revisions.get(profile.id, 0) + 1
        status = Status(revision, profile.declaration(), emergency, cancelled)
        self.say(profile.id, status)
        self.bench.expect(Noted, flight_address(profile.id), lambda noted: noted.number == revision)
        return status

    def announce(self, bulletin: Bulletin) -> None:
        self.bench.send(OPERATOR, CONTROLLER, bulletin)
        self.bench.expect(Noted, OPERATOR, lambda noted: noted.number == bulletin.number)

    def has(self, feature: str) -> bool:
        self.bench.send(OPERATOR, CONTROLLER, Ping())
        return feature in self.bench.expect(Clock, OPERATOR).features

    def picture(self) -> Picture:
        self.bench.send(_MONITOR, CONTROLLER, Look())
        pages = [self.bench.expect(Page, _MONITOR)]
        for number in range(2, pages[0].pages + 1):
            self.bench.send(_MONITOR, CONTROLLER, Look(pages[0].picture, number))
            pages.append(self.bench.expect(Page, _MONITOR))
        try:
            picture: Picture = PICTURE.read(unpack(b"".join(page.part for page in pages)))
        except ShapeError as error:
            raise BreachError(f"the picture is malformed: {error}") from None
        return picture

    def rejected(self, sender: str, message: Message, code: str) -> None:
        self.bench.send(sender, CONTROLLER, message)
        found = self.bench.expect(Reject, sender, lambda reject: reject.code != "late").code
        demand(found == code, f"the code was {found}, not {code}")

    def until(self, what: str, reached: Callable[[], object], wait: float | None = None) -> None:
        """Answers asks and notes awards until the slots are as they should be."""
        while not reached():
            address, message = self.bench.first(_is_call, f"`ask` or `award` that leads to {what}", wait)
            flight = str(flight_at(address))
            if isinstance(message, AskMessage):
                self._answer(flight, message)
            elif isinstance(message, Award):
                self.slots[flight] = message.landing.time if message.landing else None
                self.closed |= {flight} if message.closing else set()

    def is_apart(self, gap: int, *flights: str) -> bool:
        times = sorted(time for flight in flights if (time := self.slots.get(flight)) is not None)
        return len(times) == len(flights) and all(b - a >= gap for a, b in pairwise(times))

    def _answer(self, flight: str, ask: AskMessage) -> None:
        self.asked[flight], profile = ask, self.profiles[flight]
        demand(ask.situation, f"{flight} was asked with no situation")
        assert ask.situation
        costs = costs_in(profile, ask.situation)
        demand(costs.spans == ask.situation.times, f"{flight} was offered times that it had not declared")
        bid = straightforward(replace(profile, costs=costs), ask.terms, ask.ask)
        self.say(flight, BidMessage(ask.auction, ask.round, bid))


def _is_call(heard: Heard) -> bool:
    return isinstance(heard.message, AskMessage | Award) and flight_at(heard.recipient) in _FLIGHTS


def _flight(name: str, target: int, rate: int = 1) -> Profile:
    """It cannot land early, so that no look-ahead draws a flight from its target."""
    return Profile(name, "medium", Curve.early_late(target, target, target + 2_000, 0, rate * UNIT), target)


def service(candidate: Candidate, card: Scorecard) -> None:
    def write_files(folder: Path) -> dict[str, Path]:
        content = {"airport": airport_to_json(AIRPORT), "flights": [], "start": 0, "freeze": FREEZE}
        create(folder / "airport.json", "airport", content)
        return {"airport": folder / "airport.json"}

    roles = Grant("the controller", "controller"), _Everybody("the bench")
    with Bench(candidate, roles, [OPERATOR, _MONITOR, *map(flight_address, _FLIGHTS)]).running(
        write_files
    ) as bench:
        try:
            sky = _Sky(bench)
            with card.rule("LC1", essential=True):
                bench.first(lambda _: True, "word", candidate.start_wait, lambda: sky.say("odd", Ping()))
                sky.say("near", Join(_flight("near", 0).declaration(), live=True))
                now = bench.expect(Clock, flight_address("near")).now
            _appearances(sky, card, now)
            _events(sky, card, now)
            _features(sky, card, now)
            _removals(sky, card)
        finally:
            bench.judge_form(card, "LC14")


def _appearances(sky: _Sky, card: Scorecard, now: int) -> None:
    near, far = now + 1_000, now + 4 * FREEZE
    with card.rule("LC2", essential=True):
        status = sky.tell(_flight("near", near))
        sky.say("near", status)
        sky.bench.expect(Noted, flight_address("near"))
    with card.rule("LC4", essential=True):
        sky.until("a first slot", lambda: sky.slots.get("near") == near)
        sky.tell(_flight("far", far))
        sky.until("a second slot", lambda: sky.slots.get("far") == far)
        sky.tell(_flight("farther", far, rate=9))
        sky.until(
            "the cheapest order", lambda: (sky.slots.get("farther"), sky.slots["far"]) == (far, far + GAP)
        )
        situation = sky.asked["far"].situation
        demand(situation and situation.held == far, "the situation did not give the slot that was held")
    with card.rule("LC3"):
        odd = replace(status.declaration, flight="odd", category="airship")
        sky.rejected(flight_address("odd"), Status(1, odd), "unknown_category")
        sky.rejected(flight_address("near"), replace(status, emergency=True), "changed_declaration")
    with card.rule("LC5", essential=True):
        sky.tell(_flight("rival", near, rate=9))
        sky.until("a slot for the newcomer", lambda: sky.slots.get("rival"))
        demand((sky.slots["near"], sky.slots["rival"]) == (near, near + GAP), "the frozen slot was taken")
    with card.rule("LC6"):
        sky.say("near", Ping())
        sky.bench.expect(Award, flight_address("near"), lambda award: bool(award.landing))


def _events(sky: _Sky, card: Scorecard, now: int) -> None:
    near, later = now + 1_000, now + 5 * FREEZE
    with card.rule("LC7", essential=True):
        sky.tell(_flight("farther", later))
        sky.until("a slot in its new times", lambda: sky.slots["farther"] == later)
    with card.rule("LC8", essential=True):
        sky.tell(sky.profiles["rival"], emergency=True)
        sky.until(
            "its going first", lambda: sky.slots["rival"] == near and sky.is_apart(GAP, "near", "rival")
        )
    with card.rule("LC9", essential=True):
        sky.announce(Bulletin(1, closure=RunwayClosure(near + 1, near + 99, runway=1)))
        sky.until("a slot after the closure", lambda: sky.slots["near"] == near + 100)
    with card.rule("LC10", essential=True):
        sky.announce(Bulletin(2, weather=Weather(minimum=3 * GAP)))
        sky.until("the longer separation", lambda: sky.is_apart(3 * GAP, "near", "rival"))
    with card.rule("LC11"):
        sky.rejected(OPERATOR, Bulletin(3, closure=RunwayClosure(near, near, runway=2)), "unknown_runway")


def _features(sky: _Sky, card: Scorecard, now: int) -> None:
    near, lifted = now + 1_000, now + 8 * FREEZE
    with card.rule("LC15"):
        if sky.has("rates"):
            sky.announce(Bulletin(4, rate=Rate(near, near + 2_000, 3600 / (5 * GAP))))
            sky.until("the new rate", lambda: sky.is_apart(5 * GAP, "near", "rival"))
        else:
            card.waive("LC15")
    with card.rule("LC16"):
        if sky.has("reopening"):
            sky.announce(Bulletin(5, closure=RunwayClosure(lifted - 100, lifted + 500)))
            sky.announce(Bulletin(6, reopening=Reopening(lifted, lifted + 500)))
            sky.tell(_flight("lifted", lifted - 50))
            sky.until("the first second that was reopened", lambda: sky.slots.get("lifted") == lifted)
        else:
            card.waive("LC16")
    with card.rule("LC17"):
        if sky.has("monitor"):
            shown = {each.flight: each.landing and each.landing.time for each in sky.picture().flights}
            demand(
                shown.get("farther") == sky.slots["farther"], "the picture has another slot than the award"
            )
        else:
            card.waive("LC17")


def _removals(sky: _Sky, card: Scorecard) -> None:
    with card.rule("LC12"):
        sky.tell(sky.profiles["far"], cancelled=True)
        sky.until("a closing award", lambda: "far" in sky.closed)
        demand(sky.slots["far"] is None, "the cancelled flight was given a slot")
    with card.rule("LC13"):
        sky.say("soon", Ping())
        sky.tell(_flight("soon", sky.bench.expect(Clock, flight_address("soon")).now))
        sky.until("a closing award", lambda: "soon" in sky.closed, DEFAULT_DEADLINE)
        demand(sky.slots["soon"] is not None, "it was let go with no slot")


TRIALS: list[Callable[[Candidate, Scorecard], None]] = [service]
