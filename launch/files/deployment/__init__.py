"""The JSON files of a deployment. Each states its format and its kind, so that none is taken for another."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from launch.files import json_values as values
from launch.files.json_values import Fields
from launch.files.loading import load_json
from launch.files.problems import Problems, quoted
from launch.files.scenario.writer import dumps
from launch.model.errors import InputError

FORMAT = 1

_WRITERS = {"airport": "slotbid split", "flight": "slotbid split"}


def typed_text(kind: str, content: Mapping[str, Any]) -> str:
    return dumps({"format": FORMAT, "kind": kind} | {k: v for k, v in content.items() if v is not None})


def create(path: Path, kind: str, content: Mapping[str, Any], secret: bool = False) -> None:
    """Never replaces a file. A secret one is its owner's alone from the first byte."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if secret else 0o666)
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(typed_text(kind, content))
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be created: {error.strerror}") from error


def open_typed(path: Path, kind: str, keys: Collection[str]) -> Fields:
    """The file's fields, once its format and its kind are known to be right."""
    document, problems = load_json(path), Problems(str(path))
    head = Fields(document, None, "", problems)
    head.check_format(FORMAT)
    found = head.get("kind", values.text)
    if found != kind:
        writer = _WRITERS.get(kind, "slotbid keys")
        instead = f", but it is of kind {quoted(found)}" if found else ""
        raise InputError(f"{path}: expected a file of kind {quoted(kind)}, as `{writer}` writes{instead}")
    return Fields(document, ("format", "kind", *keys), "", problems)
