import json

import pytest
from click.testing import CliRunner

from launch.commands.main import main


def slotbid(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.mark.parametrize(
    ("method", "status"), [("auto", "optimal"), ("mip", "optimal"), ("fcfs", "feasible")]
)
def test_a_generated_scenario_is_solved_and_verified(tmp_path, method, status):
    scenario, result = tmp_path / "scenario.json", tmp_path / "result.json"
    assert slotbid("generate", "--flights", 12, "--rate", 60, "--out", scenario).exit_code == 0
    choices = ["--method", method, "--objective", "combined", "--max-shift", 2, "--runways", 2]
    ran = slotbid("solve", scenario, *choices, "--json", "--out", result)
    printed = json.loads(ran.stdout)
    assert (ran.exit_code, printed["status"]) == (0, status)
    assert {landing["runway"] for landing in printed["landings"]} == {1, 2}
    assert slotbid("verify", scenario, result, "--runways", 2).exit_code == 0


def test_an_order_that_cannot_be_kept_exits_3_and_names_the_conflict(tmp_path):
    window = {"category": "medium", "windows": [{"start": 0, "end": 600, "cost": 1}]}
    flights = [
        {"id": "first", "after": ["second"], **window},
        {"id": "second", **window},
        {"id": "third", **window},
    ]
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps({"format": 1, "airport": {"separation": "thesis"}, "flights": flights}))
    assert slotbid("solve", path, "--max-shift", 1).exit_code == 0
    ran = slotbid("solve", path, "--max-shift", 0, "--json")
    printed = json.loads(ran.stdout)
    assert (ran.exit_code, len(printed["landings"]), printed["conflict"]) == (3, 2, ["first", "second"])
    assert "cannot all land within 0 places of their order: first, second" in ran.stderr


def test_generate_prints_the_same_json_for_a_rate_as_for_its_gap():
    by_rate = slotbid("generate", "--rate", 30, "--mix", "Heavy=50%, light=50%")
    assert by_rate.stdout == slotbid("generate", "--mean-gap", 120, "--mix", "heavy=1,light=1").stdout
    assert {flight["category"] for flight in json.loads(by_rate.stdout)["flights"]} == {"heavy", "light"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--mix", "heavy"], "CATEGORY=SHARE"),
        (["--mix", "heavy=1,heavy=2"], "twice"),
        (["--rate", 5, "--mean-gap", 5], "one of them"),
        (["--flights", 10**400], "20,000"),
    ],
)
def test_generate_refuses_bad_options(arguments, words):
    ran = slotbid("generate", *arguments)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert words in ran.stderr
