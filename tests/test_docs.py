"""The manual as a whole: its tutorial runs, its reference is current, and its links lead somewhere."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import click
import nbformat
import pytest
from nbclient import NotebookClient

from launch.commands.main import main
from tests.processes import ENVIRONMENT, invoke

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md")), ROOT / "examples" / "tutorial.ipynb"]


@pytest.mark.timeout(300)
def test_the_tutorial_runs_and_draws_its_plots(examples, tmp_path):
    shutil.copy(examples / "morning-bank.csv", tmp_path)
    notebook = nbformat.read(examples / "tutorial.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute(env=ENVIRONMENT)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in each for each in shown) == 3
    assert any("optimal: 32 of 32 flights landed" in each.get("text/html", "") for each in shown)
    assert {"fog.xlsx", "fog.html"} <= {path.name for path in tmp_path.iterdir()}


def test_the_command_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "commands.py"))["page"]()
    assert (ROOT / "docs" / "commands.md").read_text() == made, "run `make docs`"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def typed_commands(page):
    start = rf"^(?: {{4}})?slotbid ((?:{'|'.join(main.list_commands(None))}) .*)"
    lines = re.findall(start, page.read_text().replace("\\\n", ""), re.MULTILINE)
    commands = (shlex.split(re.sub(r" ([&|>]|-- ).*", "", line), comments=True) for line in lines)
    return [words for words in commands if "[OPTIONS]" not in words]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_in_the_manual_has_the_options_that_it_is_given(page):
    for words in typed_commands(page):
        command = main
        while isinstance(command, click.Group):
            command = command.get_command(None, words.pop(0))
        known = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known, words


def test_the_readmes_examples_run_as_typed(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(examples)
    commands = [words for words in typed_commands(ROOT / "README.md") if words[1].startswith("examples/")]
    assert [invoke(*words).exit_code for words in commands] == [0] * 7
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {})
    assert {"fog.xlsx", "parallels.html", "gains.png"} <= {path.name for path in tmp_path.iterdir()}


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


@pytest.mark.parametrize(
    "arguments",
    [
        "negotiate two-airlines.json --in-process --payments exchange",
        "negotiate two-airlines.json --in-process --payments vcg",
        "solve mixed-parallels.json --method fcfs",
        "simulate eventful-evening.json --policy central",
        "compare two-airlines.json --in-process",
    ],
)
def test_every_key_of_a_result_is_on_some_page(examples, arguments):
    command, file, *options = arguments.split()
    keys = keys_in(json.loads(invoke(command, examples / file, *options, "--json").stdout))
    manual = "".join(page.read_text() for page in PAGES)
    assert {key for key in keys if not re.search(rf"`([^`]* )?{key}( [^`]*)?`", manual)} == set()
