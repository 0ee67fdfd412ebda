"""What a monitor is shown, on a simulated network."""

from dataclasses import replace
from itertools import pairwise

import pytest

from atc_agent.controllers.monitoring import PAGES_A_SECOND, Pages
from atc_agent.scheduling.airport import Closure
from atc_agent.scheduling.safety import violations
from launch.model.events import AirportEvent
from launch.runs.deployment import monitor
from launch.runs.deployment.monitor import Monitor, Unseen
from protocol.envelope import BROKER, CONTROLLER, OPERATOR, Envelope, flight_address
from protocol.limits import MAX_FLIGHT_MESSAGE_BYTES, MAX_FLIGHTS, MAX_NAME_LENGTH
from protocol.live import RunwayClosure
from protocol.messages import Bulletin, Join, Look, Page, Reject, Status, decode, encode
from protocol.peer import Tick
from protocol.picture import Picture
from tests.simulation import Faults, Rehearsal
from tests.traffic import flight, scenario

TRAFFIC = scenario(*(flight(name, 0, 900, early=0, rates=(0, rate)) for rate, name in enumerate("ABC", 1)))


class Watched(Rehearsal):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.pictures, self.reasons = [], []
        self.at(0.1, self.connect, Monitor())

    def hear(self, peer, output):
        super().hear(peer, output)
        self.pictures += [output] if isinstance(output, Picture) else []
        self.reasons += [output.reason] if isinstance(output, Unseen) else []


def test_every_picture_is_safe_and_a_slot_goes_from_open_to_frozen_to_landed():
    traffic = replace(TRAFFIC, events=(AirportEvent(700, RunwayClosure(950, 1_000)),))
    run = Watched(traffic, Faults(0.1, 0.1, 0.3)).run()
    for picture in run.pictures:
        airport = replace(traffic.airport, closures=tuple(Closure(*each) for each in picture.closures))
        slots = [each.landing for each in picture.flights if each.landing]
        assert list(violations(airport, traffic.declarations(), slots)) == []
    zones = [each.zone for picture in run.pictures for each in picture.flights if each.flight == "C"]
    assert [*dict.fromkeys(zones)][-3:] == ["open", "frozen", "landed"]
    assert any(picture.closures for picture in run.pictures)


def test_what_a_monitor_gets_is_the_same_whatever_is_bid_for_the_same_slots():
    def seen(traffic):
        run = Watched(traffic).run(end=20)
        mail = {type(decode(each.body)) for each in run.sent if each.recipient.startswith("monitor/")}
        bids = [each.body for each in run.sent if b"prices" in each.body]
        return mail, replace(run.pictures[-1], totals={}, now=0), bids

    dearer = tuple(flight(name, 0, 900, early=0, rates=(0, 7 * rate)) for rate, name in enumerate("ABC", 1))
    (mail, picture, bids), (_, other, other_bids) = seen(TRAFFIC), seen(replace(TRAFFIC, flights=dearer))
    assert (mail, picture, len(picture.flights)) == ({Page}, other, 3)
    assert bids != other_bids


def test_a_flight_is_shown_as_silent_until_it_is_back():
    run = Watched(TRAFFIC, Faults(crashes={5: (flight_address("B"), 20)})).run(end=40)
    silent = [tuple(each.flight for each in picture.flights if each.silent) for picture in run.pictures]
    assert [silent[0], *(b for a, b in pairwise(silent) if a != b)] == [(), ("B",), ()]


@pytest.mark.parametrize(
    ("away", "reason"), [(CONTROLLER, monitor.NO_CONTROLLER), (BROKER, monitor.NO_BROKER)]
)
def test_a_monitor_says_which_part_is_away_and_carries_on_when_it_is_back(away, reason):
    run = Watched(TRAFFIC, Faults(crashes={5: (away, 10)})).run(end=30)
    assert set(run.reasons) == {reason}
    assert run.pictures[-1].now > 280


@pytest.mark.parametrize(
    ("sender", "message"),
    [
        ("monitor/1", Bulletin(2**32, RunwayClosure(0, 9_000))),
        ("monitor/1", Status(1, TRAFFIC.flights[0].declaration())),
        ("monitor/1", Join(TRAFFIC.flights[0].declaration())),
        (OPERATOR, Look()),
        ("flight/A", Look()),
    ],
)
def test_a_monitor_can_only_read_and_nobody_else_can(sender, message):
    controller = Rehearsal(TRAFFIC).make(CONTROLLER)
    [answer] = controller.handle(Envelope(sender, CONTROLLER, encode(message)), 0)
    assert (answer.recipient, type(decode(answer.body)), controller.service.pending) == (sender, Reject, [])


def test_the_largest_traffic_comes_in_pages_even_if_they_repeat_or_the_controller_restarts_between_them():
    controller = Rehearsal(TRAFFIC).make(CONTROLLER)
    controller.now = 0
    names = tuple(f"{n:x>{MAX_NAME_LENGTH}}" for n in range(MAX_FLIGHTS))
    first = replace(controller.picture(), not_joined=names)
    second, reader, pages, pictures = replace(first, now=5), Monitor(), Pages(), []
    outputs, turns = reader.handle(Tick(), 0), 0
    while not pictures:
        turns += 1
        pages, shown = (Pages(), second) if turns == 4 else (pages, first if turns < 4 else second)
        page = pages.answer(decode(outputs[-1].body), 0, lambda shown=shown: shown)
        envelope = Envelope(CONTROLLER, reader.address, encode(page))
        assert len(envelope.to_frame()) <= MAX_FLIGHT_MESSAGE_BYTES
        outputs = reader.handle(envelope, 0)
        pictures = [each for each in outputs if isinstance(each, Picture)]
        assert pictures or reader.handle(envelope, 0) == []
    assert (pictures, turns) == ([second], 3 + page.pages)
    assert page.pages > 4


def test_no_number_of_looks_makes_the_controller_draw_or_send_without_bound():
    controller, pages, drawn = Rehearsal(TRAFFIC).make(CONTROLLER), Pages(), []
    controller.now = 0
    answers = [pages.answer(Look(), 0, lambda: drawn.append(1) or controller.picture()) for _ in range(200)]
    assert (len(drawn), sum(map(bool, answers))) == (1, PAGES_A_SECOND)
