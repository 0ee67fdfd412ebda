"""`fleet --follow` when flights fail, and what `announce` learns of an event for a flight."""

import json

import pytest

from tests.auctions import rush
from tests.processes import invoke, split, until
from tests.sockets import serving
from tests.traffic import flight, scenario

FAR = 50_000


@pytest.fixture
def at():
    with serving() as broker:
        yield "--broker", broker.endpoint


def live(terminal, at):
    return terminal.slotbid("atc", "run/airport.json", "--live", "--solver", "mip", "--json", *at)


def announce(terminal, name, *words):
    run = invoke("announce", *words, terminal.folder / f"run/flights/{name}.json")
    return run.exit_code, run.stderr


def test_a_flight_that_gave_up_is_named_at_once_tried_again_and_can_be_cancelled(terminal, at):
    split(scenario(flight("A", 0, FAR), flight("B", 0, FAR + 500)), terminal.folder)
    fleet = terminal.slotbid("fleet", "run/flights", "--follow", "--give-up", 1, "--json", *at)
    for name in "AB":
        line = f"error: {name}: gave up after"
        until(lambda line=line: line in fleet.stderr)
    assert "no word from the controller; trying again in 1 s" in fleet.stderr
    atc = live(terminal, at)
    until(lambda: all(f"{name}: it is back in touch" in fleet.stderr for name in "AB"))
    assert announce(terminal, "A", "cancel")[0] == 0
    (terminal.folder / "run/flights/A.json").unlink()
    assert announce(terminal, "B", "delay", "--by", 900) == (0, "note: the controller has noted it\n")
    until(lambda: "A " in atc.stderr and f"at {FAR + 1_400}" in atc.stderr)
    for part in (fleet, atc):
        part.process.terminate()
    assert (fleet.result()["failed"], atc.result()["cancelled"]) == ([], ["A"])


def test_announce_fails_for_a_flight_that_is_refused_landed_or_taken_over(terminal, at):
    flights = flight("A", 0, 1, early=0), *(flight(name, 0, FAR) for name in "BCD")
    split(scenario(*flights), terminal.folder)
    files = {name: terminal.folder / f"run/flights/{name}.json" for name in "BCD"}
    sound = {name: files[name].read_text() for name in "BD"}
    for name in "BD":
        files[name].write_text(sound[name].replace('"medium"', '"blimp"'))
    atc = live(terminal, at)
    fleet = terminal.slotbid("fleet", "run/flights", "--follow", "--json", "--log-format", "json", *at)
    until(lambda: "unknown_category" in fleet.stderr and "A landed" in atc.stderr and "C has" in atc.stderr)
    (terminal.folder / "C.json").write_text(files["C"].read_text())
    terminal.slotbid("flight", "C.json", *at)
    files["D"].unlink()
    until(lambda: "(replaced)" in fleet.stderr and "D: its file has gone" in fleet.stderr)
    for name, cause in (("A", "has had its final award"), ("B", "unknown_category"), ("C", "(replaced)")):
        status, said = announce(terminal, name, "emergency")
        assert (status, cause in said) == (1, True), said
    files["B"].write_text(sound["B"])
    until(lambda: "B has runway" in atc.stderr and "B: it is back in touch" in fleet.stderr)
    fleet.process.terminate()
    assert fleet.result(status=1)["failed"] == ["C", "D"]
    errors = [line for line in map(json.loads, fleet.stderr.splitlines()) if line["level"] == "error"]
    assert ["trying again" in line["message"] for line in errors if line.get("flight") == "C"] == [False]
    assert sorted(path.name for path in files["B"].parent.iterdir()) == ["A.json", "B.json", "C.json"]


def test_announce_fails_in_a_single_auction_and_warns_if_nobody_flies_the_flight(terminal, at):
    split(rush(), terminal.folder)
    terminal.slotbid("atc", "run/airport.json", "--solver", "mip", *at)
    terminal.slotbid("flight", "run/flights/A.json", *at)
    status, said = announce(terminal, "B", "cancel")
    assert (status, said.startswith("warning: no running flight or fleet has answered")) == (0, True)
    until(lambda: "single auction, which takes no events" in announce(terminal, "A", "emergency")[1])
    assert announce(terminal, "A", "cancel")[0] == 1


def test_a_slow_strategy_works_each_round_out_once(terminal, at):
    split(rush(1), terminal.folder)
    (terminal.folder / "slow.py").write_text(
        "import time, flight_agent\n"
        "def bid(profile, terms, ask):\n"
        "    print('working on round', ask.round)\n"
        "    time.sleep(1.5)  # past the first repeat\n"
        "    return flight_agent.straightforward(profile, terms, ask)\n"
    )
    slow = terminal.slotbid("flight", "run/flights/A.json", "--strategy", "slow.py:bid", *at)
    terminal.slotbid("atc", "run/airport.json", "--solver", "mip", *at)
    assert slow.finish().stderr.count("working on round 1") == 1
