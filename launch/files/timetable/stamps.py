"""One cell's time of day, with the date and the zone where it gives them."""

import re
from typing import NamedTuple

from launch.clock import DAY, HOUR, MINUTE, Style
from launch.files.problems import BadValueError, quoted

LONGEST_STAMP = 80
FORMS = "14:05, 2:05 PM, 1405Z or 2025-03-01T14:05"
STAMP = re.compile(
    r"""
    (?: (?P<date>.*\d) (?P<joint>T|,?\ (?:at\ )?) )??
    (?: (?P<hour>\d{1,2}) (?: [:h.](?P<minute>\d\d) (?: [:.](?P<second>\d\d(?:[.,]\d+)?) )? )?
      | (?P<packed>\d{3,4}|\d{6}) )
    \ ?(?: (?P<half>[ap])\.?\ ?m\.? | h | hrs | l | lt )?
    \ ?(?P<utc>z|utc|gmt)?
    (?: (?P<sign>[-+])(?P<zone_hour>\d\d|(?<=[ct][-+])\d) (?::?(?P<zone_minute>[0-5]\d))? )?
    (?: \ ?\(?(?P<days>[-+]\d(?!\d)|[-+]\d\d(?=\ ?d))(?:\ ?d(?:ays?)?)?\)? )?
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Stamp(NamedTuple):
    """`seconds` are from midnight. `days` is a stated count of days on, as in `00:10 +1`."""

    seconds: int
    style: Style
    date: str = ""
    offset: int | None = None
    days: int | None = None


def parse_stamp(text: str) -> Stamp:
    match = STAMP.fullmatch(text) if len(text) <= LONGEST_STAMP else None
    if not match or not (match["minute"] or match["packed"] or match["half"]):
        raise BadValueError(f"{quoted(text)} is not a time; write it like {FORMS}")
    if packed := match["packed"]:
        digits = packed.zfill(4).ljust(6, "0")
        hour, minute, second = int(digits[:2]), int(digits[2:4]), float(digits[4:])
    else:
        hour, minute = int(match["hour"]), int(match["minute"] or 0)
        second = float((match["second"] or "0").replace(",", "."))
    half = (match["half"] or "").lower()
    seconds = (hour % 12 + 12 * (half == "p") if half else hour) * HOUR + minute * MINUTE + round(second)
    offset = _offset(match)
    if minute >= 60 or second >= 60 or seconds > DAY or (half and hour > 12) or abs(offset or 0) > 14 * HOUR:
        raise BadValueError(f"{quoted(text)} is not a time of day")
    style: Style = "12h" if half else "hhmm" if packed else "24h"
    if (match["joint"] or "").upper() == "T":
        style = "iso"
    return Stamp(seconds, style, match["date"] or "", offset, int(match["days"]) if match["days"] else None)


def _offset(match: re.Match[str]) -> int | None:
    if not match["sign"]:
        return 0 if match["utc"] else None
    seconds = int(match["zone_hour"]) * HOUR + int(match["zone_minute"] or 0) * MINUTE
    return -seconds if match["sign"] == "-" else seconds
