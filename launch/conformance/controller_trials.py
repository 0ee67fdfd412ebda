"""The rules for a controller. The bench plays the flights, under whichever terms the controller sets."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from atc_agent.auction.payments import payments_for
from atc_agent.scheduling.airport import Airport, Dependency
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.safety import violations
from flight_agent.profile import Profile
from launch.conformance.bench import Candidate
from launch.conformance.cast import STRANGER, Bidder, Cast, casting, honest
from launch.conformance.scorecard import Scorecard, demand
from protocol.bidding import FEATURES, Bid, Landing, Terms
from protocol.curve import Curve, Piece
from protocol.envelope import SUBSCRIBERS, flight_address
from protocol.limits import DEFAULT_DEADLINE
from protocol.live import Rate
from protocol.messages import (
    Accept,
    Allocation,
    AskMessage,
    Award,
    BidMessage,
    Invite,
    Join,
    Ping,
    Pong,
    Reject,
    Welcome,
    to_data,
)
from protocol.money import UNIT, from_money
from protocol.shapes import pack

RULES = {
    "C1": "answers a ping: with an invite before the flight has joined, and with a pong after",
    "C2": "welcomes a join, and a repeat of it, ignoring unknown keys",
    "C3": "refuses a stranger, an unknown category, a precedence cycle and a changed declaration",
    "C4": "rejects malformed, unknown and out-of-turn messages with the right code, and carries on",
    "C5": "asks every flight in round 1, and repeats an ask that is not answered",
    "C6": "carries on after the broker's restart",
    "C7": "ends the auction, although bids come twice and late",
    "C8": "hands each flight its own standing bid and history, and nobody else's",
    "C9": "broadcasts each round's allocation, and every one is safe",
    "C10": "awards every flight a safe slot, and under xor the cheapest schedule",
    "C11": "gives receipts that follow the payment rule",
    "C12": "repeats an award until it is accepted, and only then closes",
    "C13": "refuses a bid for a time that was not declared",
    "C14": "refuses a lowered price",
    "C15": "refuses a raise below the step",
    "C16": "goes on without a silent flight",
    "C17": "still gives silent and refused flights safe slots",
    "C18": "sends only well-formed frames and messages",
    "C19": "in an exchange, tells each flight its first-come-first-served slot, by the airport's file",
    "C20": "in an exchange, leaves a flight that stays out, or lacks the feature, its slot unasked",
    "C21": "in an exchange, refuses a bid that contradicts its quote, and still leaves nobody worse off",
    "C22": "with the features departures, rates and runways, keeps to a runway system, and names each runway",
    "C23": "with those features, refuses an unknown runway, and an agent that lacks what its flight needs",
}

# A light aircraft needs longer behind a heavy one than the two gaps to and from a medium one add up to.
AIRPORT = Airport(
    1,
    {
        "heavy": {"heavy": 6, "medium": 4, "light": 12},
        "medium": {"heavy": 4, "medium": 4, "light": 4},
        "light": {"heavy": 3, "medium": 3, "light": 3},
    },
)
FLIGHTS = (
    Profile("A1", "heavy", Curve.early_late(18, 20, 50, 9 * UNIT, 11 * UNIT), 20),
    Profile("B2", "medium", Curve.early_late(20, 22, 50, 5 * UNIT, 7 * UNIT), 22),
    Profile("C3", "light", Curve.early_late(22, 24, 50, 2 * UNIT, 3 * UNIT), 24, after=("A1",)),
    Profile("D4", "medium", Curve.early_late(90, 100, 130, UNIT, UNIT), 100),
)
LEAST_COST = 36 * UNIT
VCG_PAYMENTS = {"A1": 12 * UNIT, "B2": 12 * UNIT, "C3": 4 * UNIT, "D4": 0}
ENTITLEMENTS = {"A1": 20, "B2": 24, "C3": 32, "D4": 100}
EXCHANGE_SHARES = {"A1": 666_667, "B2": 666_667, "C3": 666_666, "D4": 0}
"""All come from trying every schedule of FLIGHTS, as a test does."""

_ONE_GOOD_TIME = Curve((Piece(100, 100, 0), Piece(200, 400, 35 * UNIT)))
_RIVALS = tuple(
    Profile(name, "medium", _ONE_GOOD_TIME, 100)
    for name in ("honest1", "honest2", "undeclared", "lowering", "stalling", "silent")
)
_TRADERS = tuple(
    Profile(
        name, "medium", Curve.early_late(99, 100, 200, UNIT, rate * UNIT), 100, keeps_slot=name == "keeping"
    )
    for rate, name in enumerate(("first", "released", "keeping", "misquoting", "pushy"), 1)
)
_PARALLELS = Airport(
    2,
    {row: {"medium": 4, "medium departure": 3} for row in ("medium", "medium departure")},
    names=("L", "R"),
    dependencies=(Dependency(1, 2, 2),),
    rates=(Rate(0, 99, 600, runway=2, slots=True),),
)
_SOON = Curve.early_late(1, 1, 40, 0, 10 * UNIT)
_MIXED = (
    Profile("out", "medium", _SOON, 1, operation="departure", runways=(("L", 3),)),
    *(Profile(f"in{number}", "medium", _SOON, 1, runways=(("R", 0),)) for number in (1, 2)),
    Profile("any", "medium", _SOON, 1),
)


def orderly(candidate: Candidate, card: Scorecard) -> None:
    with casting(candidate, card, AIRPORT, FLIGHTS) as cast:
        _joining(cast, card)
        card.features = cast.features
        _first_round(cast, card)
        if not payments_for(cast.asks["A1"][1].terms).trading:
            card.waive("C19", "C20", "C21")
        with card.rule("C7", essential=True):
            cast.play({}, after_each=lambda flight: _repeat_bids(cast, flight))
        with card.rule("C8"):
            _check_asks(cast)
        with card.rule("C10", essential=True):
            landings = _landings(cast, cast.profiles)
        terms = cast.asks["A1"][1].terms
        with card.rule("C10"):
            _check_safety(cast, landings, "the awards")
            cost = sum(cast.profiles[flight].costs.at(time) for flight, _, time in landings)
            demand(terms.mechanism != "xor" or cost == LEAST_COST, f"the schedule costs {from_money(cost):g}")
        with card.rule("C11"):
            _check_receipts(cast, terms)
        with card.rule("C12"):
            _closing(cast)
        with card.rule("C9"):
            _check_broadcasts(cast)


def _joining(cast: Cast, card: Scorecard) -> None:
    bench, first, follower = cast.bench, FLIGHTS[0].declaration(), FLIGHTS[2].declaration()
    with card.rule("C1"):
        cast.say("A1", Ping())
        bench.expect(Invite, flight_address("A1"))
    with card.rule("C2", essential=True):
        cast.join("C3")
        cast.say("C3", pack(to_data(Join(follower, features=FEATURES)) | {"remark": "from a later version"}))
        bench.expect(Welcome, flight_address("C3"))
    with card.rule("C1"):
        cast.say("C3", Ping())
        bench.expect(Pong, flight_address("C3"))
    with card.rule("C3"):
        cast.rejected(STRANGER, Join(replace(first, flight=STRANGER)), "unknown_flight")
        cast.rejected("A1", Join(replace(first, category="airship")), "unknown_category")
        cast.rejected("A1", Join(replace(first, after=("C3",))), "precedence_cycle")
        cast.rejected("C3", Join(replace(follower, scheduled=25)), "changed_declaration")
    with card.rule("C4"):
        cast.rejected("C3", b"\xc1", "malformed")
        cast.rejected("C3", pack({"type": "join", "declaration": 5}), "malformed")
        cast.rejected("C3", pack({"type": "weather"}), "unknown_type")
        cast.rejected("C3", BidMessage(1, 1, Bid(Curve.flat(follower.times))), "out_of_turn")
        cast.rejected("B2", Accept(1), "not_joined")
    with card.rule("C2", essential=True):
        for flight in ("A1", "B2", "D4"):
            cast.join(flight)


def _first_round(cast: Cast, card: Scorecard) -> None:
    bench = cast.bench
    with card.rule("C5", essential=True):
        asks = {flight: bench.expect(AskMessage, flight_address(flight)) for flight in cast.profiles}
        demand(all(ask.round == 1 for ask in asks.values()), "the first round was not number 1")
    for flight in ("A1", "B2"):
        cast.answer(flight, asks[flight])
    with card.rule("C5", essential=True):
        bench.expect(AskMessage, flight_address("C3"), lambda ask: ask == asks["C3"], DEFAULT_DEADLINE)
    cast.answer("C3", asks["C3"])
    with card.rule("C6", essential=True):
        bench.restart_broker()
        bench.forget()
        cast.answer("D4", bench.expect(AskMessage, flight_address("D4"), wait=DEFAULT_DEADLINE))


def _repeat_bids(cast: Cast, flight: str) -> None:
    """The latest bid and the first, again. A few times are enough, and more could count as flooding."""
    if len(bids := cast.bids[flight]) <= 5:
        for number in (max(bids), min(bids)):
            cast.say(flight, BidMessage(cast.asks[flight][number].auction, number, bids[number]))


def _check_asks(cast: Cast) -> None:
    for flight, asks in cast.asks.items():
        for number, ask in asks.items():
            earlier = [bid for then, bid in sorted(cast.bids[flight].items()) if then < number]
            demand(ask.standing == (earlier[-1] if earlier else None), f"{flight} got a wrong standing bid")
            windows = {bid.prices.spans: bid.prices.pieces[0] for bid in earlier}
            history = set(windows.values()) if ask.terms.mechanism == "thesis" else set()
            demand(set(ask.history) == history, f"{flight} got a wrong history in round {number}")


def _landings(cast: Cast, flights: Iterable[str]) -> list[Landing]:
    landings = []
    for flight in flights:
        landing = cast.award_of(flight).landing
        demand(landing and landing.flight == flight, f"{flight} was awarded {landing or 'no slot'}")
        landings += [landing] if landing else []
    return landings


def _check_safety(cast: Cast, landings: Iterable[Landing], what: str, airport: Airport = AIRPORT) -> None:
    declarations = {flight: profile.declaration() for flight, profile in cast.profiles.items()}
    for violation in violations(airport, declarations, landings):
        demand(False, f"in {what}, {violation}")


def _check_receipts(cast: Cast, terms: Terms) -> None:
    prices = {}
    for flight, _, time in _landings(cast, cast.profiles):
        prices[flight] = cast.bids[flight][max(cast.bids[flight])].prices.get(time) or 0
    for flight, price in prices.items():
        receipt = cast.awards[flight].receipt
        demand(receipt and receipt.price == price, f"{flight} bid {from_money(price):g}, but got {receipt}")
        assert receipt
        costs, slot = cast.profiles[flight].costs, cast.awards[flight].landing
        saving = costs.at(ENTITLEMENTS[flight]) - costs.at(slot.time if slot else 0)
        traded = saving - EXCHANGE_SHARES[flight]
        due = {"bid": price, "vcg": VCG_PAYMENTS[flight], "exchange": traded}[terms.payments]
        demand(
            receipt.payment == due and receipt.exact, f"{flight} owes {from_money(due):g}, but got {receipt}"
        )
        if terms.payments == "vcg":
            others = sum(prices.values()) - price
            sums = receipt.others_without, receipt.others_with
            demand(sums == (others + due, others), f"the sums in {flight}'s receipt are wrong: {receipt}")


def _closing(cast: Cast) -> None:
    *prompt, slow = cast.profiles
    for flight in prompt:
        cast.say(flight, Accept(cast.awards[flight].auction))
    again = cast.bench.expect(Award, flight_address(slow), wait=DEFAULT_DEADLINE)
    demand(not again.closing and not cast.awards[slow].closing, "it closed without repeating the award")
    cast.say(slow, Accept(again.auction))
    for flight, award in cast.awards.items():
        closing = cast.bench.expect(Award, flight_address(flight), lambda award: award.closing)
        demand(closing == replace(award, closing=True), f"{flight}'s award changed")


def _check_broadcasts(cast: Cast) -> None:
    allocation: dict[str, Landing] = {}
    changes = [m for to, m in cast.bench.heard if to == SUBSCRIBERS and isinstance(m, Allocation)]
    for change in dict.fromkeys(changes):  # each of the bench's flights gets a copy
        allocation = {flight: kept for flight, kept in allocation.items() if flight not in change.removed}
        allocation |= {landing.flight: landing for landing in change.placed}
        if not change.more:
            _check_safety(cast, allocation.values(), f"round {change.round}")
    awarded = {flight: award.landing for flight, award in cast.awards.items()}
    demand(allocation == awarded, "the broadcasts do not add up to the awards")


def unruly(candidate: Candidate, card: Scorecard) -> None:
    """All want one time, so each is outbid, and asked to raise, before the honest two can part."""
    with casting(candidate, card, AIRPORT, _RIVALS) as cast:
        with card.rule("C2", essential=True):
            for flight in cast.profiles:
                cast.join(flight)
        bidders: dict[str, Bidder] = {
            "undeclared": lambda profile, ask: Bid(Curve.flat(((150, 150),))),
            "lowering": _cheat(by=-1),
            "stalling": _cheat(by=1),
            "silent": lambda profile, ask: None,
        }
        with card.rule("C16", essential=True):
            cast.play(bidders)
        for rule, flight, code in (
            ("C13", "undeclared", "undeclared_time"),
            ("C14", "lowering", "lowered_price"),
            ("C15", "stalling", "small_raise"),
        ):
            with card.rule(rule):
                _check_refused(cast, flight, code)
        with card.rule("C17"):
            for flight in ("honest1", "honest2", *bidders):
                cast.say(flight, Accept(next(iter(cast.awards.values())).auction))
            _check_safety(cast, _landings(cast, cast.profiles), "the awards")


def _cheat(by: int) -> Bidder:
    """Opens at a few millionths, changes that `by` one when asked to raise, and then bids final."""

    def bidder(profile: Profile, ask: AskMessage) -> Bid:
        opening = Curve.flat(((100, 100),), 5)
        if ask.standing is None:
            return Bid(opening)
        return (
            Bid(opening.raised(by))
            if ask.standing.prices == opening
            else Bid(ask.standing.prices, final=True)
        )

    return bidder


def trading(candidate: Candidate, card: Scorecard) -> None:
    """All want one time, which is the first flight's by right. The last claims to have come before it."""
    if not card.has("C19"):
        return
    with casting(candidate, card, AIRPORT, _TRADERS) as cast:
        with card.rule("C2", essential=True):
            cast.profiles["pushy"] = replace(cast.profiles["pushy"], scheduled=99)
            for flight in cast.profiles:
                cast.join(flight, () if flight == "released" else FEATURES)
        with card.rule("C21", essential=True):
            cast.play({"misquoting": lambda profile, ask: replace(honest(profile, ask), quote=0)})
            for flight in cast.profiles:
                cast.say(flight, Accept(next(iter(cast.awards.values())).auction))
            slots = {landing.flight: landing for landing in _landings(cast, cast.profiles)}
        served = first_come_first_served(AIRPORT, (flight.declaration() for flight in _TRADERS))
        for entitled in served:
            flight, receipt = entitled.flight, cast.awards[entitled.flight].receipt
            with card.rule("C19"):
                told = {ask.entitlement for ask in cast.asks[flight].values()}
                demand(told <= {entitled}, f"{flight} is entitled to {entitled}, but was told {told}")
            with card.rule("C20"):
                kept = slots[flight] == entitled and receipt and not receipt.payment and not cast.asks[flight]
                demand(kept or flight not in ("released", "keeping"), f"{flight} was not left alone")
            with card.rule("C21"):
                costs = cast.profiles[flight].costs
                outlay = costs.at(slots[flight].time) + (receipt.payment if receipt else 0)
                demand(outlay <= costs.at(entitled.time), f"{flight} ended worse off")
        with card.rule("C21"):
            _check_refused(cast, "misquoting", "inconsistent_bid")


def runway_system(candidate: Candidate, card: Scorecard) -> None:
    """Each of the airport's rules keeps some flight from a time that it would rather have."""
    if not {"departures", "rates", "runways"} <= card.features:
        card.waive("C22", "C23")
        return
    with casting(candidate, card, _PARALLELS, _MIXED) as cast:
        with card.rule("C23"):
            declared = _MIXED[0].declaration()
            cast.rejected("out", Join(declared), "missing_feature")
            cast.rejected(
                "out", Join(replace(declared, runways=(("07", 0),)), features=FEATURES), "unknown_runway"
            )
        with card.rule("C22"):
            for flight in cast.profiles:
                cast.join(flight)
            cast.play({})
            landings = _landings(cast, cast.profiles)
            _check_safety(cast, landings, "the awards", _PARALLELS)
            named = (cast.awards[x.flight].runway_name == _PARALLELS.name(x.runway) for x in landings)
            demand(all(named), "an award did not name its runway")


def _check_refused(cast: Cast, flight: str, code: str) -> None:
    heard = [message for to, message in cast.bench.heard if to == flight_address(flight)]
    demand(any(isinstance(message, Reject) and message.code == code for message in heard), f"no {code} came")


TRIALS: list[Callable[[Candidate, Scorecard], None]] = [orderly, unruly, trading, runway_system]
