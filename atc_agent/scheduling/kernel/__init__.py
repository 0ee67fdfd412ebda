"""The compiled solver, and the cache of its machine code. numba loads only with the first solve.

solver.py       splits the flights into groups, and merges those whose schedules clash (stitching.py)
groups.py       solves one group, or its image in mirror.py: table.py and layout.py put it in arrays
                (machine.py), and search.py runs
assignment.py   a start where the times are slots,
ascent.py       the search for a lower bound (relaxation.py, shadows.py, paths.py, regret.py),
coarse.py       the same with a memory (memory.py), and
beams.py        the sweeps through partial schedules (sweep.py, rules.py, labels.py, exchange.py)
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path

from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Problem, Solution, WarmStart

__all__ = ["is_compiled", "solve_kernel", "warm_up"]

COMPILED_MODULES = (
    "ascent",
    "assignment",
    "exchange",
    "labels",
    "machine",
    "paths",
    "regret",
    "relaxation",
    "rules",
    "shadows",
    "sweep",
)

BLAS = "scipy.linalg.cython_blas"

PROCESSOR_FACTS = ("vendor_id", "cpu family", "model", "flags", "CPU implementer", "CPU part", "Features")


def solve_kernel(
    problem: Problem, *, level: int = 0, deadline: Deadline = NO_DEADLINE, warm_start: WarmStart = ()
) -> Solution:
    """A `Solver` for any problem."""
    from atc_agent.scheduling.kernel.solver import solve

    warm_up()
    return solve(problem, level=level, deadline=deadline, warm_start=warm_start)


@cache
def warm_up() -> None:
    """Loads all the machine code, compiling it if it is not cached, so that no time limit runs into that."""
    from atc_agent.scheduling.kernel.search import call_every_function

    with _without_blas():
        call_every_function()
    if not is_compiled():
        (cache_folder() / "compiled").write_text(_contents())


@contextmanager
def _without_blas() -> Iterator[None]:
    """numba looks for scipy's BLAS as it starts. We use none, and importing it is a fifth of the loading."""
    hidden = sys.modules.setdefault(BLAS, None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if hidden:
            del sys.modules[BLAS]


def is_compiled() -> bool:
    """False while the next solve would first have to compile the kernel."""
    mark = cache_folder() / "compiled"  # it lists the machine code, which a cleaner may have removed since
    return mark.exists() and mark.read_text() == _contents() != ""


@cache
def cache_folder() -> Path:
    """The folder that holds the machine code of this very source.

    numba notices a change only in a function's own file, and would run stale code after a change in a
    function that it calls. Naming the folder after all the compiled files prevents that. It is named after
    the processor too, since numba compiles again for another, as in a shared home or a container.
    """
    here = Path(__file__).parent
    files = [here / f"{name}.py" for name in COMPILED_MODULES]
    if (numba := find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin))
    stamps = [
        sys.version,
        _processor(),
        *((str(file), file.stat().st_mtime, file.stat().st_size) for file in files),
    ]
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


def _processor() -> list[str | None]:
    """What numba keys its cache on. Linux says it far sooner than LLVM can be asked."""
    facts = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    try:
        with open("/proc/cpuinfo") as lines:
            first = takewhile(str.strip, lines)
            return [*facts, *(line for line in first if line.startswith(PROCESSOR_FACTS))]
    except OSError:
        from llvmlite import binding  # type: ignore[import-untyped]

        return [*facts, binding.get_host_cpu_name()]


def _contents() -> str:
    return "\n".join(
        sorted(str(file.relative_to(cache_folder())) for file in cache_folder().rglob("*.nb[ic]"))
    )
