"""What comes before a controller's first message: its solver and its journal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from atc_agent.controllers.clocks import CuedController
from atc_agent.controllers.host import Timing
from atc_agent.controllers.live import LiveOutput
from atc_agent.controllers.single import Controller, ControllerOutput, Setup
from atc_agent.journal.entries import Entry
from atc_agent.journal.store import Journal
from atc_agent.rescheduling.records import ServiceStarted
from atc_agent.scheduling import kernel
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.solvers import SolverName, load_solver
from protocol.link import Report
from protocol.peer import Notice, Output

LABEL = "label"


@dataclass(frozen=True)
class ControllerSettings:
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
    path: Path | None, solver: SolverName, label: bytes, report: Report[Output]
) -> Iterator[tuple[list[Entry], Report[Output]]]:
    """The entries to resume from, and a report that commits each new entry and passes all else on."""
    if path is None:
        yield [], lambda output: None if isinstance(output, Entry) else report(output)
        return
    from importlib.metadata import version  # slow to import

    def warn(text: str) -> None:
        report(Notice(text, logging.WARNING))

    with Journal(path, f"{solver} {version('slotbid')}", warn) as journal:
        past = journal.entries()
        if not past:
            journal.keep_note(LABEL, label)
        yield past, lambda output: journal.append(output) if isinstance(output, Entry) else report(output)


@contextmanager
def single_controller(
    settings: ControllerSettings, report: Report[ControllerOutput]
) -> Iterator[tuple[Controller, Report[ControllerOutput]]]:
    """A controller, resumed if its journal has a past, and the report to run it with."""
    with journalled(settings.journal, settings.solver, settings.label, report) as (past, committing):
        yield Controller(settings.setup, settings.timing, ready_solver(settings.solver), past), committing


@contextmanager
def cued_controller(
    started: ServiceStarted, timing: Timing, report: Report[LiveOutput]
) -> Iterator[tuple[CuedController, Report[LiveOutput]]]:
    """The same for a simulation, which keeps no journal."""
    with journalled(None, "kernel", b"", report) as (_, without_entries):
        yield CuedController(started, timing, ready_solver("kernel")), without_entries
