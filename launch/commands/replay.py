"""`slotbid replay`: audit a journal, and show its result again."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands.options import output_options, seconds_option
from launch.model.notes import count, tell

if TYPE_CHECKING:
    from launch.commands.delivery import Output


@click.command()
@click.argument("journal", type=click.Path(path_type=Path))
@seconds_option("--time-limit", 600, "The audit fails if it cannot confirm every proof by then.")
@output_options
def command(journal: Path, time_limit: float, output: "Output") -> None:
    """Audit a journal, and reproduce its result.

    Screens every bid again, checks every round's allocation for safety, and proves again each claim of
    a bound or an exact payment. Exits with 1 if any of that fails. A journal holds no costs, so the result
    has none; `slotbid verify` works them out from the scenario.

    A live journal is audited with its archive, and fails too if a flight used its slot against a closure, a
    rate or the weather. One archived file can be audited by itself.

    \b
    Example:
      slotbid negotiate examples/yul-morning.json --journal run.db
      slotbid replay run.db
    """
    from launch.runs.replay import replay_journal

    scenario, result = replay_journal(journal, time_limit)
    conflicts = result.details.get("conflicts")
    found = count(len(conflicts), "conflict") if conflicts else "no fault"
    tell(f"audited {count(result.rounds, 'round')}: {found} found")
    output.deliver(scenario, result)
