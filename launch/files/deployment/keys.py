"""CURVE keys and the broker's allow-list, as files."""

import re
import struct
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, get_args

import zmq
from zmq.utils import z85

from broker.grants import Grant, Grants, Role, Security, conflicts
from launch.files import json_values as values
from launch.files.atomic import write_atomically
from launch.files.deployment import create, open_typed, typed_text
from launch.files.json_values import Fields
from launch.files.problems import BadValueError
from launch.model.errors import InputError
from launch.model.notes import show_notes
from protocol.link import Credentials

ALLOW_LIST = "allow.json"
BROKER_PUBLIC = "broker.pub"

_PEER_KEYS = ("name", "public", "role", "flights", "prefixes", "replaces")
_Z85_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")


def pair_paths(stem: Path) -> tuple[Path, Path]:
    return Path(f"{stem}.key"), Path(f"{stem}.pub")


def require_unused(*paths: Path) -> None:
    if taken := [path for path in paths if path.exists()]:
        raise InputError(*(f"{path}: it exists, and a key is never replaced" for path in taken))


def create_pair(stem: Path) -> str:
    """Writes STEM.key for its owner alone and STEM.pub for anybody, and returns the public key."""
    secret_path, public_path = pair_paths(stem)
    require_unused(secret_path, public_path)
    public, secret = (key.decode() for key in zmq.curve_keypair())
    create(secret_path, "secret key", {"public": public, "secret": secret}, secret=True)
    create(public_path, "public key", {"public": public})
    return public


def read_public(path: Path) -> str:
    fields = open_typed(path, "public key", ("public",))
    public = fields.need("public", _key)
    fields.problems.check()
    return str(public)


def read_pair(path: Path) -> tuple[str, str]:
    """The public key and the secret one."""
    fields = open_typed(path, "secret key", ("public", "secret"))
    public, secret = fields.need("public", _key), fields.need("secret", _key)
    if public and secret and zmq.curve_public(secret.encode()).decode() != public:
        fields.refuse("its two keys are not a pair")
    fields.problems.check()
    if path.is_file() and path.stat().st_mode & 0o077:
        show_notes([f"warning: other users can read {path}; run chmod 600 on it"])
    return str(public), str(secret)


def read_credentials(key: Path | None, broker_key: Path | None) -> Credentials | None:
    if key is None:
        if broker_key:
            raise InputError("--broker-key needs --key as well")
        return None
    return Credentials(*read_pair(key), read_public(broker_key or key.with_name(BROKER_PUBLIC)))


def read_security(key: Path | None, allow: Path | None) -> Security | None:
    if key is None:
        if allow:
            raise InputError("--allow needs --key as well")
        return None
    return Security(read_pair(key)[1], read_grants(allow_list_for(key, allow)))


def allow_list_for(key: Path, allow: Path | None) -> Path:
    return allow or key.with_name(ALLOW_LIST)


def read_grants(path: Path) -> dict[str, Grant]:
    fields = open_typed(path, "allow-list", ("peers",))
    grants: dict[str, Grant] = {}
    for number, item in enumerate(fields.need("peers", values.array) or [], 1):
        peer = Fields(item, _PEER_KEYS, f"peer {number}", fields.problems)
        public, grant = peer.need("public", _key), _read_grant(peer)
        if public in grants:
            peer.refuse(f"{grants[public].name} has the same key")
        if public and grant:
            grants[public] = grant
    for conflict in first_conflicts(grants):
        fields.refuse(conflict)
    fields.problems.check()
    return grants


def write_grants(path: Path, grants: Grants) -> None:
    if found := first_conflicts(grants):
        raise InputError(*(f"{path}: {conflict}" for conflict in found))
    peers = []
    for public, grant in grants.items():
        replaces = grant.replaces if grant.replaces in grants else None
        extent = {"flights": sorted(grant.flights), "prefixes": sorted(grant.prefixes), "replaces": replaces}
        peer = {"name": grant.name, "public": public, "role": grant.role}
        peers.append(peer | {key: value for key, value in extent.items() if value})
    write_atomically(path, typed_text("allow-list", {"peers": peers}))


def first_conflicts(grants: Grants) -> list[str]:
    return list(islice(conflicts(grants), 10))


def _read_grant(peer: Fields) -> Grant | None:
    name = peer.need("name", values.name)
    role: Role | None = peer.need("role", lambda value: values.one_of(value, get_args(Role)))
    flights, prefixes = (peer.get(key, _names) or frozenset() for key in ("flights", "prefixes"))
    if role == "flight" and "flights" not in peer and "prefixes" not in peer:
        peer.refuse('"flights" or "prefixes" is missing')
    if role and role != "flight" and (flights or prefixes):
        peer.refuse(f"a key of the role {role} cannot speak for flights")
    return Grant(name, role, flights, prefixes, peer.get("replaces", _key)) if name and role else None


def _names(value: Any) -> frozenset[str]:
    return frozenset(map(values.name, values.array(value)))


def _key(value: Any) -> str:
    """The error never quotes the value, which may be a secret."""
    if isinstance(value, str) and _Z85_KEY.fullmatch(value):
        with suppress(struct.error):
            z85.decode(value)
            return value
    raise BadValueError("expected a key: 40 characters of Z85")
