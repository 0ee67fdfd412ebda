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
    help="Where to listen. Host * is every IPv4 address, and [::] every address. Port * is a free one.",
)
@click.option("--key", type=click.Path(path_type=Path), metavar="FILE.key", help="The broker's secret key.")
@click.option(
    "--allow",
    type=click.Path(path_type=Path),
    metavar="FILE.json",
    help="The allow-list; by default allow.json beside --key.",
)
@click.option("--insecure", is_flag=True, help="Listen beyond this machine even without keys.")
@click.option(
    "--max-memory",
    type=click.IntRange(100),
    default=512,
    show_default=True,
    metavar="MIB",
    help="Beyond this, drop every connection and start afresh.",
)
@log_options
def command(endpoint: str, key: Path | None, allow: Path | None, insecure: bool, max_memory: int) -> None:
    """Route messages between flights and a controller, until stopped.

    Prints its endpoint once it listens. With --key, only the keys on the allow-list can connect, and each
    can speak only in its role or as its own flights. Changes to the list count at once. A broker can be
    restarted at any moment.

    \b
    Example:
      slotbid broker --listen 'tcp://*:5761' --key keys/broker.key
    """
    from launch.runs.deployment.broker import BrokerSettings, run_broker

    run_broker(BrokerSettings(endpoint, key, allow, insecure, max_memory), listening=click.echo)
