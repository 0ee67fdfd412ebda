"""Custom strategies: loading one that a command line names, and sending one to a process."""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from flight_agent.strategies import Strategy
from launch.model.errors import InputError
from launch.processes.jobs import MakeFlight

_FILE_MODULE = "slotbid_strategy"


def load_strategy(name: str) -> Strategy:
    """`name` is FILE.py:FUNCTION or MODULE:FUNCTION."""
    source, _, function = name.rpartition(":")
    if not source or not function:
        raise InputError(f"--strategy {name}: expected FILE.py:FUNCTION or MODULE:FUNCTION")
    try:
        module = _run_file(Path(source)) if source.endswith(".py") else import_module(source)
    except Exception as error:  # loading runs its author's code
        raise InputError(f"--strategy {name}: {type(error).__name__}: {error}") from error
    strategy: Strategy | None = getattr(module, function, None)
    if not callable(strategy):
        raise InputError(f"--strategy {name}: {source} has no function {function}")
    return strategy


def _run_file(path: Path) -> ModuleType:
    import cloudpickle

    spec = spec_from_file_location(_FILE_MODULE, path)
    assert spec
    assert spec.loader
    module = sys.modules[_FILE_MODULE] = module_from_spec(spec)
    sys.path.append(str(path.absolute().parent))  # so that it can import its neighbours
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)
    return module


def packed(make: MakeFlight) -> bytes:
    """A strategy from a notebook or a script goes as code, since no other process could import it."""
    import cloudpickle

    try:
        data: bytes = cloudpickle.dumps(make)
    except Exception as error:  # pickling runs its author's code
        raise InputError(f"the strategy cannot be sent to a process: {error}") from error
    return data
