"""The user's own kind of time. Inside slotbid a time is always whole seconds."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

MINUTE = 60
HOUR = 3600
DAY = 24 * HOUR

Style = Literal["seconds", "minutes", "hours", "24h", "12h", "hhmm", "iso"]


@dataclass(frozen=True)
class Clock:
    """Second 0 is the midnight that begins `day`, in a zone `offset` seconds ahead of UTC."""

    style: Style = "seconds"
    day: date | None = None
    offset: int | None = None

    @property
    def unit(self) -> int | None:
        """The seconds in one unit, where times are plain numbers and not times of day."""
        return {"seconds": 1, "minutes": MINUTE, "hours": HOUR}.get(self.style)

    def show(self, time: int) -> str:
        if self.unit == 1:
            return str(time)
        if self.unit:
            # Enough decimals to tell any two seconds apart.
            return f"{time / MINUTE:.2f} min" if self.unit == MINUTE else f"{time / HOUR:.4f} h"
        days, seconds = divmod(time, DAY)
        text = self._time_of_day(seconds) + self._zone()
        if moment := self.moment(time):
            return f"{moment.date()}{'T' if self.style == 'iso' else ' '}{text}"
        return f"{text} {days:+d}d" if days else text

    def moment(self, time: int) -> datetime | None:
        """The date and time of day, where the date is known and the calendar reaches it."""
        if self.day is None:
            return None
        try:
            return datetime.fromordinal(self.day.toordinal()) + timedelta(seconds=time)
        except OverflowError:
            return None

    def _time_of_day(self, seconds: int) -> str:
        hour, minute, second = seconds // HOUR, seconds // MINUTE % 60, seconds % MINUTE
        if self.style == "12h":
            return f"{hour % 12 or 12}:{minute:02}:{second:02} {'AM' if hour < 12 else 'PM'}"
        colon = "" if self.style == "hhmm" else ":"
        return f"{hour:02}{colon}{minute:02}{colon}{second:02}"

    def _zone(self) -> str:
        if self.offset is None:
            return ""
        if self.offset == 0:
            return "Z"
        hours, minutes = divmod(abs(self.offset) // MINUTE, 60)
        return f"{'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"


def duration(seconds: int) -> str:
    """A length of time in words: `45 s`, `2 min`, `2 min 30 s`."""
    minutes, rest = divmod(seconds, MINUTE)
    parts = [f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes)
    return " ".join(parts)
