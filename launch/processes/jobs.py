"""What each kind of child does. Flights are forked with this module loaded, so it imports little."""

import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from broker.server import Broker
from flight_agent.flight import Flight
from launch.processes.garbage import collect_seldom
from protocol.link import Credentials, Link, Report, run
from protocol.peer import Output, Peer

OpenController = Callable[[Report[Output]], AbstractContextManager[tuple[Peer[Any, Output], Report[Output]]]]
"""Given its owner's report, it makes a controller and the report to run that with."""
MakeFlight = Callable[[], Flight]
PRELOADED = (__name__, "flight_agent.live")

BROKER_TITLE, CONTROLLER_TITLE, FLIGHT_TITLE = "slotbid-broker", "slotbid-atc", "slotbid-flight"


@dataclass(frozen=True)
class Listening:
    """The broker can be connected to."""


@dataclass(frozen=True)
class Finished:
    """A peer came to its own end: with its job done, unless there is a `failure`. See `Peer`."""

    failure: str | None = None
    replaced: bool = False


def broker_job(endpoint: str, channel: Connection) -> None:
    with Broker(endpoint, say=lambda text: None) as broker:
        channel.send(Listening())
        broker.serve(until_readable=channel.fileno())


def controller_job(endpoint: str, open_controller: OpenController[Any], channel: Connection) -> None:
    from atc_agent.controllers.single import Controller
    from atc_agent.journal.store import JournalError
    from atc_agent.scheduling.safety import UnsafeScheduleError

    try:
        with open_controller(channel.send) as (controller, report):
            if isinstance(controller, Controller):
                collect_seldom()
            _run_peer(controller, endpoint, None, channel, report)
    except (JournalError, UnsafeScheduleError) as error:
        channel.send(error)


def flight_job(
    endpoint: str, credentials: Credentials | None, make: bytes, channel: Connection, *, quiet: bool = False
) -> None:
    """`make` is a `MakeFlight`, from `strategies.packed`. A `quiet` flight reports only how it ended."""
    try:
        flight = pickle.loads(make)()
    except Exception as error:  # loading runs the imports of its strategy's author
        channel.send(Finished(f"its strategy cannot be loaded: {type(error).__name__}: {error}"))
        return
    _run_peer(flight, endpoint, credentials, channel, (lambda output: None) if quiet else channel.send)


def _run_peer(
    peer: Peer[Any, Any],
    endpoint: str,
    credentials: Credentials | None,
    channel: Connection,
    report: Report[Any],
) -> None:
    """Whatever the supervisor sends down `channel` reaches the peer as an event."""
    sys.stdout = sys.stderr
    with Link(endpoint, credentials) as link:
        run(peer, link, report, [channel])
    channel.send(Finished(peer.failure, peer.replaced))
