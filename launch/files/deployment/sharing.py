"""Files that one process changes while another runs on them: noticing a change, and taking turns."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

Stamp = tuple[int, int, int] | None


def stamp(path: Path) -> Stamp:
    """Differs after each change to a file. A missing file has none, nor has a pipe, which reads only once."""
    with suppress(OSError):
        if path.is_file():
            found = path.stat()
            return found.st_ino, found.st_ctime_ns, found.st_size
    return None


@contextmanager
def folder_locked(path: Path) -> Iterator[None]:
    """Holds off others who would replace `path`. Where its folder cannot be locked, it does without."""
    with ExitStack() as stack:
        with suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
