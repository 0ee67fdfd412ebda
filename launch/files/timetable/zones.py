"""Named time zones, whose offset from UTC depends on the date."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from launch.files.problems import BadValueError, quoted
from launch.model.clock import DAY

OFFSET = re.compile(r"(?:UTC|GMT)? ?(?:([-+])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.IGNORECASE)


@lru_cache(maxsize=1)
def _places() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name}


@lru_cache(maxsize=1024)
def zone_named(name: str) -> tzinfo | None:
    """For America/Toronto, UTC or +02:00. An abbreviation such as CST names no one zone."""
    if name and (match := OFFSET.fullmatch(name)):
        ahead = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-ahead if match[1] == "-" else ahead)
    return ZoneInfo(_places()[name.upper()]) if "/" in name and name.upper() in _places() else None


def zone_in(remark: str) -> str:
    """The zone that a header such as `ETA (Europe/Paris)` names, if any."""
    return next((word for word in re.findall(r"\w+/[\w/-]+", remark.upper()) if zone_named(word)), "")


def offset_on_the_wall(zone: tzinfo, local: int) -> int:
    """The seconds that the zone is ahead of UTC when its clocks show `local`, counted from day 0."""
    moment = _moment(local).replace(tzinfo=zone)
    first, second = (_seconds(moment.replace(fold=fold)) for fold in (0, 1))
    if first != second:
        what = "comes twice" if first > second else "does not exist"
        cause = f"{moment:%Y-%m-%d %H:%M} {what} in {quoted(zone)}, as the clocks change"
        raise BadValueError(f"{cause}; write it with its offset, like 01:30-05:00")
    return first


def offset_at(zone: tzinfo, instant: int) -> int:
    return _seconds(_moment(instant).replace(tzinfo=UTC).astimezone(zone))


def _moment(seconds: int) -> datetime:
    if not 2 <= seconds // DAY < datetime.max.toordinal():
        raise BadValueError("the date is outside the calendar")
    return datetime.fromordinal(seconds // DAY) + timedelta(seconds=seconds % DAY)


def _seconds(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()).total_seconds())
