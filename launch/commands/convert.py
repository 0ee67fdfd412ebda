"""`slotbid convert`: any file that slotbid reads, as a JSON scenario."""

from pathlib import Path

import click

from launch.commands.reading_options import scenario_argument
from launch.model.errors import InputError
from launch.model.scenario import Scenario


@click.command()
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FILE.json", help="Write there, not to stdout."
)
@scenario_argument
def command(scenario: Scenario, out: Path | None) -> None:
    """Write a timetable, or any other input, as a JSON scenario.

    The scenario holds every choice and assumption, so it needs no reading options, and can be edited.

    \b
    Example:
      slotbid convert examples/late-evening.csv --separation icao --out evening.json
    """
    from launch.files.atomic import require_writable, same_file, write_atomically
    from launch.files.scenario.writer import dumps, scenario_to_json

    text = dumps(scenario_to_json(scenario))
    if not out:
        click.echo(text, nl=False)
        return
    if out.suffix.lower() not in ("", ".json"):
        raise InputError(f"{out}: a scenario is written as JSON, so end the name in .json")
    if same_file(out, click.get_current_context().params["file"]):
        raise InputError(f"{out}: this is the file that is read; write to another")
    require_writable(out)
    write_atomically(out, text)
