"""A busy two hours on four hosts, with keys: the broker, the controller and two fleets."""

from functools import cache

import pytest

from launch import generate, solve
from tests.namespaces import hosts
from tests.processes import ENVIRONMENT, SLOTBID, invoke, rounds_in, saved, until

pytestmark = pytest.mark.timeout(600)

TRAFFIC = generate("timed", flights=60, mean_gap=130, seed=5)


@pytest.fixture
def network():
    with hosts(4) as network:
        yield network


@pytest.fixture
def case(tmp_path):
    return saved(TRAFFIC, tmp_path)


@cache
def optimum():
    return solve(TRAFFIC).total_cost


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
    assert f"total cost {optimum():.2f}" in invoke("verify", case, terminal.folder / "result.json").stdout


def test_the_script_for_several_machines_reaches_the_optimum(terminal, network, case, examples):
    remote = terminal.folder / "remote"
    remote.write_text(
        f'#!/bin/sh\nexec ip netns exec "{network.prefix.removesuffix("10.0.0.")}$1" sh -c "$2"\n'
    )
    remote.chmod(0o700)
    (terminal.folder / "tmp").mkdir()
    environment = ENVIRONMENT | {"REMOTE": str(remote), "TMPDIR": str(terminal.folder / "tmp")}
    addresses = [f"10.0.0.{number}" for number in range(1, 5)]
    run = terminal.run(examples / "several-machines.sh", case, "run", *addresses, env=environment)
    assert f"total cost {optimum():.2f}" in run.finish().stdout
    assert rounds_in(terminal.folder / "run/journal.db") > 10
    assert not list((terminal.folder / "tmp").iterdir())


def test_losing_a_tenth_of_all_packets_changes_nothing(terminal, network, case):
    for host in range(1, 5):
        network.drop(host, percent=10)
    atc, _ = start(terminal, network, case)
    check_optimum(terminal, atc, case)
    assert all(network.dropped(host) > 50 for host in range(1, 5))


def test_a_partition_that_heals_within_the_deadline_changes_nothing(terminal, network, case):
    atc, fleets = start(terminal, network, case)
    until(lambda: rounds_in(terminal.folder / "run.db") >= 3)
    network.drop(3, percent=100)
    until(lambda: "no word from the broker" in fleets[0].stderr and "no word from flight" in atc.stderr)
    network.drop(3, percent=0)
    check_optimum(terminal, atc, case)
    assert sum(fleet.result()["total_cost"] for fleet in fleets) == pytest.approx(optimum())


def test_insecure_lets_a_broker_listen_beyond_loopback_with_a_warning(terminal, network):
    broker = terminal.run(*network.on(1), *SLOTBID, "broker", "--listen", "*:5761", "--insecure")
    assert until(lambda: broker.stdout) == "tcp://0.0.0.0:5761\n"
    assert "warning: no keys" in broker.stderr
