"""`slotbid inspect`: how a file was read, before anything is solved."""

from pathlib import Path
from typing import Any

import click

from launch.commands.reading_options import reading_options


@click.command()
@click.option(
    "--rows",
    type=click.IntRange(0),
    default=10,
    show_default=True,
    metavar="N",
    help="How many flights to show.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@reading_options
def command(file: Path, rows: int, as_json: bool, **options: Any) -> None:
    """Show how a file is read, without solving anything.

    Prints the columns in use, the first flights, what was left out and assumed, and each hour's demand
    against the runways' capacity.

    \b
    Example:
      slotbid inspect examples/late-evening.csv
    """
    from launch.files.loading import load_with_columns
    from launch.files.scenario.writer import dumps
    from launch.runs.inspection import inspection
    from launch.views.inspection import inspection_lines

    found = inspection(*load_with_columns(file, **options), rows=rows)
    click.echo(dumps(found) if as_json else "\n".join(inspection_lines(found)), nl=not as_json)
