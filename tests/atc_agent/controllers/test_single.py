from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atc_agent.auction.auction import MAX_RETURNS
from atc_agent.auction.records import Outcome, Round
from atc_agent.controllers.host import REPLY_BURST, Gone, Timing
from atc_agent.controllers.single import Controller, Phase
from atc_agent.journal.entries import Entry
from atc_agent.scheduling.kernel import solve_kernel
from atc_agent.scheduling.safety import UnsafeScheduleError, violations
from flight_agent import Bid, Curve, straightforward
from protocol.bidding import Landing
from protocol.envelope import Envelope, flight_at
from protocol.limits import MAX_SPAN
from protocol.messages import Accept, AskMessage, Award, BidMessage, Join, Ping, Pong, Reject, decode, encode
from protocol.peer import Notice, Reconnected, Tick, Work
from protocol.shapes import pack
from tests.auctions import TERMS, rush, setup_of
from tests.message_strategies import bids, bodies, declarations


class Desk:
    """A controller, with the test in the place of its flights and of a broker that always answers."""

    def __init__(self, scenario=None, timing=None, terms=None, solver=solve_kernel):
        self.scenario = scenario or rush()
        self.profiles = {flight.id: flight for flight in self.scenario.flights}
        self.controller = Controller(setup_of(self.scenario, terms), timing or Timing(), solver)
        self.now, self.outputs, self.latest, self.broker_up = 0.0, [], {}, True
        self.feed(Tick())

    def feed(self, event):
        outputs = self.controller.handle(event, self.now)
        self.outputs += outputs
        for output in outputs:
            if isinstance(output, Envelope) and (flight := flight_at(output.recipient)):
                message = decode(output.body)
                self.latest[flight, type(message)] = message
        for output in outputs:
            if isinstance(output, Work):
                self.feed(output.task())
            elif isinstance(output, Envelope) and output.recipient == "broker" and self.broker_up:
                self.feed(Envelope("broker", "atc", encode(Pong())))
        return [decode(o.body) for o in outputs if isinstance(o, Envelope)]

    def say(self, flight, message):
        return self.feed(
            Envelope(f"flight/{flight}", "atc", message if isinstance(message, bytes) else encode(message))
        )

    def join(self, flights=None):
        for flight in flights or self.profiles:
            self.say(flight, Join(self.profiles[flight].declaration()))
        return self

    def wait(self, seconds):
        until = self.now + seconds
        while not self.controller.finished and self.controller.alarm <= until:
            self.now = self.controller.alarm
            self.feed(Tick())
        self.now = until

    def answer(self, flight):
        if self.controller.phase is Phase.AWARDING:
            return self.say(flight, Accept(1))
        ask = self.latest[flight, AskMessage]
        return self.say(
            flight, BidMessage(1, ask.round, straightforward(self.profiles[flight], ask.terms, ask.ask))
        )

    def play(self, flights):
        """These flights answer for as long as any is called. The clock stands still."""
        while called := [flight for flight in flights if self.controller.awaits(flight)]:
            self.answer(called[0])

    def finish(self, flights, meanwhile=lambda: None):
        while not self.all(Outcome):
            meanwhile()
            self.play(flights)
            self.wait(0 if self.all(Outcome) else 1)
        [outcome] = self.all(Outcome)
        assert not list(violations(self.scenario.airport, self.scenario.declarations(), outcome.landings))
        return outcome

    def all(self, kind):
        return [output for output in self.outputs if isinstance(output, kind)]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"flight": "C"}, "bad_declaration"),
        ({"category": "airship"}, "unknown_category"),
        ({"after": ("B",)}, "precedence_cycle"),
        ({"after": ("A",)}, "precedence_cycle"),
        ({"times": ((0, MAX_SPAN + 1),)}, "over_limit"),
        ({"ultimate": (0, 200)}, "bad_declaration"),
    ],
)
def test_a_bad_join_is_refused_with_its_code(changes, code):
    desk = Desk(rush(4))
    for flight, leader in ("AC", "CB"):
        desk.say(flight, Join(replace(desk.profiles[flight].declaration(), after=(leader,))))
    [reject] = desk.say("B", Join(replace(desk.profiles["B"].declaration(), **changes)))
    assert (reject.code, reject.about) == (code, "join")


def test_the_auction_begins_without_a_flight_that_misses_the_join_deadline():
    scenario = rush()
    desk = Desk(
        replace(scenario, flights=(replace(scenario.flights[0], after=("C",)), *scenario.flights[1:]))
    )
    desk.join("AB").wait(Timing().join_deadline)
    assert desk.say("C", Join(desk.profiles["C"].declaration()))[0].code == "closed"
    assert desk.finish("AB").opening.absent == ("C",)


def test_the_join_deadline_waits_for_as_long_as_flights_keep_coming():
    desk = Desk()
    for flight in "ABC":
        desk.wait(0.9 * Timing().join_deadline)
        desk.join(flight)
    assert desk.finish("ABC").opening.absent == ()


def test_a_controller_that_nobody_joins_fails():
    desk = Desk()
    desk.wait(1_000)
    assert desk.controller.failure == "no flight joined within 120 s"


def test_a_round_is_committed_before_anything_that_follows_from_it_is_sent():
    desk = Desk().join()
    for flight in "AB":
        desk.answer(flight)
    desk.outputs.clear()
    desk.answer("C")
    assert isinstance(next(o for o in desk.outputs if isinstance(o, Entry | Envelope)), Round)
    assert desk.all(Envelope)


def test_a_silent_flight_keeps_its_last_bid_gets_a_safe_slot_and_is_named():
    desk = Desk().join()
    desk.answer("A")
    outcome = desk.finish("BC")
    assert (outcome.silent, outcome.unscheduled) == (("A",), ())
    assert Notice("no word from flight A for 6 s") in desk.outputs


def test_a_flight_that_is_dead_at_the_end_is_silent_although_it_was_not_asked_again():
    desk = Desk(rush(1)).join()
    desk.answer("A")
    assert desk.finish("").silent == ("A",)


def test_a_flight_that_comes_back_after_a_deadline_is_asked_again():
    desk = Desk().join()
    desk.play("BC")
    desk.wait(Timing().deadline)
    desk.say("A", Ping())
    outcome = desk.finish("ABC")
    assert (outcome.silent, outcome.proven) == ((), True)


def test_a_flight_that_pings_but_never_bids_costs_only_a_few_deadlines():
    desk = Desk(rush(6)).join()
    outcome = desk.finish("BCDEF", meanwhile=lambda: desk.say("A", Ping()))
    assert outcome.silent == ("A",)
    assert desk.now == pytest.approx((MAX_RETURNS + 1) * Timing().deadline, abs=3)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (encode(BidMessage(1, 1, Bid(Curve.flat(((0, 5),))))), "undeclared_time"),
        (encode(BidMessage(1, 1, Bid(Curve.flat(((100, 100),), -1)))), "bad_bid"),
        (pack({"type": "bid"}), "malformed"),
    ],
    ids=["undeclared", "negative", "malformed"],
)
def test_a_refused_bid_holds_nobody_up(body, code):
    desk = Desk().join()
    assert desk.say("A", body)[0].code == code
    desk.say("A", Ping())
    desk.play("BC")
    [outcome] = desk.all(Outcome)
    assert (outcome.refused, outcome.silent, outcome.unscheduled) == ({"A": code}, ("A",), ())


def test_nobody_waits_for_a_flight_that_is_known_to_be_gone():
    desk = Desk().join()
    desk.feed(Gone("A"))
    desk.play("BC")
    assert desk.all(Outcome)[0].silent == ("A",)


def test_repeated_early_and_foreign_bids_change_nothing():
    desk = Desk().join()
    desk.answer("A")
    high = Bid(Curve.flat(((100, 100),), 10**12))
    for flight, auction, number, code in (
        ("A", 1, 1, "late"),
        ("B", 1, 2, "out_of_turn"),
        ("B", 2, 1, "out_of_turn"),
    ):
        assert desk.say(flight, BidMessage(auction, number, high))[0].code == code
    assert desk.finish("ABC") == Desk().join().finish("ABC")


def test_no_deadline_runs_while_the_broker_is_away():
    desk = Desk().join()
    desk.broker_up = False
    desk.wait(3 * Timing().deadline)
    assert Notice("no word from the broker for 6 s") in desk.outputs
    desk.broker_up = True
    assert desk.finish("ABC").silent == ()


def test_a_controller_gives_up_on_a_broker_that_stays_away():
    desk = Desk().join()
    desk.broker_up = False
    desk.wait(1_000)
    assert "no word from the broker" in desk.controller.failure


def test_a_flight_that_the_time_limit_cut_off_is_placed_and_is_not_silent():
    desk = Desk(timing=Timing(time_limit=5)).join()
    desk.play("BC")
    desk.wait(5)
    outcome = desk.finish("ABC")
    assert (outcome.silent, outcome.unscheduled) == ((), ())
    assert "A" in outcome.placed


def test_a_flight_that_restarts_after_accepting_is_given_its_award_again():
    desk = Desk().join()
    desk.finish("ABC")
    _, award = desk.say("A", Join(desk.profiles["A"].declaration()))
    assert award == Award(1, Landing("A", 1, 220), award.receipt, closing=True)


def test_closing_awards_that_a_dying_broker_may_have_lost_are_sent_again():
    desk = Desk().join()
    desk.broker_up = False
    desk.finish("ABC")
    desk.wait(10)
    desk.broker_up = True
    assert sum(isinstance(message, Award) and message.closing for message in desk.feed(Reconnected())) == 3
    desk.wait(5)
    assert (desk.controller.finished, desk.controller.failure) == (True, None)


def test_replies_to_a_flood_are_rationed_and_a_rejection_is_never_answered():
    desk = Desk()
    assert desk.say("A", Reject("malformed", "")) == desk.say("A", pack({"type": "reject"})) == []
    assert sum(len(desk.say("A", b"noise")) for _ in range(500)) == REPLY_BURST


def test_an_unsafe_allocation_is_neither_journalled_nor_sent():
    def reckless(problem, **options):
        everyone = tuple(Landing(request.flight, 1, 100) for request in problem.requests)
        return replace(solve_kernel(problem, **options), landings=everyone)

    desk = Desk(solver=reckless).join()
    with pytest.raises(UnsafeScheduleError):
        desk.play("ABC")
    assert not desk.all(Round)
    assert all(envelope.recipient != "all" for envelope in desk.all(Envelope))


moves = st.one_of(
    st.tuples(st.just("say"), st.sampled_from("ABZ"), bodies),
    st.tuples(st.just("join"), st.sampled_from("AB"), declarations),
    st.tuples(st.just("bid"), st.sampled_from("AB"), bids),
    st.tuples(st.sampled_from(["behave", "wait"]), st.sampled_from("AB"), st.none()),
)


@settings(max_examples=150)
@given(st.sampled_from(sorted(TERMS)), st.booleans(), st.lists(moves, max_size=12))
def test_whatever_two_flights_send_the_third_gets_a_safe_schedule(terms, joined, script):
    desk = Desk(terms=TERMS[terms], timing=Timing(deadline=8, join_deadline=8)).join("ABC" if joined else "C")
    for move, flight, value in script:
        ask = desk.latest.get((flight, AskMessage))
        if move == "say":
            desk.say(flight, value)
        elif move == "join":
            desk.say(flight, Join(replace(value, flight=flight)))
        elif move == "wait":
            desk.wait(1)
        elif ask and move == "bid":
            desk.say(flight, BidMessage(1, ask.round, value))
        else:
            desk.answer(flight) if ask else desk.join(flight)
    while not desk.all(Outcome):
        desk.play("C" if desk.controller.phase is not Phase.JOINING else "")
        desk.wait(1)
    [outcome] = desk.all(Outcome)
    declared = {declaration.flight: declaration for declaration in outcome.opening.declarations}
    assert not list(violations(desk.scenario.airport, declared, outcome.landings))
    assert {landing.flight for landing in outcome.landings} | set(outcome.unscheduled) == set(declared)
