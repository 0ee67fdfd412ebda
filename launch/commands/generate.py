"""`slotbid generate`: write a seeded scenario."""

from collections.abc import Mapping
from pathlib import Path

import click

from launch.commands.options import Finite
from launch.model.notes import show_notes
from launch.runs.traffic import HUB_MIX, KINDS, YUL_MIX, Kind


def _listed(mix: Mapping[str, float]) -> str:
    return ",".join(f"{name}={share:g}" for name, share in mix.items())


def _shares(ctx: click.Context, param: click.Parameter, text: str | None) -> dict[str, float] | None:
    if text is None:
        return None
    shares = {}
    for pair in text.split(","):
        name, _, share = (part.strip().casefold() for part in pair.partition("="))
        if name in shares:
            raise click.BadParameter(f"{name!r} is given twice.")
        try:
            shares[name] = float(share.removesuffix("%"))
        except ValueError:
            raise click.BadParameter(f"expected CATEGORY=SHARE, as in heavy=10, not {pair!r}.") from None
    return shares


@click.command()
@click.option(
    "--kind",
    type=click.Choice(list(KINDS)),
    default="timed",
    show_default=True,
    metavar="KIND",
    help="See above.",
)
@click.option("--flights", "-n", type=int, metavar="N", help="How many flights, if not as above.")
@click.option(
    "--mean-gap", type=Finite(1), metavar="SECONDS", help="Mean time between arrivals, if not as above."
)
@click.option(
    "--rate", type=Finite(0.01, 3600), metavar="PER_HOUR", help="Arrivals an hour, instead of --mean-gap."
)
@click.option(
    "--mix",
    callback=_shares,
    metavar="SHARES",
    help=f"How common each category is: {_listed(YUL_MIX)}, or on a day {_listed(HUB_MIX)}.",
)
@click.option("--runways", type=int, metavar="N", help="How many runways: 2 for two-runways, else 1.")
@click.option(
    "--stretch",
    type=Finite(1),
    metavar="FACTOR",
    help=f"Multiplies every separation: {KINDS['weather'].stretch:g} for weather, else 1.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    metavar="N",
    help="The same seed gives the same scenario.",
)
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help="Write there, not to stdout.")
def command(
    kind: Kind,
    flights: int | None,
    mean_gap: float | None,
    rate: float | None,
    mix: dict[str, float] | None,
    runways: int | None,
    stretch: float | None,
    seed: int,
    out: Path | None,
) -> None:
    """Write a random scenario, in JSON, in which every flight can land.

    \b
    Kinds of 20 flights, with the mean seconds between them:
      timed     240  a window of 6 to 8 minutes, early and late costs (§4.5.1)
      windows    60  five priced windows of 6 to 9 minutes, a revenue (§5.9)
      weather   100  eight such windows, longer separations, more than fit

    \b
    Congested days, with airlines, and each flight's own steepening costs:
      hub-wave           75    120 arrivals on one runway
      two-runways        37.5  200 arrivals on two
      mixed-mode         60    120 arrivals and departures on one
      rate-cut           90    150 on a five-minute timetable, 150 s apart
      rate-cut-seconds  110    120 timed to the second, 144 s apart

    \b
    Example:
      slotbid generate --kind weather --flights 40 --seed 1 --out storm.json
    """
    from launch.files.atomic import format_named, require_writable, write_atomically
    from launch.files.scenario.writer import dumps, scenario_to_json
    from launch.runs.generate import generate

    if rate is not None and mean_gap is not None:
        raise click.UsageError("--rate and --mean-gap say the same thing; give one of them.")
    if out:
        format_named(out, "a scenario", [".json"])
        require_writable(out)
    mean_gap = 3600 / rate if rate else mean_gap
    scenario = generate(
        kind, flights=flights, mean_gap=mean_gap, mix=mix, runways=runways, stretch=stretch, seed=seed
    )
    show_notes(scenario.notes)
    text = dumps(scenario_to_json(scenario))
    if out:
        write_atomically(out, text)
    else:
        click.echo(text, nl=False)
