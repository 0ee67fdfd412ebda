"""Where a broker is, and the options with which a peer reaches it."""

import ipaddress
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from launch.options import Finite
from protocol.timers import DEFAULT_GIVE_UP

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
        host = "127.0.0.1" if match["host"] == "localhost" else match["host"]
        port = match["port"].lstrip("0") or "*"
        if "*" in (host, port) and not self._listening:
            self.fail(f"{value!r} must name the broker's host and its port.", param, ctx)
        return f"tcp://{host}:{port}"


def is_local(endpoint: str) -> bool:
    """Whether only this machine can reach an endpoint. Any name but localhost is taken to be remote."""
    match = _TCP.fullmatch(endpoint)
    try:
        return match is None or ipaddress.ip_address(match["host"].strip("[]")).is_loopback
    except ValueError:
        return False


_PEER_OPTIONS = (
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
    click.option(
        "--give-up",
        type=Finite(0, min_open=True),
        default=DEFAULT_GIVE_UP,
        show_default=True,
        metavar="SECONDS",
        help="Fail after so long with no word from the other side.",
    ),
)


def peer_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --broker, --key, --broker-key and --give-up."""
    for option in reversed(_PEER_OPTIONS):
        command = option(command)
    return command
