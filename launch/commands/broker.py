"""`slotbid broker`: route messages between flights and a controller."""

from pathlib import Path

import click

from launch.commands.peer_options import DEFAULT_ENDPOINT, Endpoint, log_options


@click.command()
@click.option(
    "--listen",
    "endpoint",
    type=Endpoint(listening=True),
    default=DEFAULT_ENDPOINT,
    show_default=True,
    help="Where to listen. * as the host is every interface, and as the port any free one.",
)
@click.option("--key", type=click.Path(path_type=Path), metavar="FILE.key", help="The broker's secret key.")
@click.option(
    "--allow",
    type=click.Path(path_type=Path),
    metavar="FILE.json",
    help="The allow-list; by default allow.json beside --key.",
)
@click.option("--insecure", is_flag=True, help="Listen beyond this machine even without keys.")
@log_options
def command(endpoint: str, key: Path | None, allow: Path | None, insecure: bool) -> None:
    """Route messages between flights and a controller, until stopped.

    Prints its endpoint once it listens. With --key, only the keys on the allow-list can connect, and each
    can speak only as the controller or as its own flights. A broker can be restarted at any moment.

    \b
    Example:
      slotbid broker --listen 'tcp://*:5761' --key keys/broker.key
    """
    from launch.files.deployment.keys import read_security
    from launch.runs.deployment.connection import listen, serve_until_stopped

    broker = listen(endpoint, read_security(key, allow), insecure)
    click.echo(broker.endpoint)
    serve_until_stopped(broker)
