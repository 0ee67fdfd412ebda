"""The rules of rescheduling as a person states them. This module is light, so that `--help` can use it."""

from collections.abc import Callable
from typing import Any

import click

from launch.options import Finite
from protocol.limits import MAX_SPAN
from protocol.situation import MAX_WEIGHT, WHOLE_WEIGHT

DEFAULT_FREEZE = 1_200
"""Chapter 3 of the thesis fixes a landing time 20 minutes ahead."""

RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE = 300, 0
"""Nobody pays in a rescheduling, so large steps cost only disclosure, and they keep it quick."""

_OPTIONS = (
    click.option(
        "--freeze",
        type=click.IntRange(0, MAX_SPAN),
        metavar="SECONDS",
        help=f"A slot this near is kept. By default the file's, or else {DEFAULT_FREEZE}.",
    ),
    click.option(
        "--displacement-weight",
        type=Finite(0, MAX_WEIGHT // WHOLE_WEIGHT),
        default=1.0,
        show_default=True,
        metavar="W",
        help="How much it counts to move a flight further from its target.",
    ),
    click.option(
        "--look-ahead/--no-look-ahead",
        default=None,
        help="Leave room for flights not yet seen, going by the traffic so far. On by default.",
    ),
)


def discipline_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --freeze, --displacement-weight and --look-ahead."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
