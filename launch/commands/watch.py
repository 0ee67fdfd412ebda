"""`slotbid watch`: a live service as a page, with health and metrics."""

from pathlib import Path

import click

from launch.commands.peer_options import broker_options, log_options

DEFAULT_PORT = 5762


@click.command()
@broker_options
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=DEFAULT_PORT,
    show_default=True,
    help="On 127.0.0.1. With 0, any that is free.",
)
@log_options
def command(broker: str, key: Path | None, broker_key: Path | None, port: int) -> None:
    """Serve a live page of a live service, on this machine.

    The page has a timeline for each runway, each flight's time to lose or gain, and the latest changes.
    Beside it are /status.json, /health, and /metrics for Prometheus. It can only read, and never sees a bid.
    It prints its address, and runs until Ctrl-C or SIGTERM, whether or not the service does.

    \b
    Example:
      slotbid watch --key keys/monitor.key
    """
    from launch.runs.deployment.connection import credentials_for
    from launch.runs.deployment.monitor import Latest, follow
    from launch.views.watch import serving

    credentials, latest = credentials_for(broker, key, broker_key), Latest()
    with serving(latest, port) as address:
        follow(latest, broker, credentials, lambda: click.echo(address))
