"""The options of `atc --live`."""

import re
from collections.abc import Callable
from typing import Any

import click

from launch.discipline import discipline_options
from launch.options import Finite
from protocol.limits import MAX_TIME
from protocol.live import MAX_SPEED, THOUSAND

LIVE_DEADLINE = 2.0
LIVE_TIME_LIMIT = 10.0

NAMES = ("freeze", "displacement_weight", "look_ahead", "start", "speed", "until_done")


def _start(ctx: click.Context, param: click.Parameter, value: str | None) -> int | str | None:
    if value is None or value == "now":
        return value
    if not re.fullmatch(r"-?[0-9]{1,13}", value) or abs(int(value)) > MAX_TIME:
        raise click.BadParameter(f"expected now, or whole seconds within {MAX_TIME:,} of zero.")
    return int(value)


_OPTIONS = (
    click.option("--live", is_flag=True, help="Keep running, and reschedule as flights come and go."),
    discipline_options,
    click.option(
        "--start",
        callback=_start,
        metavar="SECONDS|now",
        help="live: what the clock reads at first. By default the file's first appearance, or else now.",
    ),
    click.option(
        "--speed",
        type=Finite(1 / THOUSAND, MAX_SPEED),
        default=1.0,
        metavar="X",
        help="live: run the clock X times as fast, for a rehearsal.",
    ),
    click.option("--until-done", is_flag=True, help="live: stop once the flights in the file have all left."),
)


def live_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --live, and an option for each of `NAMES`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
