"""Running slotbid's commands as a user would, and leaving none behind."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
from click.testing import CliRunner

from launch.commands.main import main
from launch.files.scenario.writer import dumps, scenario_to_json

SLOTBID = (sys.executable, "-m", "launch")
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def invoke(*arguments):
    """A command in this process, for when only its answer matters."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def saved(scenario, folder):
    path = folder / f"{scenario.name}.json"
    path.write_text(dumps(scenario_to_json(scenario)))
    return path


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def rounds_in(journal):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{journal}?mode=ro", uri=True)) as database:
        return database.execute("SELECT count(*) FROM entries WHERE kind = 'round'").fetchone()[0]
    return 0


class Command:
    def __init__(self, words, stem, **options):
        self.words, self._out, self._err = words, stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            options = {
                "stdin": subprocess.DEVNULL,
                "stdout": out,
                "stderr": err,
                "env": ENVIRONMENT,
            } | options
            self.process = subprocess.Popen(words, cwd=stem.parent, start_new_session=True, **options)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def family(self, title=""):
        """Its descendants whose names begin with `title`."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [child] if child.name().startswith(title) and is_alive(child) else []
        return found

    def finish(self, status=0, seconds=100):
        assert self.process.wait(seconds) == status, self.stderr
        assert "Traceback" not in self.stderr
        return self

    def result(self, status=0, seconds=100):
        return json.loads(self.finish(status, seconds).stdout)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Terminal:
    """Starts commands in `folder`. On leaving, it kills those that still run, with their children."""

    def __init__(self, folder):
        self.folder, self._commands = folder, []

    def run(self, *words, **options):
        stem = self.folder / f"command-{len(self._commands)}"
        self._commands.append(Command([str(word) for word in words], stem, **options))
        return self._commands[-1]

    def slotbid(self, *arguments, **options):
        return self.run(*SLOTBID, *arguments, **options)

    def again(self, command):
        return self.run(*command.words)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self._commands:
            if command.process.poll() is None:
                family = command.family()
                command.kill()
                psutil.wait_procs(family, timeout=0.5)
                for child in filter(is_alive, family):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()


def split(scenario, folder, name="run"):
    assert invoke("split", saved(scenario, folder), folder / name).exit_code == 0
