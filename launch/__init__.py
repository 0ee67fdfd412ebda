"""What a person touches: the commands, and the same jobs as functions. See docs/api.md.

Each name is imported on first use, so that `--help` and the agents' processes do not pay for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from launch.api import save, verify
    from launch.central import solve
    from launch.comparison import compare
    from launch.errors import InputError, SlotbidError
    from launch.files import load
    from launch.negotiation import negotiate
    from launch.result import Result
    from launch.scenario import Scenario
    from launch.simulation.run import simulate
    from launch.studies.generator import generate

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
    "InputError": "errors",
    "Result": "result",
    "Scenario": "scenario",
    "SlotbidError": "errors",
    "compare": "comparison",
    "generate": "studies.generator",
    "load": "files",
    "negotiate": "negotiation",
    "save": "api",
    "simulate": "simulation.run",
    "solve": "central",
    "verify": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'launch' has no attribute {name!r}")
    return getattr(import_module(f"launch.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
