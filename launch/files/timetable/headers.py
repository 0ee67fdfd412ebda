"""What a column's header says: the field that it holds, and the unit."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from launch.reading import TimeUnit

ARRIVAL_WORDS = ("", "arrival", "arrivaltime", "timeofarrival", "arr", "arrtime", "landing", "landingtime")


def _times(*kinds: str) -> str:
    """Every way to head a column of one kind of arrival time: "estimated", "estimated arrival" and so on."""
    return " ".join(kind + word for kind in kinds for word in (*ARRIVAL_WORDS, "time" * bool(kind)))


# Each field's usual headers, without case, spaces or punctuation. Of two in one file, the earlier is used.
HEADERS = {
    field: names.split()
    for field, names in {
        "flight": "flight flightno flightnumber flightnum flightnr flightid flightcode flightname flt fltno "
        "flightident flightdesignator callsign acid arcid ident id aircraftid aircraftno aircraftnumber "
        "plane planeid vol flug vuelo",
        "target": f"{_times('target', 'preferred')} tlt eta etatime eldt "
        f"{_times('estimated', 'est', 'expected')} {_times('')} "
        f"arrives due sta statime sldt {_times('scheduled', 'sched', 'planned')} "
        "time datetime timestamp ata aldt eibt sibt",
        "date": "date arrivaldate flightdate day weekday",
        "zone": "timezone tz utcoffset",
        "earliest": f"{_times('earliest')} elt",
        "latest": f"{_times('latest')} llt",
        "appears": "appears appearance appearancetime",
        "category": "wake wtc wakecategory wakecat wakeclass waketurbulence waketurbulencecategory "
        "waketurbulencecat wakevortex wakevortexcategory waketype icaowtc icaowake icaowakecategory "
        "recat recateu category cat aircraftcategory weightcategory weightclass class",
        "aircraft": "aircrafttype actype aircrafttypeicao icaotype icaoaircrafttype typecode "
        "typedesignator aircraft type equipment acft model",
        "airline": "airline airlinename carrier operator",
        "early_cost": "earlycost earlycosts costearly earlypenalty earlinesscost earlinesspenalty",
        "late_cost": "latecost latecosts costlate latepenalty latenesscost latenesspenalty "
        "tardinesscost tardinesspenalty delaycost delaycosts cost costs",
        "revenue": "revenue",
        "after": "after landafter landsafter mustlandafter follows predecessor predecessors",
    }.items()
}
FIELD_OF = {name: field for field, names in HEADERS.items() for name in names}

# "Arrival gate" is one letter from "arrival date", so only these fields are matched despite a slip.
FORGIVING = ("flight", "target", "earliest", "latest", "category", "aircraft", "early_cost", "late_cost")
SHORTEST_MISSPELLING = 5

UNIT_WORDS: dict[TimeUnit, str] = {
    "hhmm": "hhmm hhmmss hh",
    "ddhhmm": "ddhhmm",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "days",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
ZONES = {"utc": "UTC", "z": "UTC", "zulu": "UTC", "gmt": "UTC", "local": "local", "lt": "local"}
FILLERS = {"in", "per", "mm", "ss", "eur", "usd", "cad", "gbp", "icao"}
BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
MINUTES_AND_SECONDS = re.compile(r"(?<![:a-z])(mm?|min):(ss|sec)\b", re.IGNORECASE)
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

    @property
    def is_stopwatch(self) -> bool:
        """Whether 10:30 is ten and a half minutes."""
        return bool(MINUTES_AND_SECONDS.search(self.text))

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
    if MINUTES_AND_SECONDS.search(text):
        unit = "min"
    zone = next((ZONES[word] for word in qualifiers if word in ZONES), None)
    return Header(index, text, "".join(words), unit, zone, remark)


def _words(text: str) -> list[str]:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unaccented.casefold())
