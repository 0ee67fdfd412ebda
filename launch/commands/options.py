"""Options that several commands share. Each decorator goes below `@click.command`."""

import math
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce, wraps
from pathlib import Path
from typing import Any, get_args

import click

from atc_agent.auction.records import DEFAULT_GROWTH, Party
from atc_agent.scheduling.objectives import Objective
from launch.runs.settings import (
    DEFAULT_FREEZE,
    DEFAULT_TIME_LIMIT,
    EPSILONS,
    MAX_GROWTH,
    MAX_SEED,
    SECONDS_A_FLIGHT,
)
from protocol.bidding import DEFAULT_EPSILON, Mechanism, PaymentRule
from protocol.limits import MAX_SPAN
from protocol.live import MAX_WEIGHT, WHOLE_WEIGHT
from protocol.money import from_money

Callback = Callable[..., Any]


def together(*options: Callable[[Callback], Callback]) -> Callable[[Callback], Callback]:
    """One decorator that adds all of `options`, in order."""
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


class Finite(click.FloatRange):
    """A `FloatRange` that also refuses `nan` and `inf`."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = float(super().convert(value, param, ctx))
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def seconds_option(name: str, default: float | None, text: str) -> Callable[[Callback], Callback]:
    kind = Finite(0, min_open=True)
    return click.option(name, type=kind, default=default, show_default=True, metavar="SECONDS", help=text)


def objective_option(text: str) -> Callable[[Callback], Callback]:
    kind = click.Choice(get_args(Objective))
    return click.option("--objective", type=kind, default="cost", show_default=True, help=text)


time_limit_option = seconds_option(
    "--time-limit",
    None,
    f"Stop then, with the best safe schedule so far. By default {DEFAULT_TIME_LIMIT:g}, or "
    f"{SECONDS_A_FLIGHT:g} a flight if that is more.",
)


def output_options(command: Callback) -> Callback:
    """Adds --json, --out and --report, and passes an `output` that delivers the result."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option(
        "--out", type=click.Path(path_type=Path), help="Also write it to a .csv, .xlsx or .json file."
    )
    @click.option(
        "--report",
        type=click.Path(path_type=Path),
        metavar="FILE.html",
        help="Also write a page to explore it.",
    )
    @wraps(command)
    def with_output(as_json: bool, out: Path | None, report: Path | None, **arguments: Any) -> Any:
        from launch.commands.delivery import Output

        output = Output(as_json, out, report)
        output.check_paths(_other_paths(click.get_current_context()))
        return command(output=output, **arguments)

    return with_output


def _other_paths(ctx: click.Context) -> list[Path]:
    """Every file that the command reads or keeps, which its results must not replace."""
    names = {param.name for param in ctx.command.params if isinstance(param.type, click.Path)}
    names = (names | {"separation"}) - {"out", "report"}
    return [
        Path(value) for name, value in ctx.params.items() if name in names and isinstance(value, str | Path)
    ]


gap_option = click.option(
    "--gap",
    type=Finite(0, 100),
    default=0.0,
    metavar="PERCENT",
    help="Stop once the schedule is proven to be within this of the optimum.",
)
settle_option = click.option(
    "--settle",
    type=click.Choice(get_args(Party)),
    help="The parties to the payments. By default airline in an exchange, and flight under vcg.",
)
max_slip_option = click.option(
    "--max-slip",
    type=click.IntRange(0, MAX_SPAN),
    metavar="SECONDS",
    help="Land no flight more than this after its first-come-first-served slot.",
)
controller_options = together(
    click.option(
        "--mechanism",
        type=click.Choice(get_args(Mechanism)),
        default="xor",
        show_default=True,
        help="xor ends at the optimum; thesis bids on one window at a time.",
    ),
    click.option(
        "--epsilon",
        type=Finite(*EPSILONS),
        default=from_money(DEFAULT_EPSILON),
        show_default=True,
        metavar="X",
        help="The least raise.",
    ),
    click.option(
        "--growth",
        type=click.IntRange(0, MAX_GROWTH),
        default=DEFAULT_GROWTH,
        show_default=True,
        metavar="PERCENT",
        help="xor: a loser's raise as a share of its concession. More saves rounds, and reveals more.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(-MAX_SEED, MAX_SEED),
        default=0,
        metavar="N",
        help="thesis: how a flight breaks ties; 0 by default.",
    ),
    click.option(
        "--payments",
        type=click.Choice(get_args(PaymentRule)),
        default="bid",
        show_default=True,
        help="bid: pay your bid. vcg: pay what you cost the others. exchange: trade from first-come-first-"
        "served slots, so that nobody loses.",
    ),
    settle_option,
    max_slip_option,
    click.option(
        "--solver",
        type=click.Choice(["kernel", "mip"]),
        default="kernel",
        show_default=True,
        help="Winner determination: the compiled search, or the PuLP model, which is far slower.",
    ),
    click.option(
        "--journal",
        type=click.Path(path_type=Path),
        metavar="PATH",
        help="Commit each round to this SQLite file. If it holds part of this auction, carry on from there.",
    ),
)


rescheduling_options = together(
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


@contextmanager
def interruptible(notify: Callable[[str], None]) -> Iterator[threading.Event]:
    """The event is set by the first Ctrl-C, which asks for the best schedule so far. A second aborts.

    Python runs a signal's handler only between two of its own steps, and a compiled search is one long step.
    So a thread waits for the byte that the interpreter writes at once to its wake-up socket.
    """
    interrupt = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupt
        return

    def first(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def listen() -> None:
        while number := bell.recv(1):
            if number[0] == signal.SIGINT and not interrupt.is_set():
                interrupt.set()
                notify("stopping with the best schedule so far; Ctrl-C again aborts")

    bell, button = socket.socketpair()
    button.setblocking(False)
    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    ignored = signal.getsignal(signal.SIGINT) is signal.SIG_IGN  # as in a shell's background job
    handler, wakeup = (
        signal.signal(signal.SIGINT, signal.SIG_IGN if ignored else first),
        signal.set_wakeup_fd(button.fileno()),
    )
    try:
        yield interrupt
    finally:
        signal.set_wakeup_fd(wakeup)
        signal.signal(signal.SIGINT, handler)
        button.close()
        listener.join()
        bell.close()
