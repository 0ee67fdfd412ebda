"""`slotbid verify`."""

from itertools import islice
from pathlib import Path

import click

from launch.commands.reading_options import scenario_argument
from launch.model.errors import EXIT_FAILURE
from launch.model.notes import count, listing, plain, show_notes
from launch.model.scenario import Scenario

MOST_FAULTS = 200


@click.command("verify")
@scenario_argument
@click.argument("result", type=click.Path(path_type=Path))
def command(scenario: Scenario, result: Path) -> None:
    """Check a JSON result against its scenario.

    Checks separations, windows, precedence and closures, that every flight is accounted for, and the
    costs. Give the same reading options as for the run. The exit status is 0 if the result passes, 1 if
    it is unsafe or untrue, and 2 if a file cannot be read.

    \b
    Example:
      slotbid solve examples/yul-morning.json --out result.json
      slotbid verify examples/yul-morning.json result.json
    """
    from launch.files.results import read_claims
    from launch.runs.verify import faults, taken_on_trust, true_costs

    claims = read_claims(result)
    show_notes(taken_on_trust(scenario, claims))
    found = list(islice(faults(scenario, claims), MOST_FAULTS))
    if found:
        click.echo("\n".join(map(plain, found)))
        click.echo(f"failed: {'at least ' * (len(found) == MOST_FAULTS)}{count(len(found), 'fault')}")
        if any(slot.runway > scenario.airport.runways for slot in claims.landings):
            show_notes(["if the run had --runways or --airport-file, give the same here"])
        raise click.exceptions.Exit(EXIT_FAILURE)
    total = sum(true_costs(scenario, claims).values())
    click.echo(f"safe: {count(len(claims.landings), scenario.words.landing)}, total cost {total:.2f}")
    if claims.unscheduled:
        click.echo(
            plain(f"{count(len(claims.unscheduled), 'flight')} unscheduled: {listing(claims.unscheduled)}")
        )
