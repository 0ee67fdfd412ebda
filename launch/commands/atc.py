"""`slotbid atc`: the controller by itself."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from launch.auction_rules import controller_options, rules_of
from launch.deployment.endpoints import peer_options
from launch.deployment.live_options import LIVE_DEADLINE, LIVE_TIME_LIMIT, NAMES, live_options
from launch.discipline import RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE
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
@_seconds("--join-deadline", DEFAULT_JOIN_DEADLINE, "Begin once no new flight has joined for so long.")
@_seconds("--time-limit", DEFAULT_TIME_LIMIT, "Stop so long after the first round, with a safe schedule.")
@live_options
@output_options
def command(
    airport: Path,
    broker: str,
    key: Path | None,
    broker_key: Path | None,
    solver: "SolverName",
    journal: Path | None,
    live: bool,
    output: "Output",
    **choices: Any,
) -> None:
    """Run the controller, for flights that run elsewhere.

    AIRPORT is the public file from `slotbid split`. The auction begins when the flights that it lists have
    joined. The controller never learns a cost, so the result has none; `slotbid verify` works them out.

    With --live, any flight may join at any time, and each event starts a fresh auction. It runs until
    Ctrl-C or SIGTERM, and then prints the schedule. --deadline is then 2, --time-limit 10 for each
    rescheduling, and --growth 300, unless given.

    \b
    Example:
      slotbid atc run/airport.json --broker tcp://10.0.0.1:5761 --key keys/atc.key --journal run.db
      slotbid atc run/airport.json --live --speed 60 --until-done
    """
    from atc_agent.timing import Timing
    from launch.deployment.serving import credentials_for
    from launch.deployment.split_files import read_airport_file

    _refuse_given(("join_deadline", "mechanism", "payments", "seed") if live else NAMES, live)
    if live:
        defaults = {"deadline": LIVE_DEADLINE, "time_limit": LIVE_TIME_LIMIT, "growth": RESCHEDULING_GROWTH}
        choices |= {name: value for name, value in defaults.items() if not _is_given(name)}
    timing = Timing(
        **{name: choices.pop(name) for name in ("deadline", "join_deadline", "time_limit", "give_up")}
    )
    pacing = {name: choices.pop(name) for name in NAMES}
    public, rules = read_airport_file(airport), rules_of(**choices)
    if not public.flights and (pacing["until_done"] or not live):
        raise InputError(f"{airport}: it lists no flights")
    credentials = credentials_for(broker, key, broker_key)
    if live:
        from launch.deployment.live_run import Commission, pace_of, serve

        rules = replace(rules, patience=RESCHEDULING_PATIENCE)
        commission = Commission(public, rules, timing, solver, journal, pace_of(public, **pacing))
        output.deliver(*serve(commission, broker, credentials))
    else:
        from atc_agent.controller import Setup
        from atc_agent.startup import Brief
        from launch.deployment.controller_run import control
        from launch.journals import public_scenario
        from launch.verdicts import result_of

        setup = Setup(public.airport, rules, dict.fromkeys(public.flights))
        verdict = control(Brief(setup, timing, solver, journal, public.label.to_bytes()), broker, credentials)
        scenario = public_scenario(verdict.opening, public.label)
        output.deliver(scenario, result_of(verdict, scenario))


def _is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def _refuse_given(names: tuple[str, ...], live: bool) -> None:
    if given := ", ".join("--" + name.replace("_", "-") for name in names if _is_given(name)):
        raise click.UsageError(f"{given}: {'not for a live service' if live else 'only with --live'}.")
