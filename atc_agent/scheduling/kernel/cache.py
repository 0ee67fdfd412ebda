"""Where the compiled kernel is kept between runs. Asking imports no numba."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

COMPILED_MODULES = ("arrays", "compiler", "exchange", "labels", "relaxation", "scouting", "sweep")


@cache
def cache_folder() -> Path:
    """A folder for this very source.

    numba notices a change only in a function's own file, and would run stale code after a change in a
    function that it calls. Naming the folder after all the compiled files prevents that.
    """
    here = Path(__file__).parent
    files = [here / f"{name}.py" for name in COMPILED_MODULES]
    if (numba := find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin))
    stamps = [sys.version, *((str(file), file.stat().st_mtime, file.stat().st_size) for file in files)]
    name = "slotbid-" + hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), str(here / "__pycache__"), user_cache)):
        folder = Path(parent, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return Path(tempfile.mkdtemp(prefix=name))


def is_compiled() -> bool:
    """False while the next solve would first have to compile the kernel."""
    return (cache_folder() / "compiled").exists()


def mark_compiled() -> None:
    (cache_folder() / "compiled").touch()
