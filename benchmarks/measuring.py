"""Running one whole command, as a user would, and checking the schedule that it prints."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from launch import load, verify
from launch.model.errors import EXIT_INCOMPLETE

SLOTBID = (sys.executable, "-m", "launch")
WATCH_EVERY = 1.0


@dataclass(frozen=True)
class Run:
    """`megabytes` is the peak resident memory of the command's largest process that it waited for."""

    seconds: float
    megabytes: float
    status: str
    cost: float
    unscheduled: int
    gap: float | None
    rounds: int
    payments: float = 0.0
    revealed: float | None = None
    exact: bool = True


def measure(
    command: Sequence[str], file: Path, runways: int | None = None, watch: Callable[[int], None] | None = None
) -> Run:
    """`command` takes FILE and --runways last, and prints a JSON result. `watch` is given its process id."""
    arguments = [*command, str(file), *(["--runways", str(runways)] if runways else [])]
    with tempfile.NamedTemporaryFile("r", suffix=".json") as printed, tempfile.TemporaryFile("w+") as said:
        began = time.monotonic()
        process = subprocess.Popen(arguments, stdout=printed, stderr=said)
        while not (ended := os.wait4(process.pid, os.WNOHANG if watch else 0))[0]:
            if watch:
                watch(process.pid)
            time.sleep(WATCH_EVERY)
        seconds = time.monotonic() - began
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        if process.returncode not in (0, EXIT_INCOMPLETE):
            said.seek(0)
            raise click.ClickException(f"{' '.join(arguments)} failed:\n{said.read()}")
        if faults := verify(load(file, runways=runways), printed.name):
            raise click.ClickException(f"{' '.join(arguments)} gave a wrong schedule: {faults[0]}")
        result = json.loads(Path(printed.name).read_text())
    return Run(
        seconds,
        ended[2].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        result["status"],
        result["total_cost"],
        len(result["unscheduled"]),
        result["gap"],
        result["rounds"],
        result.get("total_payment") or 0.0,
        result.get("revealed"),
        all(landing.get("receipt", {}).get("exact", True) for landing in result["landings"]),
    )
