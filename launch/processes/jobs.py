"""What each kind of child does. Flights are forked with this module loaded, so it imports little."""

import pickle
import sys
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from broker.server import Broker
from flight_agent.flight import Flight
from flight_agent.itinerary import Change
from flight_agent.live import LiveFlight
from flight_agent.member import Habits
from flight_agent.profile import Profile
from flight_agent.strategies import straightforward
from protocol.link import Credentials, Link
from protocol.peer import Peer
from protocol.shell import Report, run

if TYPE_CHECKING:
    from atc_agent.startup import Brief

BROKER_TITLE, CONTROLLER_TITLE, FLIGHT_TITLE = "slotbid-broker", "slotbid-atc", "slotbid-flight"


@dataclass(frozen=True)
class Listening:
    """The broker can be connected to."""


@dataclass(frozen=True)
class Finished:
    """A peer came to its own end: with its job done, unless there is a `failure`."""

    failure: str | None = None


def broker_job(endpoint: str, channel: Connection) -> None:
    with Broker(endpoint, say=lambda text: None) as broker:
        channel.send(Listening())
        broker.serve(until_readable=channel.fileno())


def controller_job(endpoint: str, brief: "Brief", channel: Connection) -> None:
    from atc_agent.journal import JournalError
    from atc_agent.scheduling.safety import UnsafeScheduleError
    from atc_agent.startup import started

    try:
        with started(brief, channel.send) as (controller, report):
            run_peer(controller, endpoint, None, channel, report)
    except (JournalError, UnsafeScheduleError) as error:
        channel.send(error)


def flight_job(
    endpoint: str,
    credentials: Credentials | None,
    strategy: bytes | None,
    habits: Habits,
    profile: Profile,
    channel: Connection,
    *,
    changes: tuple[Change, ...] | None = None,
) -> None:
    """`strategy` comes from `launch.strategy_files.packed`. With `changes`, it can fly live too."""
    try:
        bidder = pickle.loads(strategy) if strategy else straightforward
    except Exception as error:  # loading runs its author's imports
        channel.send(Finished(f"its strategy cannot be loaded: {type(error).__name__}: {error}"))
        return
    flight = (
        Flight(profile, bidder, habits) if changes is None else LiveFlight(profile, changes, bidder, habits)
    )
    run_peer(flight, endpoint, credentials, channel, channel.send)


def simulated_flight_job(
    endpoint: str, habits: Habits, profile: Profile, changes: tuple[Change, ...], channel: Connection
) -> None:
    flight = LiveFlight(profile, changes, habits=habits, simulated=True)
    run_peer(flight, endpoint, None, channel, report=lambda output: None)


def run_peer(
    peer: Peer, endpoint: str, credentials: Credentials | None, channel: Connection, report: Report
) -> None:
    """Whatever the supervisor sends down `channel` reaches the peer as an event."""
    sys.stdout = sys.stderr
    with Link(endpoint, credentials) as link:
        run(peer, link, report, [channel])
    channel.send(Finished(peer.failure))
