"""The exchange through the real commands."""

import json
import shutil

from tests.conftest import ROOT
from tests.processes import invoke


def test_the_demo_reaches_the_optimum_and_every_airline_whose_flights_move_gains(terminal, examples):
    run = terminal.slotbid("negotiate", examples / "yul-morning.json", "--payments", "exchange", "--json")
    result = run.result()
    assert (result["status"], round(result["total_cost"], 2), result["total_payment"]) == (
        "optimal",
        5981.41,
        0,
    )
    moved = {
        slot.get("airline", "(no airline)")
        for slot in result["landings"]
        if slot["time"] != slot["fcfs_time"]
    }
    assert moved == {each["airline"] for each in result["airlines"] if each["gain"] > 0}
    assert min(slot["gain"] for slot in result["landings"]) == 0
    assert round(sum(slot["receipt"]["share"] for slot in result["landings"]), 2) == 5965.53


def test_the_default_names_the_exchange_when_flights_lose_by_it(examples):
    for file, named in (("two-airlines.json", True), ("thesis-five-flights.json", False)):
        printed = invoke(
            "negotiate", examples / file, "--in-process", "--payments", "bid" if named else "vcg"
        ).stdout
        assert ("--payments exchange" in printed) == named


def test_the_airports_file_says_whose_a_flight_is_and_when_and_each_fleet_sees_only_its_own(
    terminal, examples
):
    folder = terminal.folder
    invoke("split", examples / "two-airlines.json", folder / "run", "--by-airline")
    invoke("keys", "init", folder / "keys", folder / "run/fleet-X", folder / "run/fleet-Y")
    file = folder / "run/fleet-Y/Y1.json"
    pushy = {"id": "Y1", "airline": "X", "category": "medium", "target": -60, "curve": [[0, 0], [600, 2400]]}
    file.write_text(json.dumps(json.loads(file.read_text()) | {"flight": pushy}))
    at = "--broker", "ipc://broker", "--key"
    terminal.slotbid("broker", "--listen", "ipc://broker", "--key", "keys/broker.key")
    thief = terminal.slotbid("flight", "run/fleet-X/X1.json", *at, "keys/fleet-Y.key")
    assert "may not speak as flight/X1" in thief.finish(status=1).stderr
    first = terminal.slotbid("fleet", "run/fleet-X", *at, "keys/fleet-X.key")
    second = terminal.slotbid("fleet", "run/fleet-Y", "--json", *at, "keys/fleet-Y.key")
    options = "--payments", "exchange", "--journal", "run.db", "--json"
    result = terminal.slotbid("atc", "run/airport.json", *options, *at, "keys/atc.key").result()
    assert {slot["flight"]: slot["fcfs_time"] for slot in result["landings"]} == {
        "X1": 0,
        "X2": 60,
        "Y1": 120,
    }
    assert [(each["airline"], each["share"]) for each in result["airlines"]] == [
        ("X", 196.363636),
        ("Y", 163.636364),
    ]
    assert first.finish().stdout.endswith(
        "airline X: 2 flights, saving -120.00, payment -316.36, share 196.36\n"
    )
    assert [(each["airline"], each["saving"]) for each in second.result()["airlines"]] == [("Y", 480)]
    assert json.loads(invoke("replay", folder / "run.db", "--json").stdout) == result


def test_max_slip_holds_on_the_command_line(examples):
    for job in (
        ["solve"],
        ["negotiate", "--in-process"],
        ["negotiate", "--in-process", "--payments", "exchange"],
    ):
        result = json.loads(invoke(*job, examples / "two-airlines.json", "--max-slip", 60, "--json").stdout)
        assert (result["total_cost"], [slot["flight"] for slot in result["landings"]]) == (
            300,
            ["Y1", "X1", "X2"],
        )


def test_only_rules_that_know_of_airlines_can_settle_with_them(examples):
    refusal = invoke("negotiate", examples / "two-airlines.json", "--settle", "airline")
    assert (refusal.exit_code, "cannot be settled by airline" in refusal.stderr) == (2, True)


def test_the_frozen_sample_of_an_exchange_still_opens(tmp_path):
    journal = shutil.copy(ROOT / "tests/samples/exchange-1.db", tmp_path)
    result = json.loads(invoke("replay", journal, "--json").stdout)
    assert [slot["payment"] for slot in result["landings"]] == [316.363636, 0, -316.363636]
