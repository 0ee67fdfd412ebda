"""What a person touches: the commands, and the same jobs as functions. See docs/api.md.

Each name is imported on first use, so that `--help` and the agents' processes do not pay for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from launch.files.loading import load
    from launch.files.results import save
    from launch.model.errors import InputError, SlotbidError
    from launch.model.result import Result
    from launch.model.scenario import Scenario
    from launch.runs.compare import compare
    from launch.runs.generate import generate
    from launch.runs.negotiate import negotiate
    from launch.runs.simulate import simulate
    from launch.runs.solve import solve
    from launch.runs.verify import verify

__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "SlotbidError",
    "compare",
    "generate",
    "load",
    "negotiate",
    "save",
    "simulate",
    "solve",
    "verify",
]

_MODULES = {
    "InputError": "model.errors",
    "Result": "model.result",
    "Scenario": "model.scenario",
    "SlotbidError": "model.errors",
    "load": "files.loading",
    "save": "files.results",
    **{job: f"runs.{job}" for job in ("compare", "generate", "negotiate", "simulate", "solve", "verify")},
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'launch' has no attribute {name!r}")
    return getattr(import_module(f"launch.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
