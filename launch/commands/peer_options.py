"""The options of a part that runs by itself: how it reaches the broker, its log, and its flights."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from launch.commands.options import seconds_option, together
from launch.model.errors import InputError
from launch.model.logs import LogFormat, LogLevel, keeping_log
from protocol.limits import DEFAULT_GIVE_UP

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5761"

_TCP = re.compile(
    r"(?:tcp://)?(?P<host>\*|\[[0-9a-fA-F:.]+\]|[A-Za-z0-9][\w.-]*):(?P<port>\*|\d{1,5})", re.ASCII
)
_LONGEST_IPC = 103


class Endpoint(click.types.StringParamType):
    """`HOST:PORT`, with or without `tcp://`, or `ipc://PATH`. A listener may use `*` for either part."""

    name = "endpoint"

    def __init__(self, listening: bool = False) -> None:
        self._listening = listening

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value.startswith("ipc://") and value.isprintable():
            if not 0 < len(value.removeprefix("ipc://").encode()) <= _LONGEST_IPC:
                self.fail(f"a socket's path must have 1 to {_LONGEST_IPC} bytes.", param, ctx)
            return str(value)
        if not (match := _TCP.fullmatch(value)) or (match["port"] != "*" and int(match["port"]) > 65535):
            self.fail(f"{value!r} is not like tcp://HOST:PORT or ipc://PATH.", param, ctx)
        host, port = match["host"], match["port"].lstrip("0") or "*"
        if "*" in (host, port) and not self._listening:
            self.fail(f"{value!r} must name the broker's host and its port.", param, ctx)
        return f"tcp://{host}:{port}"


broker_options = together(
    click.option(
        "--broker",
        type=Endpoint(),
        default=DEFAULT_ENDPOINT,
        show_default=True,
        help="Where the broker listens.",
    ),
    click.option("--key", type=click.Path(path_type=Path), metavar="FILE.key", help="Our secret key."),
    click.option(
        "--broker-key",
        type=click.Path(path_type=Path),
        metavar="FILE.pub",
        help="The broker's public key; by default broker.pub beside --key.",
    ),
)

peer_options = together(
    broker_options,
    seconds_option("--give-up", DEFAULT_GIVE_UP, "Fail after so long with no word from the other side."),
)


def log_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Keeps a log while the command runs, and for the error that it may end on. It passes nothing."""

    @click.option(
        "--log-format",
        type=click.Choice(get_args(LogFormat)),
        default="text",
        show_default=True,
        envvar="SLOTBID_LOG_FORMAT",
        show_envvar=True,
        help="The form of the lines on stderr. plain has no times or levels.",
    )
    @click.option(
        "--log-level",
        type=click.Choice(get_args(LogLevel)),
        default="info",
        show_default=True,
        help="Leave out lines below this level.",
    )
    @wraps(command)
    def logged(log_format: LogFormat, log_level: LogLevel, **arguments: Any) -> Any:
        context = click.get_current_context()
        log = context.find_root().with_resource(ExitStack())
        log.enter_context(keeping_log(context.info_name or "", log_format, log_level))
        try:
            return command(**arguments)
        except InputError:
            if log_format == "text":
                log.close()  # bad input reads the same from every command
            raise

    return logged


def flight_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Passes `settings` and `as_json`."""

    @peer_options
    @click.option("--strategy", metavar="FILE.py:FUNCTION", help="Bid with your own function.")
    @click.option("--watch", is_flag=True, help="Follow the broadcasts, and tell of each provisional slot.")
    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @log_options
    @wraps(command)
    def with_settings(
        broker: str,
        key: Path | None,
        broker_key: Path | None,
        give_up: float,
        strategy: str | None,
        watch: bool,
        **arguments: Any,
    ) -> Any:
        from flight_agent.flight import FlightSettings
        from launch.processes.strategies import load_strategy
        from launch.runs.deployment.connection import credentials_for
        from launch.runs.deployment.fleet import FleetSettings

        bidder = None if strategy is None else load_strategy(strategy)
        settings = FleetSettings(
            broker, credentials_for(broker, key, broker_key), FlightSettings(give_up, watch=watch), bidder
        )
        return command(settings=settings, **arguments)

    return with_settings
