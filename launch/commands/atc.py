"""`slotbid atc`: the controller by itself."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from launch.commands.options import (
    Finite,
    controller_options,
    output_options,
    rescheduling_options,
    seconds_option,
    together,
)
from launch.commands.peer_options import log_options, peer_options
from launch.model.errors import InputError
from launch.runs.settings import RESCHEDULING_GROWTH, RESCHEDULING_PATIENCE, rules_of
from protocol.limits import DEFAULT_DEADLINE, DEFAULT_JOIN_DEADLINE, MAX_TIME
from protocol.live import MAX_SPEED, THOUSAND

if TYPE_CHECKING:
    from atc_agent.scheduling.solvers import SolverName
    from launch.commands.delivery import Output

DEFAULT_TIME_LIMIT = 600.0


LIVE_DEADLINE = 2.0


LIVE_TIME_LIMIT = 10.0


NAMES = ("freeze", "displacement_weight", "look_ahead", "start", "speed", "until_done")


def _start(ctx: click.Context, param: click.Parameter, value: str | None) -> int | str | None:
    if value is None or value == "now":
        return value
    if not re.fullmatch(r"-?[0-9]{1,13}", value) or abs(int(value)) > MAX_TIME:
        raise click.BadParameter(f"expected now, or whole seconds within {MAX_TIME:,} of zero.")
    return int(value)


live_options = together(
    click.option("--live", is_flag=True, help="Keep running, and reschedule as flights come and go."),
    rescheduling_options,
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


@click.command()
@click.argument("airport", type=click.Path(path_type=Path))
@peer_options
@controller_options
@seconds_option("--deadline", DEFAULT_DEADLINE, "How long a round waits before a flight counts as silent.")
@seconds_option("--join-deadline", DEFAULT_JOIN_DEADLINE, "Begin once no new flight has joined for so long.")
@seconds_option(
    "--time-limit", DEFAULT_TIME_LIMIT, "Stop so long after the first round, with a safe schedule."
)
@live_options
@output_options
@log_options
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
    rescheduling, and --growth 300, unless given. Give it a --journal, or a restart forgets everything.
    `slotbid status` and `slotbid watch` show it while it runs.

    \b
    Example:
      slotbid atc run/airport.json --broker tcp://10.0.0.1:5761 --key keys/atc.key --journal run.db
      slotbid atc run/airport.json --live --speed 60 --until-done
    """
    from atc_agent.controllers.host import Timing
    from atc_agent.controllers.single import Setup
    from atc_agent.controllers.startup import ControllerSettings
    from launch.files.deployment.split import read_airport_file
    from launch.runs.deployment.connection import credentials_for
    from launch.runs.deployment.controller import ServiceSettings, control, serve
    from launch.views.progress_line import ProgressLine

    _refuse_given(
        ("join_deadline", "mechanism", "payments", "seed", "settle", "max_slip") if live else NAMES, live
    )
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
        rules = replace(rules, patience=RESCHEDULING_PATIENCE)
        delivery = serve(
            ServiceSettings(public, rules, timing, solver, journal, **pacing), broker, credentials
        )
    else:
        setup = Setup(
            public.airport,
            rules,
            dict.fromkeys(public.flights),
            public.label.airlines,
            public.scheduled,
            public.needs,
        )
        settings = ControllerSettings(setup, timing, solver, journal, public.label.to_bytes())
        with ProgressLine("waiting for flights") as line:
            delivery = control(settings, public.label, broker, credentials, line.show, line.tell)
    output.deliver(*delivery)


def _is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def _refuse_given(names: tuple[str, ...], live: bool) -> None:
    if given := ", ".join("--" + name.replace("_", "-") for name in names if _is_given(name)):
        raise click.UsageError(f"{given}: {'not for a live service' if live else 'only with --live'}.")
