import sys
from pathlib import Path

import pytest

from launch.conformance import controller_trials, flight_trials
from launch.conformance.bench import Candidate
from launch.conformance.controller_trials import AIRPORT, FLIGHTS, LEAST_COST, VCG_PAYMENTS
from launch.conformance.examination import examine
from launch.model.scenario import Scenario
from tests.brute_force import best_rank
from tests.conftest import ROOT
from tests.exhaustive import least_cost, served
from tests.processes import SLOTBID, invoke
from tests.random_problems import cost_problem

HERE = Path(__file__).parent


def broken_rules(role, *command, wait=2):
    marks = examine(role, Candidate([sys.executable, *map(str, command), "{broker}"], 90, wait))
    return {mark.rule for mark in marks if not mark.passed and "not reached" not in mark.detail}


@pytest.mark.parametrize("role", ["flight", "controller"])
def test_our_own_agents_pass_every_rule(terminal, role):
    report = terminal.slotbid("conformance", role, "--json").result()
    assert report["passed"]
    assert len(report["rules"]) >= 16


@pytest.mark.parametrize(
    ("faults", "rules"),
    [
        ("misdeclared", {"F1"}),
        ("straying,fragile", {"F6", "F11"}),
        ("stalling,aloof", {"F3", "F7", "F10", "F12", "F17"}),
        ("misquoting", {"F17", "F18", "F19"}),
        ("forgetful,hasty", {"F12", "F15"}),
    ],
)
def test_a_broken_flight_fails_the_rules_that_it_breaks_and_no_other(faults, rules):
    assert broken_rules("flight", HERE / "broken_flight.py", faults, "{flight}") == rules


@pytest.mark.parametrize(
    ("faults", "rules"),
    [
        ("unsafe,stallable", {"C9", "C10", "C15"}),
        ("overcharging,gossiping", {"C8", "C11"}),
        ("credulous", {"C19", "C20", "C21"}),
    ],
)
def test_a_broken_controller_fails_the_rules_that_it_breaks_and_no_other(faults, rules):
    assert broken_rules("controller", HERE / "broken_controller.py", faults, "{airport}", wait=5) == rules


def test_a_program_that_only_exits_fails_every_rule_and_is_quoted(terminal):
    run = terminal.slotbid("conformance", "flight", "--", "sh", "-c", "echo no such flag; exit 4", "{broker}")
    assert "it had exited with status 4, saying: no such flag" in run.finish(status=1).stdout
    assert "0 of 19 rules passed" in run.stdout


@pytest.mark.parametrize("command", [["true"], ["no-such-program", "{broker}"]])
def test_a_command_that_cannot_work_is_bad_input(command):
    assert invoke("conformance", "flight", "--", *command).exit_code == 2


def test_the_figures_that_a_controller_must_reach_are_those_of_brute_force():
    def least(flights):
        return -best_rank(cost_problem(AIRPORT, flights))[1]

    own_costs = {"A1": FLIGHTS[0].costs.at(18), "B2": 0, "C3": FLIGHTS[2].costs.at(30), "D4": 0}
    assert least(FLIGHTS) == LEAST_COST == sum(own_costs.values())
    for flight in FLIGHTS:
        without = least([other for other in FLIGHTS if other is not flight])
        assert VCG_PAYMENTS[flight.id] == LEAST_COST - own_costs[flight.id] - without


def test_the_shares_that_an_exchange_must_reach_are_those_of_brute_force():
    scenario = Scenario(AIRPORT, FLIGHTS)
    entitled = served(scenario)
    assert {flight: slot.time for flight, slot in entitled.items()} == controller_trials.ENTITLEMENTS
    saving = least_cost(scenario, entitled.values()) - LEAST_COST
    contributions = {flight: least_cost(scenario, [slot]) - LEAST_COST for flight, slot in entitled.items()}
    for flight, share in controller_trials.EXCHANGE_SHARES.items():
        assert abs(share - saving * contributions[flight] / sum(contributions.values())) < 1


def test_our_controller_passes_the_rules_of_the_exchange(terminal):
    command = *SLOTBID, "atc", "{airport}", "--broker", "{broker}", "--deadline", 3, "--payments", "exchange"
    report = terminal.slotbid("conformance", "controller", "--json", "--", *command).result()
    assert {"C11", "C19", "C20", "C21"} <= {rule["rule"] for rule in report["rules"] if rule["passed"]}


def test_the_spec_lists_every_rule():
    spec = (ROOT / "docs/protocol.md").read_text()
    for rule, text in (flight_trials.RULES | controller_trials.RULES).items():
        assert f"| {rule} | {text} |" in spec
