"""The examples of agents that are not ours: a custom strategy, and a flight in JavaScript."""

import re
import shutil
import sys
from dataclasses import replace

import pytest

from flight_agent import UNIT, Curve, Piece, Terms
from launch import negotiate
from launch.conformance import flight_trials
from protocol.envelope import Envelope
from protocol.link import Link
from protocol.messages import AskMessage, BidMessage, Join, Ping, decode, encode
from tests.auctions import rush
from tests.conftest import ROOT
from tests.processes import invoke, saved, until
from tests.sockets import serving

JS_FLIGHT = ROOT / "examples" / "js-flight"

needs_node = pytest.mark.skipif(
    not (shutil.which("node") and (JS_FLIGHT / "node_modules").is_dir()),
    reason="needs Node, and `npm install --prefix examples/js-flight`",
)


@needs_node
def test_the_javascript_flight_passes_conformance_with_keys(terminal):
    command = "node", JS_FLIGHT / "flight.js", "{flight}", "{broker}", "{key}", "{broker_key}"
    report = terminal.slotbid("conformance", "flight", "--json", "--", *command).result()
    assert (report["passed"], len(report["rules"])) == (True, len(flight_trials.RULES))


@needs_node
@pytest.mark.parametrize("payments", ["vcg", "exchange"])
def test_javascript_flights_bid_in_a_real_auction_just_as_ours_would(terminal, payments):
    a, b, c, d = rush(4).flights
    convex = Curve.through([(100, 0), (170, 70 * UNIT), (600, 1_360 * UNIT)])
    windows = Curve.cheapest_of(
        [Piece(100, 130, 5 * UNIT), Piece(150, 300, 400 * UNIT), Piece(900, 999, 700 * UNIT)]
    )
    flights = (
        a,
        replace(b, costs=convex),
        replace(c, costs=windows, ultimate=(900, 999), revenue=600 * UNIT),
        d,
    )
    scenario = replace(rush(), flights=flights)
    invoke("split", saved(scenario, terminal.folder), terminal.folder / "run")
    with serving() as broker:
        at = "--broker", broker.endpoint
        atc = terminal.slotbid("atc", "run/airport.json", *at, "--payments", payments, "--json")
        terminal.slotbid("flight", "run/flights/D.json", *at)
        theirs = {
            f: terminal.run("node", JS_FLIGHT / "flight.js", f"run/flights/{f}.json", at[1]) for f in "ABC"
        }
        result = atc.result()
    ours = negotiate(scenario, payments=payments, in_process=True)
    assert (result["status"], result["rounds"], result["revealed"]) == (
        "optimal",
        ours.rounds,
        ours.details["revealed"],
    )
    for slot in ours.landings:
        if slot.flight in theirs:
            award = theirs[slot.flight].result()
            assert (award["landing"], award["receipt"]["payment"]) == (
                [slot.flight, 1, slot.time],
                slot.receipt.payment,
            )


@needs_node
def test_the_javascript_flight_does_not_bid_under_terms_that_it_does_not_know(terminal):
    with serving() as broker, Link(broker.endpoint) as tower:
        file = ROOT / "tests/samples/deployment-1/flights/A.json"
        tower.send(Envelope("atc", "broker", encode(Ping())))
        terminal.run("node", JS_FLIGHT / "flight.js", file, broker.endpoint)

        def next_from_flight(kind):
            return until(lambda: [m for e in tower.receive(1) if isinstance(m := decode(e.body), kind)])[0]

        next_from_flight(Join)
        for number, known in enumerate((b"xor", b"bid", b"new"), 1):
            tower.send(
                Envelope("atc", "flight/A", encode(AskMessage(1, number, Terms())).replace(known, b"new"))
            )
        assert next_from_flight(BidMessage).round == 3


def test_the_custom_strategy_saves_rounds_and_reveals_more(terminal, examples):
    lines = terminal.run(sys.executable, examples / "custom_strategy.py").finish().stdout.splitlines()
    plain, impatient = ([float(figure) for figure in re.findall(r"\d[\d.]*", line)] for line in lines)
    assert impatient[0] == plain[0]
    assert impatient[1] < plain[1]
    assert impatient[2] > plain[2]
