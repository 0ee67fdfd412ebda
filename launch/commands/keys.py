"""`slotbid keys`: CURVE keys, and the broker's allow-list."""

from dataclasses import replace
from pathlib import Path

import click

from broker.grants import Grant, Role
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
    """Make keys for a broker, a controller, an operator, monitors and some fleets, and their allow-list.

    Each of FLEETS is a folder of flights' files, or one such file. It gets a key with its name, which
    speaks for those flights alone.

    \b
    Example:
      slotbid keys init keys run/fleet-1 run/fleet-2
    """
    from launch.files.deployment.keys import (
        ALLOW_LIST,
        create_pair,
        first_conflicts,
        pair_paths,
        require_unused,
        write_grants,
    )
    from launch.files.deployment.split import read_fleet

    grants = {"atc": Grant("atc", "controller")}
    for fleet in fleets:
        name = fleet.resolve().name.removesuffix(".json")
        if name in ("broker", *grants):
            raise InputError(f"{fleet}: there is a key named {name} already; rename one")
        grants[name] = Grant(name, flights=frozenset(file.profile.id for file in read_fleet(fleet)))
    if found := first_conflicts(grants):
        raise InputError(*found)
    # A fleet that has one of these names keeps it.
    grants.setdefault("operator", Grant("operator", "operator"))
    grants.setdefault("monitor", Grant("monitor", "monitor"))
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
@click.option(
    "--prefix", "prefixes", multiple=True, metavar="TEXT", help="Also every flight whose id begins so."
)
@click.option("--controller", is_flag=True, help="Let it be the controller, the operator or a monitor.")
@click.option("--operator", is_flag=True, help="Let it be the operator or a monitor.")
@click.option("--monitor", is_flag=True, help="Let it look at a live service, and change nothing.")
@click.option(
    "--replaces",
    type=_PATH,
    metavar="OLD.pub",
    help="Let it do what OLD does. Both work until one is revoked.",
)
@click.option("--only", is_flag=True, help="Take away whatever else it could do.")
@click.option("--revoke", is_flag=True, help="Take it off the list.")
def allow(
    allow_list: Path,
    public_key: Path,
    flights: tuple[str, ...],
    prefixes: tuple[str, ...],
    controller: bool,
    operator: bool,
    monitor: bool,
    replaces: Path | None,
    only: bool,
    revoke: bool,
) -> None:
    """Let a public key speak for FLIGHTS as well, or give it a role.

    A running broker takes the change up within a second.

    \b
    Examples:
      slotbid keys allow keys/allow.json westjet.pub WS598 WS202
      slotbid keys allow keys/allow.json westjet.pub --prefix WS
      slotbid keys allow keys/allow.json westjet-2.pub --replaces westjet.pub
    """
    from launch.files import json_values as values
    from launch.files.deployment.keys import read_grants, read_public, write_grants
    from launch.files.deployment.sharing import folder_locked
    from launch.files.problems import Problems

    if sum(map(bool, (flights or prefixes, controller, operator, monitor, replaces, revoke))) != 1:
        raise click.UsageError(
            "Give some FLIGHTS or a --prefix, or else one of --controller, --operator, --monitor, "
            "--replaces and --revoke."
        )
    problems = Problems("names")
    for name in (public_key.stem, *flights, *prefixes):
        with problems.at(""):
            values.name(name)
    problems.check()
    public = read_public(public_key)
    role: Role = (
        "controller" if controller else "operator" if operator else "monitor" if monitor else "flight"
    )
    grant = Grant(public_key.stem, role, frozenset(flights), frozenset(prefixes))
    with folder_locked(allow_list):
        grants = read_grants(allow_list) if revoke or allow_list.exists() else {}
        if (old := public_key if revoke else replaces) and read_public(old) not in grants:
            raise InputError(f"{allow_list}: {old} is not on it")
        if replaces:
            if (replaced := read_public(replaces)) == public:
                raise InputError(f"{replaces}: a key cannot replace itself")
            grant = replace(grants[replaced], name=grant.name, replaces=replaced)
        if revoke:
            del grants[public]
        else:
            grants[public] = _merged(grants.get(public, grant), grant, only)
        write_grants(allow_list, grants)
    _list(allow_list)


def _merged(before: Grant, grant: Grant, only: bool) -> Grant:
    grant = replace(grant, replaces=grant.replaces or before.replaces)
    if only:
        return grant
    if before.role != grant.role:
        raise InputError(
            f"{before.name} has the role {before.role}; add --only to make it {grant.role} instead"
        )
    return replace(grant, flights=before.flights | grant.flights, prefixes=before.prefixes | grant.prefixes)


def _list(*paths: Path) -> None:
    for path in paths:
        click.echo(plain(str(path)))
