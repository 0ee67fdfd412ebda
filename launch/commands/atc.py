"""`slotbid atc`: the controller by itself."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from launch.auction_rules import controller_options, rules_of
from launch.endpoints import peer_options
from launch.errors import InputError
from launch.options import Callback, Finite, output_options
from protocol.timers import DEFAULT_DEADLINE, DEFAULT_JOIN_DEADLINE

if TYPE_CHECKING:
    from atc_agent.scheduling.solvers import SolverName
    from launch.output import Output

DEFAULT_TIME_LIMIT = 600.0


def _seconds(name: str, default: float, text: str) -> Callable[[Callback], Callback]:
    kind = Finite(0, min_open=True)
    return click.option(name, type=kind, default=default, show_default=True, metavar="SECONDS", help=text)


@click.command()
@click.argument("airport", type=click.Path(path_type=Path))
@peer_options
@controller_options
@_seconds("--deadline", DEFAULT_DEADLINE, "How long a round waits before a flight counts as silent.")
@_seconds(
    "--join-deadline", DEFAULT_JOIN_DEADLINE, "How long to wait for the first flight, and then the rest."
)
@_seconds("--time-limit", DEFAULT_TIME_LIMIT, "Stop so long after the first round, with a safe schedule.")
@output_options
def command(
    airport: Path,
    broker: str,
    key: Path | None,
    broker_key: Path | None,
    solver: "SolverName",
    journal: Path | None,
    output: "Output",
    **choices: Any,
) -> None:
    """Run the controller, for flights that run elsewhere.

    AIRPORT is the public file from `slotbid split`. The auction begins when the flights that it lists have
    joined. The controller never learns a cost, so the result has none; `slotbid verify` works them out.

    \b
    Example:
      slotbid atc run/airport.json --broker tcp://10.0.0.1:5761 --key keys/atc.key --journal run.db
    """
    from atc_agent.controller import Setup
    from atc_agent.startup import Brief
    from atc_agent.timing import Timing
    from launch.controller_run import control
    from launch.deployment import credentials_for
    from launch.journals import public_scenario
    from launch.split_files import read_airport_file
    from launch.verdicts import result_of

    timing = Timing(
        **{name: choices.pop(name) for name in ("deadline", "join_deadline", "time_limit", "give_up")}
    )
    public = read_airport_file(airport)
    if not public.flights:
        raise InputError(f"{airport}: it lists no flights")
    setup = Setup(public.airport, rules_of(**choices), dict.fromkeys(public.flights))
    brief = Brief(setup, timing, solver, journal, public.label.to_bytes())
    verdict = control(brief, broker, credentials_for(broker, key, broker_key))
    scenario = public_scenario(verdict.opening, public.label)
    output.deliver(scenario, result_of(verdict, scenario))
