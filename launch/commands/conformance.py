"""`slotbid conformance`: test an agent against the protocol."""

import signal
from typing import TYPE_CHECKING

import click

from launch.commands.options import seconds_option
from launch.model.errors import EXIT_FAILURE

if TYPE_CHECKING:
    from launch.conformance.examination import Role


@click.command()
@click.argument("role", type=click.Choice(["flight", "controller"]))
@click.argument("words", nargs=-1, metavar="[-- COMMAND...]")
@seconds_option("--wait", 5, "How long the agent may take over an answer.")
@seconds_option("--start-wait", 90, "How long it may take to start.")
@click.option("--live", is_flag=True, help="Test the rules of a live service instead.")
@click.option("--json", "as_json", is_flag=True, help="Print the marks as JSON.")
def command(
    role: "Role", words: tuple[str, ...], wait: float, start_wait: float, live: bool, as_json: bool
) -> None:
    """Test a flight or a controller against docs/protocol.md, over real sockets.

    Starts COMMAND several times against a broker on loopback, plays the other side, and reports each rule
    as passed or failed. Exits with 1 if any failed. With no COMMAND, it tests slotbid's own agent.

    \b
    In COMMAND, these stand for:
      {broker}      the broker's endpoint
      {flight}      a flight's file, for a flight
      {airport}     the airport's file, for a controller
      {key}         the agent's secret key file; CURVE is used only if this appears
      {broker_key}  the broker's public key file

    \b
    Example:
      slotbid conformance flight -- node examples/js-flight/flight.js {flight} {broker}
    """
    from launch.conformance.bench import Candidate
    from launch.conformance.examination import OUR_COMMANDS, OUR_LIVE_COMMANDS, examine
    from launch.files.scenario.writer import dumps
    from launch.model.notes import plain

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the agent is ended too
    ours = (OUR_LIVE_COMMANDS if live else OUR_COMMANDS)[role]
    marks = examine(role, Candidate(words or ours, start_wait, wait), live=live)
    failed = sum(not mark.passed for mark in marks)
    if as_json:
        rules = [mark._asdict() for mark in marks]
        click.echo(dumps({"format": 1, "role": role, "passed": not failed, "rules": rules}), nl=False)
    else:
        for rule, text, passed, detail in marks:
            click.echo(plain(f"passed  {rule:4} {text}" if passed else f"FAILED  {rule:4} {text}: {detail}"))
        click.echo(f"{len(marks) - failed} of {len(marks)} rules passed")
    if failed:
        raise click.exceptions.Exit(EXIT_FAILURE)
