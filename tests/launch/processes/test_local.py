"""`slotbid negotiate` from the outside."""

import os
import pty
import signal
import stat
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from flight_agent import straightforward
from launch import negotiate
from tests.auctions import rush
from tests.processes import invoke, is_alive, rounds_in, saved, until

ENDLESS = ("--mechanism", "thesis", "--epsilon", "0.000001", "--journal", "run.db")
"""Raises so small that the auction lasts until it is stopped."""


@pytest.fixture
def under_way(terminal):
    scenario = rush(4)
    flights = tuple(replace(flight, revenue=10**12) for flight in scenario.flights)
    run = terminal.slotbid("negotiate", saved(replace(scenario, flights=flights), terminal.folder), *ENDLESS)
    until(lambda: rounds_in(terminal.folder / "run.db"))
    return run


def socket_of(run):
    [broker] = run.family("slotbid-broker")
    return Path(next(connection.laddr for connection in broker.net_connections("unix") if connection.laddr))


@pytest.mark.parametrize(("number", "cost"), [(8, 1950), (9, 5611.70)])
def test_a_published_case_ends_at_its_proven_optimum(terminal, data, number, cost):
    case = data / "orlib" / f"airland{number}.txt"
    result = terminal.slotbid("negotiate", case, "--json", "--out", "result.json").result()
    assert (result["status"], result["total_cost"], result["silent"]) == ("optimal", cost, [])
    assert invoke("verify", case, terminal.folder / "result.json").exit_code == 0


def test_an_overloaded_runway_lands_all_that_it_can_and_exits_with_3(terminal):
    run = terminal.slotbid("negotiate", saved(rush(5, latest=220), terminal.folder), "--json")
    result = run.result(status=3)
    assert (result["status"], len(result["landings"]), len(result["unscheduled"])) == ("incomplete", 3, 2)
    assert f"could not land: {', '.join(result['unscheduled'])}" in run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="processes are told apart by their names in /proc")
class TestProcesses:
    @pytest.mark.parametrize(
        "ending", ["Ctrl-C", "kill -9", "kill -9 of the fork server", "kill -9 of the broker"]
    )
    def test_however_a_run_is_ended_nothing_is_left(self, under_way, ending):
        family, folder = under_way.family(), socket_of(under_way).parent
        assert len(under_way.family("slotbid-flight")) == 4
        if ending == "Ctrl-C":
            os.killpg(under_way.process.pid, signal.SIGINT)
        elif ending == "kill -9":
            under_way.kill()
        else:
            (under_way.family("slotbid-broker") if "broker" in ending else family)[0].kill()
        assert (under_way.process.wait(20) == 0) == (ending == "Ctrl-C")
        until(lambda: not any(map(is_alive, family)) and not folder.exists(), seconds=20)
        assert "Traceback" not in under_way.stderr

    def test_another_user_cannot_join(self, terminal, under_way):
        path = socket_of(under_way)
        assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
        assert not [c for process in under_way.family() for c in process.net_connections("inet")]
        if os.geteuid() == 0:
            attempt = (
                "import os, socket, sys; os.setuid(65534); socket.socket(socket.AF_UNIX).connect(sys.argv[1])"
            )
            other = terminal.run(sys.executable, "-c", attempt, path)
            assert other.process.wait(20) == 1
            assert "PermissionError" in other.stderr


def test_a_flight_that_is_killed_is_named_and_still_lands():
    def dies_when_it_loses(profile, terms, ask):
        if ask.standing:
            os.kill(os.getpid(), signal.SIGKILL)
        return straightforward(profile, terms, ask)

    result = negotiate(rush(), strategies={"A": dies_when_it_loses}, notify=lambda text: None)
    assert (result.status, result.details["silent"], len(result.landings)) == ("feasible", ["A"], 3)
    assert "warning: fell silent, so the last bid stood: A" in result.notes


SCRIPT = """
import gc, os, sys
import launch
from flight_agent import Profile, straightforward

def prying(profile, terms, ask):
    gc.unfreeze()
    others = {found.id for found in gc.get_objects() if isinstance(found, Profile)} - {profile.id}
    heavy = {"numpy", "numba", "pulp", "click"} & sys.modules.keys()
    if ask.round == 1:
        os.write(2, f"flight {os.getpid()} {sorted(others | heavy)}\\n".encode())
    return straightforward(profile, terms, ask)

print(launch.negotiate(launch.load(sys.argv[1]), strategies=dict.fromkeys("ABC", prying)).total_cost)
"""


def test_a_script_needs_no_main_guard_and_each_flight_has_a_process_and_only_its_own_costs(terminal):
    (terminal.folder / "script.py").write_text(SCRIPT)
    run = terminal.run(sys.executable, "script.py", saved(rush(), terminal.folder)).finish()
    assert run.stdout == "240.0\n"
    flights = [line.split(maxsplit=2) for line in run.stderr.splitlines() if line.startswith("flight")]
    assert len({pid for _, pid, _ in flights}) == 3
    assert {seen for _, _, seen in flights} == {"[]"}


def test_a_terminal_gets_a_progress_line_and_a_pipe_does_not(terminal):
    arguments = "negotiate", saved(rush(), terminal.folder), "--in-process"
    ours, theirs = pty.openpty()
    terminal.slotbid(*arguments, stderr=theirs).finish()
    shown = os.read(ours, 65_536).decode()
    os.close(ours)
    os.close(theirs)
    assert "round 1: 1 of 3 flights placed" in shown
    assert shown.endswith("\x1b[K\r")
    assert "round" not in invoke(*arguments).stderr
