"""`slotbid flight`: one flight, in this process."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.deployment.flight_options import flight_options

if TYPE_CHECKING:
    from launch.deployment.fleet import Orders


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@flight_options
def command(file: Path, orders: "Orders", as_json: bool) -> None:
    """Bid for one flight, against a controller that runs elsewhere.

    FILE is a flight's file from `slotbid split`. Prints the slot, its cost and the payment, and exits with
    3 if there is no slot. Started again after a crash, the flight rejoins where it was. Under a live
    service, it joins when it appears, and takes up the events that are added to FILE.

    \b
    Example:
      slotbid flight run/flights/AC875.json --broker tcp://10.0.0.1:5761 --key keys/flights.key
    """
    from launch.deployment.award_output import deliver
    from launch.deployment.fleet import fly
    from launch.deployment.split_files import read_flight_file

    flight = read_flight_file(file)
    deliver(fly(flight, orders), flight.clock, as_json)
