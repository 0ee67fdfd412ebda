"""airland9 on four hosts, with keys: the broker, the controller and two fleets."""

import pytest

from tests.namespaces import hosts
from tests.processes import ENVIRONMENT, SLOTBID, invoke, rounds_in, until

pytestmark = pytest.mark.timeout(600)

OPTIMUM = "total cost 5611.70"


@pytest.fixture
def network():
    with hosts(4) as network:
        yield network


@pytest.fixture
def airland9(data):
    return data / "orlib" / "airland9.txt"


def start(terminal, network, case, *options):
    folder = terminal.folder
    invoke("split", case, folder / "run", "--fleets", 2)
    invoke("keys", "init", folder / "keys", folder / "run/fleet-1", folder / "run/fleet-2")

    def on(host, key, *arguments):
        return terminal.run(*network.on(host), *SLOTBID, *arguments, "--key", f"keys/{key}.key")

    at = "--broker", "10.0.0.1:5761"
    on(1, "broker", "broker", "--listen", "*:5761")
    atc = on(
        2,
        "atc",
        "atc",
        "run/airport.json",
        *at,
        "--journal",
        "run.db",
        "--json",
        "--out",
        "result.json",
        *options,
    )
    return atc, [on(2 + n, f"fleet-{n}", "fleet", f"run/fleet-{n}", *at, "--json") for n in (1, 2)]


def check_optimum(terminal, atc, case):
    result = atc.result(seconds=550)
    assert (result["status"], result["silent"]) == ("optimal", [])
    assert OPTIMUM in invoke("verify", case, terminal.folder / "result.json").stdout


def test_the_script_for_several_machines_reaches_the_optimum(terminal, network, airland9, examples):
    remote = terminal.folder / "remote"
    remote.write_text(
        f'#!/bin/sh\nexec ip netns exec "{network.prefix.removesuffix("10.0.0.")}$1" sh -c "$2"\n'
    )
    remote.chmod(0o700)
    (terminal.folder / "tmp").mkdir()
    environment = ENVIRONMENT | {"REMOTE": str(remote), "TMPDIR": str(terminal.folder / "tmp")}
    addresses = [f"10.0.0.{number}" for number in range(1, 5)]
    run = terminal.run(examples / "several-machines.sh", airland9, "run", *addresses, env=environment)
    assert OPTIMUM in run.finish().stdout
    assert rounds_in(terminal.folder / "run/journal.db") > 10
    assert not list((terminal.folder / "tmp").iterdir())


def test_losing_a_tenth_of_all_packets_changes_nothing(terminal, network, airland9):
    for host in range(1, 5):
        network.drop(host, percent=10)
    atc, _ = start(terminal, network, airland9)
    check_optimum(terminal, atc, airland9)
    assert all(network.dropped(host) > 50 for host in range(1, 5))


def test_a_partition_that_heals_within_the_deadline_changes_nothing(terminal, network, airland9):
    atc, fleets = start(terminal, network, airland9)
    until(lambda: rounds_in(terminal.folder / "run.db") >= 3)
    network.drop(3, percent=100)
    until(lambda: "no word from the broker" in fleets[0].stderr and "no word from flight" in atc.stderr)
    network.drop(3, percent=0)
    check_optimum(terminal, atc, airland9)
    assert sum(fleet.result()["total_cost"] for fleet in fleets) == pytest.approx(5611.70)


def test_insecure_lets_a_broker_listen_beyond_loopback_with_a_warning(terminal, network):
    broker = terminal.run(*network.on(1), *SLOTBID, "broker", "--listen", "*:5761", "--insecure")
    assert until(lambda: broker.stdout) == "tcp://0.0.0.0:5761\n"
    assert "warning: no keys" in broker.stderr
