import pytest
from hypothesis import given
from hypothesis import strategies as st

from flight_agent import UNIT, Terms, straightforward
from flight_agent.flight import Awarded, Flight, FlightSettings
from protocol.bidding import FEATURES, Landing, Receipt
from protocol.envelope import Envelope
from protocol.limits import DEFAULT_GIVE_UP
from protocol.messages import (
    Accept,
    Allocation,
    AskMessage,
    Award,
    Join,
    Ping,
    Pong,
    Reject,
    Welcome,
    decode,
    encode,
)
from protocol.peer import Notice, Reconnected, Tick
from tests.auctions import rush
from tests.message_strategies import bodies

PROFILE = rush().flights[0]
AWARD = Award(1, Landing("A", 1, 160), Receipt(5, 5))


def hear(flight, message, now=0, sender="atc"):
    outputs = flight.handle(Envelope(sender, "flight/A", encode(message)), now)
    return [decode(output.body) if isinstance(output, Envelope) else output for output in outputs]


def wait(flight, until):
    """Everything that the flight puts out as its clock runs."""
    outputs = []
    while not flight.finished and flight.alarm <= until:
        outputs += flight.handle(Tick(), max(0, flight.alarm))
    return [decode(output.body) if isinstance(output, Envelope) else output for output in outputs]


def test_a_flight_joins_until_it_is_welcomed_and_then_pings():
    flight = Flight(PROFILE)
    assert wait(flight, 2).count(Join(PROFILE.declaration(), features=FEATURES)) == 2
    hear(flight, Welcome(1_000), now=3)
    assert wait(flight, 4) == [Ping()]


def test_a_flight_joins_again_as_soon_as_its_link_is_back():
    flight = Flight(PROFILE)
    hear(flight, Welcome(60_000))
    [envelope] = flight.handle(Reconnected(), 1)
    assert decode(envelope.body) == Join(PROFILE.declaration(), features=FEATURES)


def test_a_flight_says_that_the_broker_is_silent_and_gives_up_in_the_end():
    flight = Flight(PROFILE)
    notices = [output.text for output in wait(flight, 2 * DEFAULT_GIVE_UP) if isinstance(output, Notice)]
    assert notices == ["no word from the broker for 6 s"]
    assert flight.failure == "gave up after 120 s with no word from the broker"


def test_a_flight_tells_a_silent_controller_from_a_silent_broker():
    flight, outputs = Flight(PROFILE), []
    for now in range(0, 10, 2):
        outputs += wait(flight, now) + hear(flight, Reject("unreachable", "", "atc"), now, "broker")
    assert [o.text for o in outputs if isinstance(o, Notice)] == ["no word from the controller for 6 s"]
    assert hear(flight, Pong(), 10) == [Notice("the controller is answering")]


@pytest.mark.parametrize("give_up", [1, 20])
def test_a_flight_blames_a_controller_that_hangs_and_not_the_broker(give_up):
    flight, notices = Flight(PROFILE, settings=FlightSettings(give_up)), []
    hear(flight, Welcome(2_000))
    while not flight.finished:
        for output in flight.handle(Tick(), now := flight.alarm):
            if isinstance(output, Notice):
                notices.append(output.text)
            elif output.recipient == "broker":
                hear(flight, Pong(), now, "broker")
    assert notices == ["no word from the controller for 6 s"]
    assert flight.failure.endswith("with no word from the controller")


def test_a_flight_stops_at_the_broker_s_limit_and_tells_of_a_dropped_message():
    flight = Flight(PROFILE)
    [notice] = hear(flight, Reject("too_large", "1 MiB"), sender="broker")
    assert (notice.text, flight.finished) == (
        "the broker dropped a message of ours (too_large): 1 MiB",
        False,
    )
    hear(flight, Reject("over_limit", "full"), sender="broker")
    assert flight.failure == "the broker refused us (over_limit): full"


@pytest.mark.parametrize("code", ["over_limit", "malformed", "a code of a later release"])
def test_every_rejection_of_a_join_is_final(code):
    flight = Flight(PROFILE)
    hear(flight, Reject(code, "no", "join"))
    assert flight.failure == f"the controller refused our join ({code}): no"


@pytest.mark.parametrize("known", [b"xor", b"bid"])
def test_a_flight_does_not_bid_under_terms_that_it_does_not_know(known):
    body = encode(AskMessage(1, 1, Terms("xor", payments="bid"))).replace(known, b"new")
    [notice] = Flight(PROFILE).handle(Envelope("atc", "flight/A", body), 0)
    assert "terms" in notice.text


def test_a_repeated_ask_is_answered_without_working_it_out_again():
    rounds = []
    flight = Flight(PROFILE, lambda *asked: rounds.append(asked[2].round) or straightforward(*asked))
    bids = [hear(flight, AskMessage(1, number, Terms())) for number in (1, 1, 2, 1, 2)]
    assert (rounds, [bid.round for [bid] in bids]) == ([1, 2], [1, 1, 2, 1, 2])


def test_a_flight_reports_its_cost_to_its_owner_once_and_never_to_the_controller():
    flight = Flight(PROFILE)
    assert hear(flight, AWARD) == [Awarded("A", AWARD.landing, AWARD.receipt, 60 * UNIT), Accept(1)]
    assert hear(flight, AWARD) == [Accept(1)]


def test_a_flight_with_an_award_does_not_fail_if_the_closing_is_lost():
    flight = Flight(PROFILE)
    hear(flight, AWARD)
    wait(flight, 2 * DEFAULT_GIVE_UP)
    assert (flight.finished, flight.failure) == (True, None)


@pytest.mark.parametrize("landing", [Landing("A", 1, 99), Landing("B", 1, 160)])
def test_a_flight_does_not_accept_a_landing_that_it_cannot_make(landing):
    flight = Flight(PROFILE)
    assert hear(flight, Award(1, landing, None)) == []
    assert "cannot make" in flight.failure


def test_a_flight_blames_no_strategy_for_an_entitlement_that_it_cannot_make():
    flight = Flight(PROFILE)
    assert hear(flight, AskMessage(1, 1, Terms(), entitlement=Landing("A", 1, 99))) == []
    assert flight.failure == "it was asked to quote for a landing at 99, which it cannot make"


def test_a_flight_obeys_only_the_controller():
    assert hear(Flight(PROFILE), AskMessage(1, 1, Terms()), sender="flight/B") == []


@pytest.mark.parametrize(
    ("strategy", "cause"), [(lambda *_: 1 / 0, "ZeroDivisionError"), (lambda *_: 5, "not a Bid")]
)
def test_a_faulty_strategy_fails_the_flight_with_its_cause(strategy, cause):
    flight = Flight(PROFILE, strategy)
    hear(flight, AskMessage(1, 1, Terms()))
    assert cause in flight.failure


def test_a_flight_tells_its_owner_of_its_own_line_in_a_broadcast():
    change = Allocation(1, 4, (Landing("B", 1, 100), Landing("A", 1, 160)))
    assert hear(Flight(PROFILE), change) == [Notice("round 4: runway 1 at 160")]


@given(st.lists(st.tuples(st.sampled_from(["atc", "atc", "broker", "flight/B"]), bodies), max_size=6))
def test_nothing_that_arrives_crashes_a_flight_or_its_strategy(arrivals):
    flight = Flight(PROFILE)
    for now, (sender, body) in enumerate(arrivals):
        for event in (Envelope(sender, "flight/A", body), Tick()):
            sent = [output for output in flight.handle(event, now) if isinstance(output, Envelope)]
            assert {(envelope.sender, envelope.recipient) for envelope in sent} <= {
                ("flight/A", "atc"),
                ("flight/A", "broker"),
            }
    assert "strategy" not in (flight.failure or "")
