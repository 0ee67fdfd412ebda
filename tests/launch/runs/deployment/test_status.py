"""`status`, `announce reopen`, conflicts and `verify`, against a live service run by the real commands."""

import json
import shutil
from dataclasses import replace

from atc_agent.journal.store import Journal
from atc_agent.scheduling.airport import Airport
from launch.model.events import AirportEvent
from protocol.envelope import BROKER, CONTROLLER, Envelope
from protocol.link import Link
from protocol.live import RunwayClosure
from protocol.messages import Ping, encode
from tests.conftest import ROOT
from tests.processes import invoke, split, until
from tests.sockets import serving
from tests.traffic import flight, scenario

ROWS = ("medium", "medium departure")
PARALLELS = Airport(2, {row: dict.fromkeys(ROWS, 60) for row in ROWS}, names=("25L", "18"))


def on(runway, profile, **changes):
    return replace(profile, runways=((runway, 0),), **changes)


def test_an_operator_sees_and_changes_a_service_and_its_result_verifies(terminal):
    folder, far = terminal.folder, 50_000
    flights = (
        on("25L", flight("A", 0, 290, early=0)),
        on("25L", flight("B", 0, far, early=0, late=9_000)),
        on("18", flight("C", 0, far, early=0), operation="departure"),
        *(on("18", flight(name, 0, far + 2_000)) for name in "DE"),
        on("18", flight("Later", far // 2, far + 5_000)),
    )
    split(replace(scenario(*flights), airport=PARALLELS), folder)
    (folder / "run/flights/E.json").rename(folder / "E.json")
    invoke("keys", "init", folder / "keys", folder / "run/flights")
    at = {
        role: ("--broker", f"ipc://{folder}/b", "--key", folder / f"keys/{role}.key")
        for role in ("atc", "flights", "operator", "monitor")
    }
    terminal.slotbid("broker", "--listen", at["atc"][1], "--key", "keys/broker.key")
    terminal.slotbid("fleet", "run/flights", *at["flights"])
    atc = terminal.slotbid("atc", "run/airport.json", "--live", "--until-done", "--out", "r.json", *at["atc"])
    until(lambda: all(f"{name} has runway" in atc.stderr for name in "ABCD"))

    def status_with(condition):
        def look():
            status = json.loads(invoke("status", "--json", "--give-up", 60, *at["monitor"]).stdout)
            status["by name"] = {slot["flight"]: slot for slot in status["landings"]}
            return not status["busy"] and condition(status) and status

        return until(look)

    def announce(*words):
        assert invoke("announce", *words, *at["operator"]).exit_code == 0

    announce("closure", "--runway", "25L", "--in", far - 1_000, "--for", 3_000)
    announce("closure", "--runway", "18", "--for", 600)
    announce("rate", 20, "--runway", "18", "--for", 900, "--slots")
    announce("weather", "--min-separation", 100)
    status = status_with(lambda status: status["weather"] and status["to_appear"])
    assert [(x["flight"], x["runway_name"], x["operation"], x["zone"]) for x in status["landings"]][:2] == [
        ("A", "25L", "arrival", "frozen"),
        ("C", "18", "departure", "open"),
    ]
    assert status["by name"]["B"]["delay"] > 2_000
    assert (status["not_joined"], status["to_appear"], status["silent"]) == (["E"], ["Later"], [])
    assert [(x["runway_name"], x["in_force"]) for x in status["closures"]] == [("25L", False), ("18", True)]
    assert (status["rates"][0]["interval"], status["weather"]) == (180, {"min_separation": 100})
    text = invoke("status", "--give-up", 60, *at["monitor"]).stdout
    for words in (
        "1 frozen and 3 open",
        "Not joined: E",
        "18 is closed from now",
        "20 an hour in fixed slots",
        "1 min 40 s",
    ):
        assert words in text
    assert "may not speak as monitor" in invoke("status", "--give-up", 60, *at["flights"]).stderr
    assert "may not speak as operator" in invoke("announce", "reopen", *at["monitor"]).stderr

    announce("reopen")
    status_with(lambda status: [x["runway_name"] for x in status["closures"]] == ["25L"])
    announce("reopen", "--runway", "25L", "--for", 2 * far)
    for words in (("cancel", "D.json"), ("delay", "C.json", "--by", 4_000)):
        assert invoke("announce", words[0], folder / "run/flights" / words[1], *words[2:]).exit_code == 0
    status = status_with(lambda x: "D" not in x["by name"] and x["by name"]["C"]["time"] > far)
    assert (status["closures"], status["by name"]["B"]["time"]) == ([], far)

    until(lambda: "--until-done waits for E (not joined)" in atc.stderr)
    atc.process.terminate()
    assert "warning: with no --journal" in atc.finish().stderr
    result = json.loads((folder / "r.json").read_text())
    assert {"format", "status", "total_cost", "gap", "rounds", "unscheduled"} <= status.keys() & result.keys()
    assert all(
        status["by name"][x["flight"]][key] == x[key]
        for x in result["landings"]
        for key in ("runway", "time", "delay")
    )
    checked = invoke("verify", folder / "traffic.json", folder / "r.json")
    assert [line.split()[0] for line in checked.stdout.splitlines()] == ["E", "Later", "failed:"]
    assert "as announced while the service ran: retime of C, cancel of D, 6 airport events" in checked.stderr


def test_a_controller_that_was_away_during_a_closure_and_replay_both_name_the_conflict(terminal):
    folder, event = terminal.folder, AirportEvent(80_000, RunwayClosure(89_000, 91_000))
    split(scenario(flight("A", 0, 90_000), events=[event]), folder)
    with serving() as broker:
        at = "--broker", broker.endpoint
        terminal.slotbid("fleet", "run/flights", *at)
        options = "--live", "--journal", "live.db", "--until-done", "--out", "r.json", "--log-format", "json"
        atc = terminal.slotbid("atc", "run/airport.json", *options, *at)
        until(lambda: "A has runway" in atc.stderr)
        atc.kill()
        with Journal(folder / "live.db") as journal:  # as if it had been started 100,000 s sooner
            started, *rest = journal.entries()
        with Journal(folder / "moved.db", "solver") as journal:
            for entry in (replace(started, epoch_ms=started.epoch_ms - 10**8), *rest):
                journal.append(entry)
        (folder / "moved.db").replace(folder / "live.db")
        log = [json.loads(line) for line in terminal.again(atc).finish(status=1).stderr.splitlines()]
    conflict = "A lands at 90000, when runway 1 is closed to it"
    assert [line["level"] for line in log if conflict in line["message"]] == ["warning", "error"]
    audit, check = (
        invoke("replay", folder / "live.db"),
        invoke("verify", folder / "traffic.json", folder / "r.json"),
    )
    assert (audit.exit_code, conflict in audit.stderr, "no fault" in audit.stderr) == (1, True, False)
    assert (check.exit_code, check.stdout) == (1, f"{conflict}\nfailed: 1 fault\n")


def test_the_sample_of_format_2_resumes_from_its_checkpoint_and_is_audited_while_it_runs(terminal):
    shutil.copytree(ROOT / "tests/samples/live-2", terminal.folder, dirs_exist_ok=True)
    with serving() as broker:
        at = "--broker", broker.endpoint, "--json"
        atc = terminal.slotbid("atc", "airport.json", "--live", "--speed", 10, "--journal", "journal.db", *at)
        status = json.loads(invoke("status", *at, "--give-up", 90).stdout)
        audited = json.loads(invoke("replay", terminal.folder / "journal.db", "--json").stdout)
        atc.process.terminate()
        assert atc.result() == audited
    assert (status["weather"], status["totals"]["landed"], len(audited["landings"])) == (
        {"stretch": 0.8},
        8,
        8,
    )


def test_status_says_plainly_why_there_is_nothing_to_show(terminal):
    def complaint(endpoint, seconds=1):
        run = invoke("status", "--broker", endpoint, "--give-up", seconds)
        assert (run.exit_code, run.stdout) == (1, "")
        return run.stderr

    assert "no word from the broker" in complaint(f"ipc://{terminal.folder}/nobody", 0.1)
    split(scenario(flight("A", 0, 400)), terminal.folder)
    with serving() as broker:
        until(lambda: "no controller is connected" in complaint(broker.endpoint, 0.3))
        with Link(broker.endpoint) as deaf:  # as the release's controller is to monitors
            deaf.send(Envelope(CONTROLLER, BROKER, encode(Ping())))
            until(lambda: "too old to be monitored" in complaint(broker.endpoint, 0.3))
        terminal.slotbid("atc", "run/airport.json", "--broker", broker.endpoint)
        assert "a single auction, not a live service" in complaint(broker.endpoint, 60)
        assert "(not_live)" in invoke("announce", "reopen", "--broker", broker.endpoint).stderr
