"""`slotbid replay`: audit a journal, and show its result again."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from atc_agent.scheduling.deadline import NO_DEADLINE
from launch.options import Finite, output_options

if TYPE_CHECKING:
    from launch.output import Output


@click.command()
@click.argument("journal", type=click.Path(path_type=Path))
@click.option(
    "--time-limit",
    type=Finite(0, min_open=True),
    default=600,
    show_default=True,
    metavar="SECONDS",
    help="The audit fails if it cannot confirm every proof by then.",
)
@output_options
def command(journal: Path, time_limit: float, output: "Output") -> None:
    """Audit a journal, and reproduce its result.

    Screens every bid again, checks every round's allocation for safety, and proves again each claim of
    a bound or an exact payment. Exits with 1 if any of that fails. A journal holds no costs, so the result
    has none; `slotbid verify` works them out from the scenario.

    \b
    Example:
      slotbid negotiate examples/yul-morning.json --journal run.db
      slotbid replay run.db
    """
    from atc_agent.live.entries import Founding
    from atc_agent.scheduling.solvers import load_solver
    from launch.compiling import prepare_kernel
    from launch.deployment.live_run import audited_service
    from launch.journals import audited, explained, read_journal
    from launch.terminal import count, tell
    from launch.verdicts import result_of

    with explained(journal):
        entries, label = read_journal(journal)
        prepare_kernel()
        solver, deadline = load_solver(), NO_DEADLINE.within(time_limit)
        if entries and isinstance(entries[0], Founding):
            scenario, result = audited_service(entries, label, solver, deadline)
        else:
            verdict, scenario = audited(entries, label, solver, deadline)
            result = result_of(verdict, scenario)
    tell(f"audited {count(result.rounds, 'round')}: no fault found")
    output.deliver(scenario, result)
