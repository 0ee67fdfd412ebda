"""`slotbid flight`: one flight, in this process."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands.peer_options import flight_options

if TYPE_CHECKING:
    from launch.runs.deployment.fleet import FleetSettings


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@flight_options
def command(file: Path, settings: "FleetSettings", as_json: bool) -> None:
    """Bid for one flight, against a controller that runs elsewhere.

    FILE is a flight's file from `slotbid split`. Prints the slot, its cost and the payment, and exits with
    3 if there is no slot. Started again after a crash, the flight rejoins where it was. Under a live
    service, it joins when it appears, and takes up the events that are added to FILE.

    \b
    Example:
      slotbid flight run/flights/AC875.json --broker tcp://10.0.0.1:5761 --key keys/flights.key
    """
    from launch.commands.delivery import deliver_awards
    from launch.files.deployment.split import read_flight_file
    from launch.runs.deployment.fleet import fly

    flight = read_flight_file(file)
    deliver_awards(fly(flight, settings), flight.clock, as_json)
