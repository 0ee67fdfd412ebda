"""`slotbid announce`: events for a live service."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from launch.commands.options import Finite, together
from launch.commands.peer_options import peer_options
from launch.model.errors import InputError, SlotbidError
from protocol.limits import MAX_RUNWAYS, MAX_SEPARATION, MAX_SPAN, MAX_TIME
from protocol.live import RATES, THOUSAND, Rate, Reopening, RunwayClosure, Weather
from protocol.messages import Bulletin, Clock
from protocol.spans import Span

if TYPE_CHECKING:
    from flight_agent.profile import ChangeKind
    from launch.runs.deployment.announce import Drafter

_flight_file = click.argument("file", type=click.Path(path_type=Path))


@click.group()
def command() -> None:
    """Tell a live service of an event.

    `closure`, `reopen`, `rate` and `weather` go to the controller, with the operator's key. The others are
    written into a flight's file, from which its running `flight` or `fleet` takes them within a second.

    \b
    Example:
      slotbid announce closure --runway 1 --for 600
    """


_place_and_start = together(
    click.option("--runway", metavar="NAME", help="By its name or number. By default, every runway."),
    click.option(
        "--in", "wait", type=click.IntRange(0, MAX_SPAN), default=0, metavar="SECONDS", help="Start later."
    ),
)
_length = partial(click.option, "--for", "length", type=click.IntRange(1, MAX_SPAN), metavar="SECONDS")
_period = together(_place_and_start, _length(required=True, help="How long."))


@command.command()
@_period
@peer_options
def closure(runway: str | None, wait: int, length: int, **connection: Any) -> None:
    """Close a runway for a time, by the controller's clock.

    \b
    Example:
      slotbid announce closure --runway 1 --in 300 --for 600 --key keys/operator.key
    """

    def draft(number: int, clock: Clock) -> Bulletin:
        return Bulletin(number, closure=RunwayClosure(*_span(clock, wait, length), _runway(clock, runway)))

    _send(draft, **connection)


@command.command()
@_place_and_start
@_length(help="Lift every closure for just so long, whether or not it has begun.")
@peer_options
def reopen(runway: str | None, wait: int, length: int | None, **connection: Any) -> None:
    """Lift a closure early: the rest of any that is in force. Later closures stay, unless within --for.

    \b
    Example:
      slotbid announce reopen --runway 1 --key keys/operator.key
    """

    def draft(number: int, clock: Clock) -> Bulletin:
        _require(clock, "reopening")
        start, end = _span(clock, wait, length or 0)
        return Bulletin(number, reopening=Reopening(start, end if length else None, _runway(clock, runway)))

    _send(draft, **connection)


@command.command()
@click.argument("per_hour", type=Finite(*RATES))
@_period
@click.option("--slots", is_flag=True, help="As fixed slots, as in a ground delay programme.")
@peer_options
def rate(per_hour: float, runway: str | None, wait: int, length: int, slots: bool, **connection: Any) -> None:
    """Allow PER_HOUR movements an hour on each runway, in place of any other rate for that time.

    \b
    Example:
      slotbid announce rate 24 --in 600 --for 7200 --key keys/operator.key
    """

    def draft(number: int, clock: Clock) -> Bulletin:
        _require(clock, "rates")
        return Bulletin(
            number, rate=Rate(*_span(clock, wait, length), per_hour, _runway(clock, runway), slots)
        )

    _send(draft, **connection)


def _require(clock: Clock, feature: str) -> None:
    if feature not in clock.features:
        raise SlotbidError(f"the controller lacks the feature {feature}; upgrade it")


def _span(clock: Clock, wait: int, length: int) -> Span:
    return min(clock.now + wait, MAX_TIME), min(clock.now + wait + length, MAX_TIME)


def _runway(clock: Clock, name: str | None) -> int | None:
    """Only the controller knows how many runways there are, if they have no names."""
    if name is None or name in clock.runways:
        return None if name is None else clock.runways.index(name) + 1
    if name in map(str, range(1, MAX_RUNWAYS + 1)):
        return int(name)
    raise InputError(
        f"--runway {name}: expected {', '.join(clock.runways) or f'a number from 1 to {MAX_RUNWAYS}'}"
    )


@command.command()
@click.option(
    "--stretch", type=Finite(0.001, 100), default=1.0, metavar="X", help="Multiply every separation."
)
@click.option(
    "--min-separation",
    type=click.IntRange(1, MAX_SEPARATION),
    default=1,
    metavar="SECONDS",
    help="The least spacing between any two movements on a runway.",
)
@peer_options
def weather(stretch: float, min_separation: int, **connection: Any) -> None:
    """Change the separations from now on. With neither option, they are the airport's own again.

    \b
    Example:
      slotbid announce weather --min-separation 120 --key keys/operator.key
    """
    changed = Weather(stretch=round(stretch * THOUSAND), minimum=min_separation)
    _send(lambda number, clock: Bulletin(number, weather=changed), **connection)


@command.command()
@_flight_file
def cancel(file: Path) -> None:
    """Cancel the flight in FILE.

    \b
    Example:
      slotbid announce cancel run/flights/AC875.json
    """
    _change(file, "cancel")


@command.command()
@_flight_file
def emergency(file: Path) -> None:
    """Declare an emergency for the flight in FILE, which then lands as soon as it can.

    \b
    Example:
      slotbid announce emergency run/flights/AC875.json
    """
    _change(file, "emergency")


@command.command()
@_flight_file
@click.option(
    "--by",
    type=click.IntRange(-MAX_SPAN, MAX_SPAN),
    required=True,
    metavar="SECONDS",
    help="Later, or earlier if negative.",
)
def delay(file: Path, by: int) -> None:
    """Move all the times of the flight in FILE. For new costs, add a `retime` event to the file yourself.

    \b
    Example:
      slotbid announce delay run/flights/AC875.json --by 600
    """
    _change(file, "retime", by)


def _send(draft: "Drafter", broker: str, key: Path | None, broker_key: Path | None, give_up: float) -> None:
    from launch.runs.deployment.announce import send_bulletin
    from launch.runs.deployment.connection import credentials_for

    send_bulletin(draft, broker, credentials_for(broker, key, broker_key), give_up)
    click.echo("the controller has noted it")


def _change(file: Path, kind: "ChangeKind", delay: int = 0) -> None:
    from flight_agent.profile import Change
    from launch.model.notes import plain
    from launch.runs.deployment.announce import add_change
    from launch.runs.deployment.flight_watch import confirmed

    if file.exists() and not file.is_file():
        raise InputError(f"{file}: expected one flight's file")
    with confirmed(file):
        add_change(file, lambda flight: Change(None, kind, flight, delay))
        click.echo(plain(f"added to {file}"))
