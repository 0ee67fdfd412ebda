"""Writing a file so that a reader sees all of the old one or all of the new one."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from launch.model.errors import InputError, SlotbidError


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        with _draft_beside(target) as draft:
            if target.exists():
                shutil.copymode(target, draft)
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise SlotbidError(f"{path}: cannot be written: {error.strerror}") from error


def require_writable(path: Path) -> None:
    """Fails now, rather than after a long run."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        if not _is_stream(path):
            with _draft_beside(Path(os.path.realpath(path))):
                pass
    except FileNotFoundError:
        raise InputError(f"{path}: cannot be written: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def format_named(path: Path, what: str, formats: Collection[str]) -> str:
    """The name's extension, which must be one of `formats`. A name with none, such as a pipe's, gets JSON."""
    suffix = path.suffix.lower() or ".json"
    if suffix not in formats:
        *others, last = formats
        choice = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"{path}: {what} cannot be written as {suffix}; the name must end in {choice}")
    return suffix


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written to, not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".slotbid-{secrets.token_hex(8)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
