import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from launch.commands.main import main
from tests.written import document, flight, slotbid, write

HEAVY = {"highspy", "matplotlib", "numba", "numpy", "openpyxl", "plotly", "pulp", "rich", "zmq"}
EVERY_HELP = """
import sys
from launch.commands.main import main
for arguments in [[], *([name] for name in main.list_commands(None))]:
    main([*arguments, "--help"], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize("name", main.list_commands(None))
def test_every_help_has_an_example(name):
    _, _, example = slotbid(name, "--help").stdout.partition("Example")
    assert f"slotbid {name}" in example


def test_no_help_imports_anything_heavy():
    run = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True, check=True)
    assert "launch.commands.verify" in run.stderr
    assert HEAVY.isdisjoint(run.stderr.split())


def test_the_version_is_shown():
    assert slotbid("--version").stdout.startswith("slotbid, version ")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ver", "plain,verify"),
        ("solve --min", "plain,--min-separation"),
        ("solve --separation re", "plain,recat-eu"),
    ],
)
def test_the_shell_completes_commands_options_and_tables(typed, offered):
    words = {"COMP_WORDS": f"slotbid {typed}", "COMP_CWORD": str(len(typed.split()))}
    run = CliRunner().invoke(main, prog_name="slotbid", env={"_SLOTBID_COMPLETE": "bash_complete", **words})
    assert run.stdout.split() == [offered]


def test_a_name_that_the_terminal_cannot_encode_does_not_cost_the_result(tmp_path):
    command = [
        sys.executable,
        "-m",
        "launch",
        "solve",
        write(tmp_path / "in", document(flight("東1"))),
        "--method",
        "fcfs",
    ]
    run = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "latin-1"}
    )
    assert rb"\u67711" in run.stdout


@pytest.mark.parametrize(
    ("name", "cost"),
    [("thesis-five-flights.json", 188), ("yul-morning.json", 5981.41), ("late-evening.csv", 306.89)],
)
def test_each_example_is_solved_to_its_optimum_and_verified(examples, tmp_path, name, cost):
    result = json.loads(slotbid("solve", examples / name, "--json", "--out", tmp_path / "out.json").stdout)
    assert (result["status"], round(result["total_cost"], 2)) == ("optimal", cost)
    assert slotbid("verify", examples / name, tmp_path / "out.json").exit_code == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_under_stdout_is_an_error_and_no_traceback():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "launch", "generate"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, "No space left" in run.stderr, "Traceback" in run.stderr) == (1, True, False)


def test_the_main_help_gives_each_commands_first_line_whole():
    listed = " ".join(slotbid("--help").stdout.split())
    for name in main.list_commands(None):
        assert f"{name} {main.get_command(None, name).help.splitlines()[0]}" in listed
