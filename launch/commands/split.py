"""`slotbid split`: a scenario as one public file and a private one for each flight."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands.reading_options import scenario_argument
from launch.model.errors import InputError
from launch.model.scenario import Scenario

if TYPE_CHECKING:
    from flight_agent.profile import Profile


@click.command()
@scenario_argument
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--fleets", type=click.IntRange(1), metavar="N", help="Deal the flights into fleet-1 to fleet-N."
)
@click.option("--by-airline", is_flag=True, help="Give each airline a folder of its own.")
def command(scenario: Scenario, folder: Path, fleets: int | None, by_airline: bool) -> None:
    """Write a scenario as one public airport file, and one private file for each flight.

    FOLDER must be new or empty. It gets airport.json, which holds no cost, and flights/ with the files
    that do. Prints each path that `atc` or `fleet` takes.

    \b
    Example:
      slotbid split examples/yul-morning.json run --fleets 2
    """
    from launch.files.deployment.split import AIRPORT_FILE, write_split
    from launch.model.notes import plain

    if fleets and by_airline:
        raise click.UsageError("--fleets and --by-airline are two ways to group the flights; use one.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: it exists and is not an empty folder")
    for path in (
        folder / AIRPORT_FILE,
        *write_split(scenario, folder, _grouped(scenario, fleets, by_airline)),
    ):
        click.echo(plain(str(path)))


def _grouped(scenario: Scenario, fleets: int | None, by_airline: bool) -> dict[str, list["Profile"]]:
    groups: dict[str, list[Profile]] = {}
    for index, flight in enumerate(scenario.flights):
        airline = scenario.airlines.get(flight.id) if by_airline else None
        name = f"fleet-{index % fleets + 1}" if fleets else f"fleet-{airline}" if airline else "flights"
        groups.setdefault(name, []).append(flight)
    return groups
