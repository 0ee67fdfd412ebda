"""What a column's header says: the field that it holds, and the unit."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from launch.reading import TimeUnit

# Each field's usual headers, without case, spaces or punctuation. Of two in one file, the earlier is used.
HEADERS = {
    field: names.split()
    for field, names in {
        "flight": "flight flightno flightnumber flightnum flightnr flightid flightcode flightname flt fltno "
        "callsign acid arcid ident id aircraftid aircraftno vol flug vuelo",
        "target": "target targettime targetlandingtime tlt eta eldt estimated estimatedarrival "
        "estimatedtime estimatedarrivaltime estimatedtimeofarrival expected arrivaltime arrival arrives "
        "arrtime arr landingtime sta scheduled scheduledtime scheduledarrival scheduledarrivaltime "
        "scheduledtimeofarrival sched time datetime",
        "date": "date arrivaldate flightdate day",
        "earliest": "earliest earliesttime earliestarrival earliestlanding earliestlandingtime elt",
        "latest": "latest latesttime latestarrival latestlanding latestlandingtime llt",
        "appears": "appears appearance appearancetime",
        "category": "wake wtc wakecategory wakecat wakeclass waketurbulence waketurbulencecategory "
        "recat recateu category cat aircraftcategory weightclass class",
        "aircraft": "aircrafttype actype icaotype typecode typedesignator aircraft type equipment acft model",
        "airline": "airline airlinename carrier operator",
        "early_cost": "earlycost earlycosts costearly earlypenalty earlinesscost",
        "late_cost": "latecost latecosts costlate latepenalty latenesscost delaycost delaycosts cost costs",
        "revenue": "revenue",
        "after": "after landafter landsafter mustlandafter follows predecessor predecessors",
    }.items()
}
FIELD_OF = {name: field for field, names in HEADERS.items() for name in names}

# "Arrival gate" is one letter from "arrival date", so only these fields are matched despite a slip.
FORGIVING = ("flight", "target", "earliest", "latest", "category", "aircraft", "early_cost", "late_cost")
SHORTEST_MISSPELLING = 5

UNIT_WORDS: dict[TimeUnit, str] = {
    "hhmm": "hhmm hh",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "days",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
ZONES = {"utc": "UTC", "z": "UTC", "zulu": "UTC", "gmt": "UTC", "local": "local", "lt": "local"}
FILLERS = {"in", "per", "mm", "ss", "eur", "usd", "cad", "gbp", "icao"}
BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
LONGEST_HEADER = 100


@dataclass(frozen=True)
class Header:
    """`key` is the name alone. `remark` is whatever stands in brackets."""

    index: int
    text: str
    key: str
    unit: TimeUnit | None
    zone: str | None
    remark: str

    @property
    def field(self) -> str | None:
        return FIELD_OF.get(self.key)

    def misspelt_field(self) -> str | None:
        names = [name for field in FORGIVING for name in HEADERS[field] if len(name) > SHORTEST_MISSPELLING]
        if len(self.key) >= SHORTEST_MISSPELLING:
            for name in get_close_matches(self.key, names, n=1, cutoff=0.87):
                return FIELD_OF[name]
        return None


def parse_header(index: int, text: str) -> Header:
    remark = " ".join(BRACKETED.findall(text[:LONGEST_HEADER]))
    words, qualifiers = _words(BRACKETED.sub(" ", text[:LONGEST_HEADER])), _words(remark)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in ZONES or words[-1] in FILLERS):
        qualifiers.insert(0, words.pop())
    # "24 h" names a clock, not a unit.
    unit = None if "24" in qualifiers else next((UNITS[word] for word in qualifiers if word in UNITS), None)
    if unit == "h" and "mm" in qualifiers:
        unit = "hhmm"
    zone = next((ZONES[word] for word in qualifiers if word in ZONES), None)
    return Header(index, text, "".join(words), unit, zone, remark)


def _words(text: str) -> list[str]:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unaccented.casefold())
