"""The choices that say how to read a file. This module is light, so that `--help` can quote it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Literal

DEFAULT_TABLE = "thesis"
DEFAULT_APPROACH_SPEED = 140.0
APPROACH_SPEEDS = (50.0, 300.0)
DEFAULT_MAX_EARLY = 120
DEFAULT_MAX_DELAY = 3600

TimeUnit = Literal["s", "min", "h", "hhmm", "ddhhmm", "days", "unix"]
DateOrder = Literal["dmy", "mdy"]
Days = Literal["one", "in-order"]
DecimalMark = Literal["point", "comma"]
Operations = Literal["arrivals", "departures", "both"]
Costs = Literal["category", "type"]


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
    time_zone: str | None = None
    costs: Costs | None = None
    default_aircraft: str | None = None
    airport: str | None = None
    day: str | None = None
    from_: str | None = None
    until: str | None = None
    operations: Operations | None = None
    keep_cancelled: bool = False

    @property
    def chooses(self) -> bool:
        """Whether only a part of the file is wanted, so that the file may be large."""
        return any((self.airport, self.day, self.from_, self.until))

    def timetable_options(self) -> list[str]:
        """The options in use that only a timetable can obey."""
        names = [each.name for each in fields(self)]
        given = {name: getattr(self, name) for name in names[names.index("column") :]}
        used = [name for name, value in given.items() if value not in (None, {}) and value is not False]
        return ["--" + name.rstrip("_").replace("_", "-") for name in used]
