"""`slotbid fleet`: one process for each flight file in a folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands.peer_options import flight_options
from launch.model.errors import InputError

if TYPE_CHECKING:
    from launch.runs.deployment.fleet import FleetSettings


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--follow", is_flag=True, help="For a live service: start each file that is added, until stopped."
)
@flight_options
def command(folder: Path, follow: bool, settings: "FleetSettings", as_json: bool) -> None:
    """Bid for every flight in a folder, each in its own process.

    FOLDER holds flights' files from `slotbid split`. Prints each slot, its cost and the payment, and exits
    with 3 if some flight has no slot. A flight whose process dies is started again. Under a live
    service, each flight joins when it appears, and takes up the events that are added to its file. With
    --follow, a flight that fails is tried again for as long as its file is there.

    \b
    Example:
      slotbid fleet run/fleet-1 --broker tcp://10.0.0.1:5761 --key keys/fleet-1.key
    """
    from launch.commands.delivery import deliver_awards
    from launch.files.deployment.split import flight_files_in, read_fleet
    from launch.runs.deployment.fleet import fly_all

    if follow and not folder.is_dir():
        raise InputError(f"{folder}: --follow needs a folder")
    files = [] if follow and not flight_files_in(folder) else read_fleet(folder)
    results = fly_all(files, settings, folder if follow else None)
    deliver_awards(results, results.clock, as_json)
