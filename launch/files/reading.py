"""The choices that say how to read a file. This module is light, so that `--help` can quote it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DEFAULT_TABLE = "thesis"
DEFAULT_APPROACH_SPEED = 140.0
APPROACH_SPEEDS = (50.0, 300.0)
DEFAULT_MAX_EARLY = 120
DEFAULT_MAX_DELAY = 3600

TimeUnit = Literal["s", "min", "h", "hhmm", "ddhhmm", "days"]
DateOrder = Literal["dmy", "mdy"]
Days = Literal["one", "in-order"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Reading:
    """Each field is the command-line option of the same name. None leaves the choice to the file."""

    runways: int | str | Sequence[str] | None = None
    airport_file: str | os.PathLike[str] | None = None
    rate: Sequence[str] = ()
    slots: bool = False
    separation: str | None = None
    approach_speed: float | None = None
    min_separation: int | None = None
    encoding: str | None = None

    # For timetables only.
    column: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    days: Days | None = None
    decimal: DecimalMark | None = None
    max_early: int | None = None
    max_delay: int | None = None

    def timetable_options(self) -> list[str]:
        """The options in use that only a timetable can obey."""
        names = ("column", "sheet", "time_unit", "date_order", "days", "decimal", "max_early", "max_delay")
        return ["--" + name.replace("_", "-") for name in names if getattr(self, name) not in (None, {})]
