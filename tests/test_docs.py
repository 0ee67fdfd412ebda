"""The manual as a whole: its tutorial runs, its reference is current, and its links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.processes import ENVIRONMENT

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
