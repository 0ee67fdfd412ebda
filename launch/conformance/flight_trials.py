"""The rules for a flight. The bench plays the controller. Any strategy passes if its bids are valid."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from atc_agent.auction.book import Book
from atc_agent.auction.payments import payments_for
from atc_agent.auction.records import Opening, Rules
from atc_agent.auction.screening import screen
from atc_agent.scheduling.airport import Airport
from broker.grants import Grant
from flight_agent.profile import Profile
from launch.conformance.bench import Bench, Candidate
from launch.conformance.scorecard import Scorecard, demand
from launch.files.deployment import create
from launch.files.scenario.writer import flight_to_json
from protocol.bidding import Bid, Landing, Receipt, Terms
from protocol.curve import Curve, Piece
from protocol.envelope import CONTROLLER, flight_address
from protocol.limits import HEARTBEAT
from protocol.messages import (
    Accept,
    Allocation,
    AskMessage,
    Award,
    BidMessage,
    Invite,
    Join,
    Message,
    Ping,
    Reject,
    Welcome,
    to_data,
)
from protocol.money import UNIT, Money
from protocol.shapes import pack

RULES = {
    "F1": "joins, and declares what its file says",
    "F2": "repeats its join until it is welcomed",
    "F3": "answers an invite with its join",
    "F4": "pings at the heartbeat that its welcome sets",
    "F5": "answers an ask with a bid for that auction and round",
    "F6": "bids only on declared times, at prices within the limits",
    "F7": "under xor, raises every price by the step or bids final, and then changes nothing",
    "F8": "under thesis, bids on one window, and raises a window that it has tried by the step",
    "F9": "answers a repeated ask with the same bid, even after later rounds",
    "F10": "raises when asked while it holds a slot, as in vcg rounds",
    "F11": "ignores unknown keys, unknown types, malformed bodies and late rejections",
    "F12": "after its own restart, raises from the standing bid",
    "F13": "is reachable again after the broker's restart",
    "F14": "accepts its award and receipt, each time that they come",
    "F15": "exits with status 0 after a closing award, and not before",
    "F16": "sends only well-formed frames and messages",
    "F17": "with the feature exchange, quotes for its entitlement, and bids in keeping with its quote",
    "F18": "with the feature exchange, stops if it keeps its slot and the controller lacks that feature",
    "F19": "with the features departures and runways, declares both, and needs a controller that has them",
}

_COSTS = Curve.cheapest_of(
    [
        Piece(100, 160, 42 * UNIT, -UNIT // 2),
        Piece(161, 300, 15 * UNIT, UNIT // 4),
        Piece(400, 900, 70 * UNIT),
    ]
)
PROFILE = Profile("CF101", "medium", _COSTS, scheduled=160, revenue=150 * UNIT)
_ADDRESS = flight_address(PROFILE.id)
_AIRPORT = Airport(1, {"medium": {"medium": 60}})
_ENTITLEMENT = Landing(PROFILE.id, 1, 280)
_AUCTION = 7
_EPSILON = 20 * UNIT
_QUIET_MS = 600_000
_QUICK_MS = 200


class MockAuction:
    """The controller's side of an auction with one flight, which keeps losing."""

    def __init__(self, bench: Bench, card: Scorecard, terms: Terms, profile: Profile) -> None:
        self.bench, self.card, self.profile = bench, card, profile
        entitlement = _ENTITLEMENT if payments_for(terms).trading else None
        self.book = Book(
            Opening(_AUCTION, _AIRPORT, Rules(terms), (profile.declaration(),), entitlements=(_ENTITLEMENT,)),
            bool(entitlement),
        )
        self.last = AskMessage(_AUCTION, 0, terms, entitlement=entitlement)

    def say(self, message: Message | bytes) -> None:
        self.bench.send(CONTROLLER, _ADDRESS, message)

    def await_join(self, rule: str = "F1") -> None:
        with self.card.rule(rule, essential=True):
            join = self.bench.expect(Join, CONTROLLER, wait=self.bench.candidate.start_wait)
            demand(join.declaration == self.profile.declaration(), f"it declared {join.declaration}")
            self.card.features = set(join.features)

    def answer_to(self, ask: AskMessage, body: bytes | None = None) -> Bid:
        self.bench.forget()
        self.say(body or ask)
        turn = ask.auction, ask.round
        return self.bench.expect(BidMessage, CONTROLLER, lambda bid: (bid.auction, bid.round) == turn).bid

    def next_ask(self, step: Money) -> AskMessage:
        standing, history = self.book.bids.get(PROFILE.id), tuple(self.book.windows[PROFILE.id].values())
        self.last = replace(
            self.last, round=self.last.round + 1, step=step, standing=standing, history=history
        )
        return self.last

    def round(self, step: Money, rule: str, answering: str = "F5") -> Bid:
        """Ask for a raise. Silence breaks the rule `answering`, and a bad raise breaks `rule`."""
        with self.card.rule(answering, essential=True):
            bid = self.answer_to(self.next_ask(step))
        refusal = screen(self.book, PROFILE.id, bid, step)
        complaint = f"round {self.last.round}: {refusal and refusal.reason}"
        with self.card.rule("F6"):
            misplaced = refusal and (refusal.code == "undeclared_time" or bid.prices.lowest < 0)
            demand(not misplaced, complaint)
        with self.card.rule(rule):
            demand(misplaced or not refusal, complaint)
        if not refusal or self.book.mechanism == "xor":
            self.book.enter(PROFILE.id, bid)
        return bid

    def award(self, receipt: Receipt) -> None:
        award = Award(_AUCTION, Landing(PROFILE.id, 1, PROFILE.scheduled), receipt)
        with self.card.rule("F14"):
            for _ in range(2):
                self.bench.forget()
                self.say(award)
                self.bench.expect(Accept, CONTROLLER, lambda accept: accept.auction == _AUCTION)
        with self.card.rule("F15"):
            subject = self.bench.subject
            demand(subject.status(wait=0.2) is None, f"it did not wait for the closing award{subject.fate()}")
            self.say(replace(award, closing=True))
            demand(subject.status(self.bench.candidate.wait) == 0, f"it did not end well{subject.fate()}")


@contextmanager
def _mock_auction(
    candidate: Candidate, card: Scorecard, terms: Terms, profile: Profile = PROFILE, joining: str = "F1"
) -> Iterator[MockAuction]:
    def write_files(folder: Path) -> dict[str, Path]:
        create(folder / "flight.json", "flight", {"flight": flight_to_json(profile)})
        return {"flight": folder / "flight.json"}

    roles = Grant("the flight", flights=frozenset([PROFILE.id])), Grant("the bench", "controller")
    with Bench(candidate, roles, [CONTROLLER]).running(write_files) as bench:
        try:
            auction = MockAuction(bench, card, terms, profile)
            auction.await_join(joining)
            yield auction
        finally:
            bench.judge_form(card, "F16")


def membership(candidate: Candidate, card: Scorecard) -> None:
    with _mock_auction(candidate, card, Terms(epsilon=_EPSILON)) as auction:
        bench = auction.bench
        with card.rule("F2"):
            bench.expect(Join, CONTROLLER, wait=HEARTBEAT + candidate.wait)
        auction.say(Welcome(_QUIET_MS))
        with card.rule("F3"):
            bench.forget()
            auction.say(Invite())
            bench.expect(Join, CONTROLLER)
        auction.say(Welcome(_QUICK_MS))
        with card.rule("F4"):
            bench.expect(Ping, CONTROLLER)
            began = time.monotonic()
            for _ in range(2):
                bench.expect(Ping, CONTROLLER)
            demand(time.monotonic() - began < 1.5 * HEARTBEAT, f"its pings were not {_QUICK_MS} ms apart")
        with card.rule("F13"):
            bench.restart_broker()
            bench.forget()
            bench.first(
                lambda heard: isinstance(heard.message, Ping | Join), "`ping` or `join`", 2 * candidate.wait
            )


def xor_rounds(candidate: Candidate, card: Scorecard) -> None:
    """The steps add up to more than the flight's revenue, so a flight that minds its revenue bids final."""
    with _mock_auction(candidate, card, Terms(epsilon=_EPSILON)) as auction:
        auction.say(Welcome(_QUIET_MS))
        auction.round(0, "F7")
        bid, ask = auction.round(_EPSILON, "F7"), auction.last
        for step in (_EPSILON + 1, 3 * _EPSILON, 5 * _EPSILON, _EPSILON):
            auction.round(step, "F7")
        with card.rule("F9"):
            demand(auction.answer_to(ask) == bid, f"round {ask.round} got another bid the second time")
        auction.award(Receipt(bid.prices.highest, bid.prices.highest))


def thesis_rounds(candidate: Candidate, card: Scorecard) -> None:
    with _mock_auction(candidate, card, Terms("thesis", _EPSILON, seed=-3)) as auction:
        auction.say(Welcome(_QUIET_MS))
        bid = auction.round(0, "F8")
        with card.rule("F9"):
            demand(auction.answer_to(auction.last) == bid, "round 1 got another bid the second time")
        for _ in range(40):
            if auction.round(_EPSILON, "F8").final:
                break


def vcg_rounds(candidate: Candidate, card: Scorecard) -> None:
    with _mock_auction(candidate, card, Terms(epsilon=_EPSILON, payments="vcg")) as auction:
        auction.say(Welcome(_QUIET_MS))
        time_bid_on = auction.round(0, "F7").prices.start
        auction.say(Allocation(_AUCTION, 1, (Landing(PROFILE.id, 1, time_bid_on),)))
        price = auction.round(_EPSILON, "F10", answering="F10").prices.highest
        auction.award(Receipt(3 * UNIT, price, True, others_without=2**40 + 3 * UNIT, others_with=2**40))


def exchange_rounds(candidate: Candidate, card: Scorecard) -> None:
    """Its concession passes its quote on the way, and at last it is paid to give way."""
    if "exchange" not in card.features:
        card.waive("F17", "F18")
        return
    with _mock_auction(candidate, card, Terms(epsilon=_EPSILON, payments="exchange")) as auction:
        auction.say(Welcome(_QUIET_MS, ("exchange",)))
        quote = auction.round(0, "F17").quote
        with card.rule("F17", essential=True):
            demand(quote is not None, "its first bid had no quote")
        for step in (_EPSILON, 2 * _EPSILON, 8 * _EPSILON):
            auction.round(step, "F17")
        auction.award(Receipt(-5 * UNIT, 0, saving=-2 * UNIT, share=3 * UNIT, contribution=UNIT))
    with (
        _mock_auction(candidate, card, Terms(), replace(PROFILE, keeps_slot=True), joining="F18") as auction,
        card.rule("F18"),
    ):
        auction.say(Welcome(_QUIET_MS))
        _stops(auction.bench)


def runway_system(candidate: Candidate, card: Scorecard) -> None:
    if not {"departures", "runways"} <= card.features:
        card.waive("F19")
        return
    departure = replace(PROFILE, operation="departure", runways=(("25L", 0), ("18", 45)))
    with _mock_auction(candidate, card, Terms(), departure, joining="F19") as auction, card.rule("F19"):
        auction.say(Welcome(_QUIET_MS, ("departures", "runways")))
        auction.answer_to(auction.next_ask(0))
        auction.say(Welcome(_QUIET_MS, ("departures",)))
        _stops(auction.bench)


def _stops(bench: Bench) -> None:
    demand(
        bench.subject.status(bench.candidate.wait) == 1,
        f"it did not stop with status 1{bench.subject.fate()}",
    )


def disturbances(candidate: Candidate, card: Scorecard) -> None:
    with _mock_auction(candidate, card, Terms(epsilon=_EPSILON)) as auction:
        auction.say(Welcome(_QUIET_MS))
        auction.round(0, "F7")
        auction.round(2 * _EPSILON, "F7")
        with card.rule("F11"):
            for noise in (
                b"",
                b"\xc1",
                pack([1, 2]),
                pack({"type": "weather"}),
                pack({"type": "ask", "round": "x"}),
            ):
                auction.say(noise)
            auction.say(Reject("late", "that round is over", "bid"))
            auction.answer_to(
                auction.last, pack(to_data(auction.last) | {"remark": ["from a later version"]})
            )
        auction.bench.subject.restart()
        auction.bench.forget()
        auction.await_join()
        auction.say(Welcome(_QUIET_MS))
        auction.round(_EPSILON, "F12", answering="F12")


TRIALS: list[Callable[[Candidate, Scorecard], None]] = [
    membership,
    xor_rounds,
    thesis_rounds,
    vcg_rounds,
    exchange_rounds,
    runway_system,
    disturbances,
]
