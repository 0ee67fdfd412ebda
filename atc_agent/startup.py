"""What comes before a controller's first message: its solver and its journal."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from atc_agent.controller import Controller, Setup
from atc_agent.entries import Entry
from atc_agent.journal import Journal
from atc_agent.scheduling import kernel
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.solvers import SolverName, load_solver
from atc_agent.timing import Timing
from protocol.shell import Report

LABEL = "label"


@dataclass(frozen=True)
class Brief:
    """All that a controller is given. `label` goes into the journal, for whoever shows its result later."""

    setup: Setup
    timing: Timing
    solver: SolverName = "kernel"
    journal: Path | None = None
    label: bytes = b""


def ready_solver(name: SolverName) -> Solver:
    """Loaded now, while the flights start, rather than in the first round."""
    if name == "kernel":
        kernel.warm_up()
    return load_solver(name)


@contextmanager
def journalled(
    path: Path | None, solver: SolverName, label: bytes, report: Report
) -> Iterator[tuple[list[Entry], Report]]:
    """The entries so far, and a report that commits each new entry and passes all else on."""
    if path is None:
        yield [], lambda output: None if isinstance(output, Entry) else report(output)
        return
    from importlib.metadata import version  # slow to import

    with Journal(path, f"{solver} {version('slotbid')}") as journal:
        past = journal.entries()
        if not past:
            journal.keep_note(LABEL, label)
        yield past, lambda output: journal.append(output) if isinstance(output, Entry) else report(output)


@contextmanager
def started(brief: Brief, report: Report) -> Iterator[tuple[Controller, Report]]:
    """A controller, resumed if its journal has a past, and the report to run it with."""
    with journalled(brief.journal, brief.solver, brief.label, report) as (past, committing):
        yield Controller(brief.setup, brief.timing, ready_solver(brief.solver), past), committing
