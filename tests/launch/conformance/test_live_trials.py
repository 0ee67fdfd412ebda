import sys
from pathlib import Path

import pytest

from launch.conformance import live_controller_trials, live_flight_trials
from launch.conformance.bench import Candidate
from launch.conformance.examination import examine
from tests.conftest import ROOT


@pytest.mark.parametrize("role", ["flight", "controller"])
def test_our_own_live_agents_pass_every_rule(terminal, role):
    report = terminal.slotbid("conformance", role, "--live", "--json").result()
    assert report["passed"]
    assert len(report["rules"]) >= 10


@pytest.mark.parametrize(
    ("role", "words", "rules"),
    [
        ("flight", ["heedless", "flight", "{flight}"], {"LF4", "LF7"}),
        ("controller", ["thawing", "atc", "{airport}", "--live"], {"LC5"}),
    ],
)
def test_a_broken_live_agent_fails_the_rules_that_it_breaks_and_no_other(role, words, rules):
    command = [
        sys.executable,
        str(Path(__file__).with_name("broken_live.py")),
        *words,
        "--broker",
        "{broker}",
    ]
    marks = examine(role, Candidate(command, 90, 5), live=True)
    assert {mark.rule for mark in marks if not mark.passed and "not reached" not in mark.detail} == rules


def test_the_spec_lists_every_live_rule():
    spec = (ROOT / "docs/protocol-live.md").read_text()
    for rule, text in (live_flight_trials.RULES | live_controller_trials.RULES).items():
        assert f"| {rule} | {text} |" in spec
