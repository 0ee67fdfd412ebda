"""Listening as the broker, and connecting to it as a peer."""

import ipaddress
import os
import signal
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import zmq

from broker.grants import Security
from broker.server import Broker
from launch.files.deployment.keys import read_credentials
from launch.model.errors import InputError, SlotbidError
from launch.model.notes import show_notes, tell
from launch.processes.supervisor import allow_descriptors
from protocol.limits import MAX_FLIGHTS
from protocol.link import Credentials, Link, Report, Source, run
from protocol.peer import Event, Output, Peer


def listen(endpoint: str, security: Security | None, insecure: bool) -> Broker:
    if not (security or is_local(endpoint)):
        if not insecure:
            raise InputError(
                f"{endpoint} is open to other machines, so it needs keys: give --key (see `slotbid keys`), "
                "or --insecure to let anybody bid as any flight"
            )
        show_notes(["warning: no keys, so whoever can reach this port can pose as anybody and read the bids"])
    _require_no_file_at(endpoint)
    # Out of descriptors, ZeroMQ spins in silence, so take all that may be needed now.
    allow_descriptors(2 * MAX_FLIGHTS)
    try:
        return Broker(endpoint, tell, security)
    except zmq.ZMQError as error:
        raise SlotbidError(f"cannot listen on {endpoint}: {os.strerror(error.errno or 0)}") from error


def _require_no_file_at(endpoint: str) -> None:
    """ZeroMQ would delete it."""
    with suppress(OSError):
        if endpoint.startswith("ipc://") and not stat.S_ISSOCK(
            os.lstat(endpoint.removeprefix("ipc://")).st_mode
        ):
            raise InputError(f"{endpoint}: there is a file there that is not a socket")


def serve_until_stopped(broker: Broker) -> None:
    """Ctrl-C and SIGTERM are how a broker is meant to end."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), broker:
        broker.serve()


def credentials_for(endpoint: str, key: Path | None, broker_key: Path | None) -> Credentials | None:
    credentials = read_credentials(key, broker_key)
    if not (credentials or is_local(endpoint)):
        show_notes([f"warning: without --key, bids travel to {endpoint} in the clear"])
    return credentials


def run_connected(
    peer: Peer[Event, Output],
    endpoint: str,
    credentials: Credentials | None,
    report: Report[Output],
    sources: Sequence[Source] = (),
) -> None:
    try:
        link = Link(endpoint, credentials)
    except zmq.ZMQError as error:
        raise InputError(f"cannot connect to {endpoint}: {os.strerror(error.errno or 0)}") from error
    with link:
        run(peer, link, report, sources)


def is_local(endpoint: str) -> bool:
    """Whether only this machine can reach an endpoint. Any name but localhost is taken to be remote."""
    host = endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        return endpoint.startswith("ipc://") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
