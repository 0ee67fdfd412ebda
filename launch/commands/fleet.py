"""`slotbid fleet`: one process for each flight file in a folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.flight_options import flight_options

if TYPE_CHECKING:
    from launch.fleet import Orders


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@flight_options
def command(folder: Path, orders: "Orders", as_json: bool) -> None:
    """Bid for every flight in a folder, each in its own process.

    FOLDER holds flights' files from `slotbid split`. Prints each slot, its cost and the payment, and exits
    with 3 if some flight has no slot. A flight whose process dies is started again.

    \b
    Example:
      slotbid fleet run/fleet-1 --broker tcp://10.0.0.1:5761 --key keys/fleet-1.key
    """
    from launch.award_output import deliver
    from launch.fleet import fly_all
    from launch.split_files import read_fleet

    files = read_fleet(folder)
    deliver(fly_all(files, orders), files[0].clock, as_json)
