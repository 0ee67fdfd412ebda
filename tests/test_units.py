"""The systemd units in examples/systemd."""

import re
import shlex
import shutil
import subprocess

import click
import pytest

from launch.commands.main import main
from tests.conftest import ROOT

UNITS = ROOT / "examples" / "systemd"
PROGRAM = "/opt/slotbid/bin/slotbid"
NAMES = ["slotbid-broker.service", "slotbid-atc.service", "slotbid-fleet@.service", "slotbid-watch.service"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_finds_no_fault_in_any_unit(tmp_path):
    copies = [tmp_path / name.replace("@", "@westjet") for name in NAMES]
    for name, copy in zip(NAMES, copies, strict=True):  # it wants the program to be there
        copy.write_text((UNITS / name).read_text().replace(PROGRAM, shutil.which("true")))
    check = subprocess.run(["systemd-analyze", "verify", *copies], capture_output=True, text=True)
    # An unknown setting earns a complaint, but still status 0.
    assert (check.returncode, [line for line in check.stderr.splitlines() if "slotbid" in line]) == (0, [])


@pytest.mark.parametrize("name", NAMES)
def test_each_unit_runs_a_command_that_slotbid_takes_as_a_user_that_is_made(name):
    unit = (UNITS / name).read_text().replace("\\\n", "")
    program, part, *words = shlex.split(re.search("^ExecStart=(.*)", unit, re.M)[1])
    parsed = main.get_command(click.Context(main), part).make_context(part, words).params
    assert (program, part in name, "log_format" in parsed) == (PROGRAM, True, True)
    assert f"u {re.search('^User=(.*)', unit, re.M)[1]}\n" in (UNITS / "sysusers.conf").read_text()
