"""Runway schedules, negotiated between flights that keep their costs private. See docs/api.md.

    scenario = slotbid.load("arrivals.xlsx")
    result = slotbid.negotiate(scenario, payments="exchange")
    result.to_frame()

These are the names of the package `launch`, each imported on first use.
"""

from typing import TYPE_CHECKING

import launch

if TYPE_CHECKING:
    from launch import *  # noqa: F403

    __version__: str
else:
    __all__ = launch.__all__
    __getattr__, __dir__ = launch.__getattr__, launch.__dir__
