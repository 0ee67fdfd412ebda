"""`slotbid keys`: CURVE keys, and the broker's allow-list."""

from pathlib import Path

import click

from launch.model.errors import InputError
from launch.model.notes import plain

_PATH = click.Path(path_type=Path)


@click.group()
def command() -> None:
    """Make keys, and say which may speak for whom.

    `init` makes all the keys for a run at once. Where an airline keeps its secret key to itself, it runs
    `new`, and the broker's owner runs `allow` on the public half.

    \b
    Example:
      slotbid keys init keys run/fleet-1 run/fleet-2
    """


@command.command()
@click.argument("folder", type=_PATH)
@click.argument("fleets", nargs=-1, type=_PATH)
def init(folder: Path, fleets: tuple[Path, ...]) -> None:
    """Make keys for a broker, a controller and some fleets, and their allow-list.

    Each of FLEETS is a folder of flights' files, or one such file. It gets a key with its name, which
    speaks for those flights alone.

    \b
    Example:
      slotbid keys init keys run/fleet-1 run/fleet-2
    """
    from broker.router import Grant
    from launch.files.deployment.keys import (
        ALLOW_LIST,
        conflicts,
        create_pair,
        pair_paths,
        require_unused,
        write_grants,
    )
    from launch.files.deployment.split import read_fleet

    grants = {"atc": Grant("atc", controller=True)}
    for fleet in fleets:
        name = fleet.resolve().name.removesuffix(".json")
        if name in ("broker", *grants):
            raise InputError(f"{fleet}: there is a key named {name} already; rename one")
        grants[name] = Grant(name, flights=frozenset(file.profile.id for file in read_fleet(fleet)))
    if found := conflicts(grants):
        raise InputError(*found)
    paths = [
        folder / ALLOW_LIST,
        *(path for name in ("broker", *grants) for path in pair_paths(folder / name)),
    ]
    require_unused(*paths)
    create_pair(folder / "broker")
    write_grants(folder / ALLOW_LIST, {create_pair(folder / name): grant for name, grant in grants.items()})
    _list(*paths)


@command.command()
@click.argument("name", type=_PATH)
def new(name: Path) -> None:
    """Make one pair: NAME.key to keep, and NAME.pub to hand out.

    \b
    Example:
      slotbid keys new keys/westjet
    """
    from launch.files.deployment.keys import create_pair, pair_paths

    create_pair(name)
    _list(*pair_paths(name))


@command.command()
@click.argument("allow_list", type=_PATH)
@click.argument("public_key", type=_PATH)
@click.argument("flights", nargs=-1)
@click.option("--controller", is_flag=True, help="Let it be the controller instead.")
@click.option("--revoke", is_flag=True, help="Take it off the list instead.")
def allow(
    allow_list: Path, public_key: Path, flights: tuple[str, ...], controller: bool, revoke: bool
) -> None:
    """Let a public key speak for FLIGHTS, in place of whatever it could before.

    A running broker does not notice; restart it, which loses nothing.

    \b
    Example:
      slotbid keys allow keys/allow.json westjet.pub WS598 WS202
    """
    from broker.router import Grant
    from launch.files import json_values as values
    from launch.files.deployment.keys import read_grants, read_public, write_grants
    from launch.files.problems import Problems

    if [bool(flights), controller, revoke].count(True) != 1:
        raise click.UsageError("Give some FLIGHTS, or --controller, or --revoke.")
    problems = Problems("names")
    for name in (public_key.stem, *flights):
        with problems.at(""):
            values.name(name)
    problems.check()
    public = read_public(public_key)
    grants = read_grants(allow_list) if revoke or allow_list.exists() else {}
    if not revoke:
        grants[public] = Grant(public_key.stem, controller, frozenset(flights))
    elif not grants.pop(public, None):
        raise InputError(f"{allow_list}: {public_key} is not on it")
    write_grants(allow_list, grants)
    _list(allow_list)


def _list(*paths: Path) -> None:
    for path in paths:
        click.echo(plain(str(path)))
