"""What a person touches: the commands, and the same jobs as functions. See docs/api.md.

Each name is imported on first use, so that `--help` and the agents' processes do not pay for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from launch.api.building import Airport, Flight
    from launch.api.jobs import compare, generate, load, negotiate, save, simulate, solve, verify
    from launch.api.result import Comparison, Result
    from launch.api.scenario import Scenario
    from launch.api.sweep import sweep
    from launch.api.table import Table
    from launch.model.errors import InputError, SlotbidError

__all__ = [
    "Airport",
    "Comparison",
    "Flight",
    "InputError",
    "Result",
    "Scenario",
    "SlotbidError",
    "Table",
    "compare",
    "generate",
    "load",
    "negotiate",
    "save",
    "simulate",
    "solve",
    "sweep",
    "verify",
]

_MODULES = {
    **dict.fromkeys(__all__, "api.jobs"),
    **dict.fromkeys(("Airport", "Flight"), "api.building"),
    **dict.fromkeys(("Comparison", "Result"), "api.result"),
    **dict.fromkeys(("InputError", "SlotbidError"), "model.errors"),
    "Scenario": "api.scenario",
    "Table": "api.table",
    "sweep": "api.sweep",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("slotbid")
    if name not in _MODULES:
        raise AttributeError(f"slotbid has no attribute {name!r}")
    return getattr(import_module(f"launch.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
