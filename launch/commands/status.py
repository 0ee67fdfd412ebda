"""`slotbid status`: a live service as it stands."""

from pathlib import Path

import click

from launch.commands.options import seconds_option
from launch.commands.peer_options import broker_options


@click.command()
@broker_options
@seconds_option("--give-up", 5, "Fail after so long with no answer.")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON, in the shape of a result.")
def command(broker: str, key: Path | None, broker_key: Path | None, give_up: float, as_json: bool) -> None:
    """Show the present sequence of a live service.

    Prints the frozen and open slots, who has not joined or is silent, and the closures, rates and weather.
    It can only read, and never sees a bid. The exit status is 1 if there is no live service to show.

    \b
    Example:
      slotbid status --key keys/monitor.key
    """
    from launch.files.scenario.writer import dumps
    from launch.files.status import clock_of, status_to_json
    from launch.runs.deployment.connection import credentials_for
    from launch.runs.deployment.monitor import look_once
    from launch.views.status import status_lines

    picture = look_once(broker, credentials_for(broker, key, broker_key), give_up)
    status = status_to_json(picture)
    click.echo(dumps(status).rstrip() if as_json else "\n".join(status_lines(status, clock_of(picture))))
