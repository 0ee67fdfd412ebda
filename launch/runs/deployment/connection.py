"""Connecting to the broker as a peer."""

import ipaddress
import os
from collections.abc import Sequence
from pathlib import Path

import zmq

from launch.files.deployment.keys import read_credentials
from launch.model.errors import InputError
from launch.model.notes import show_notes
from protocol.link import Credentials, Link, Report, Source, host_of, run
from protocol.peer import Event, Output, Peer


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
    host = host_of(endpoint)
    try:
        return endpoint.startswith("ipc://") or host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
