"""What a column's header says: its field, its unit and its zone."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from launch.files.reading import DateOrder, TimeUnit
from launch.files.timetable.numbers import yes_or_no
from protocol.bidding import Operation

Kind = Literal["target", "estimated", "plain", "scheduled", "bare", "actual"]


class TimeName(NamedTuple):
    """What the header of a column of target times says. With no `operation` it may hold either."""

    operation: Operation | None
    kind: Kind


SIDES: dict[Operation, list[str]] = {
    "arrival": ["arrival", "arr", "landing", "inblock", "onblock"],
    "departure": ["departure", "dep", "takeoff", "offblock"],
}
# For each kind of time: the words that qualify one, then whole names for either, an arrival and a departure.
KINDS: dict[Kind, tuple[str, str, str, str]] = {
    "target": ("target preferred", "", "tlt", "ttot tobt ctot"),
    "estimated": (
        "estimated est expected revised",
        "erwartet",
        "eta etatime eldt estimatedon estimatedin",
        "etd etdtime etot estimatedoff estimatedout",
    ),
    "plain": ("", "", "arrives due ankunft arrivee llegada", "departs abflug depart salida"),
    "scheduled": (
        "scheduled sched planned schedule crs filed",
        "geplant planzeit stastd stdsta sto",
        "sta statime sldt scheduledon scheduledin",
        "std stdtime stot sobt eobt scheduledoff scheduledout",
    ),
    "bare": ("", "time datetime timestamp zeit uhrzeit heure hora", "", ""),
    "actual": (
        "actual real",
        "",
        "ata aldt eibt sibt aibt datetimelanded wheelson actualon actualin lastseen",
        "atd atot aobt wheelsoff actualoff actualout firstseen",
    ),
}


def _spellings(word: str, operation: Operation | None) -> list[str]:
    """Every way to head a column of one kind of time: "estimated arrival", "arr_estimated" and so on."""
    if operation is None:
        return [word, word + "datetime", word + "time", "time" + word] if word else []
    forms = ("{0}{1}", "{0}{1}time", "{0}timeof{1}", "{1}{0}", "{1}{0}time", "{1}time{0}", "{0}{1}datetime")
    return [form.format(word, side) for side, form in product(SIDES[operation], (*forms, "datetime{0}{1}"))]


def _time_names() -> dict[str, TimeName]:
    names = {}
    for kind, (words, either, arrival, departure) in KINDS.items():
        whole: dict[Operation | None, str] = {"arrival": arrival, "departure": departure, None: either}
        for operation, stated in whole.items():
            qualifiers = words.split() or [""] * (kind == "plain")
            spelt = [name for word in qualifiers for name in _spellings(word, operation)]
            # A bare "Due" is vaguer than "Arrival time", but "ETA" and "STA" say all there is.
            for name in spelt + stated.split() if kind == "plain" else stated.split() + spelt:
                names[name] = TimeName(operation, kind)
    return names


TIME_NAMES = _time_names()


def _limits(word: str) -> str:
    return " ".join(name for side in (None, *SIDES) for name in _spellings(word, side))


# Each field's usual headers, without case, spaces or punctuation. Of two in one file, the earlier is used.
HEADERS = {
    field: names.split()
    for field, names in {
        "flight": "flight flightno flightnumber flightnum flightnr flightid flightcode flightname flt fltno "
        "flightident flightdesignator callsign acid arcid ident id aircraftid aircraftno aircraftnumber "
        "plane planeid vol flug vuelo flugnummer flugnr fnr flnum opcarrierflnum "
        "flightnumberreportingairline flightnumberoperatingairline number ectrlid",
        "target": " ".join(name for name, said in TIME_NAMES.items() if said.operation != "departure"),
        "departure": " ".join(name for name, said in TIME_NAMES.items() if said.operation == "departure"),
        "date": "date flightdate fldate scheduledate scheduleddate datum fecha day dayofmonth weekday",
        "arrival_date": "arrivaldate arrdate dateofarrival",
        "departure_date": "departuredate depdate dateofdeparture",
        "month": "month",
        "year": "year",
        "zone": "timezone tz utcoffset tzone",
        "earliest": f"{_limits('earliest')} elt",
        "latest": f"{_limits('latest')} llt",
        "appears": "appears appearance appearancetime",
        "deadline": "deadline connection connectiontime connectiondeadline curfew curfewtime",
        "miss_cost": "misscost missedcost costofmissing costifmissed deadlinecost deadlinepenalty "
        "misseddeadlinecost connectioncost missedconnectioncost curfewcost curfewpenalty missedcurfewcost",
        "category": "wake wtc wakecategory wakecat wakeclass waketurbulence waketurbulencecategory "
        "waketurbulencecat wakevortex wakevortexcategory waketype icaowtc icaowake icaowakecategory "
        "recat recateu category cat aircraftcategory weightcategory weightclass class",
        "aircraft": "aircrafttype actype icaotype icaoaircrafttype typecode typedesignator aircraft type "
        "equipment acft model aircraftmodel aircrafttypeiatasub aircrafttypeiatamain equip eqp ac mdl "
        "flugzeugtyp flugzeug",
        "registration": "registration reg tailnumber tailnum tail aircraftregistration aircraftreg "
        "acregistration regnumber icao24",
        "airline": "airline airlinename carrier operator operatingairline operatingcarrier opcarrier "
        "opuniquecarrier uniquecarrier reportingairline acoperator operatingas "
        "prefix fluggesellschaft compagnie",
        "passengers": "passengers pax passengercount paxcount numberofpassengers npax pob",
        "early_cost": "earlycost earlycosts costearly earlypenalty earlinesscost earlinesspenalty",
        "late_cost": "latecost latecosts costlate latepenalty latenesscost latenesspenalty "
        "tardinesscost tardinesspenalty delaycost delaycosts cost costs",
        "revenue": "revenue",
        "currency": "currency ccy",
        "after": "after landafter landsafter mustlandafter follows predecessor predecessors",
        "keeps_slot": "keepsslot keepslot",
        "runway": "runway runways rwy assignedrunway allowedrunways runwayassigned piste",
        "arrival_runway": "arrivalrunway arrrunway arrrwy landingrunway runwaylanded",
        "departure_runway": "departurerunway deprunway deprwy takeoffrunway runwaytakeoff",
        "operation": "operation direction movement movementtype operationtype flightdirection arrdep deparr "
        "ad da arrivaldeparture arrivalordeparture adi adid inout richtung isarrival isdeparture",
        "airport": "airport apt aerodrome station",
        "origin": "origin originairport from fromairport orig adep depairport departureairport depapt "
        "estdepartureairport airportorigin arrivingfrom von herkunft provenance origen",
        "destination": "destination destinationairport dest destairport to toairport ades arrairport "
        "arrivalairport arrapt estarrivalairport airportdestination departingto nach ziel destino",
        "status": "status flightstatus state remarks remark comment comments statut estado bemerkung "
        "publicflightstateflightstates mode transport transportmode vehicle",
        "cancelled": "cancelled canceled iscancelled iscanceled cancelledflag cancellation",
        "diverted": "diverted isdiverted divertedflag",
        "codeshare_of": "codeshareof codeshared codesharedflight codesharedflightnumber csflight mainflight "
        "masterflight operatingflight operatingflightnumber",
        "codeshare": "codeshare codeshares iscodeshare codesharestatus operatedby",
        "seen": "seen updated lastupdated lastupdatedat updatedat snapshot snapshottime scraped scrapedat "
        "retrieved retrievedat fetchedat observed observedat asof",
        "elapsed": "scheduledelapsedtime crselapsedtime",
        "flown": "actualelapsedtime",
    }.items()
}
FIELD_OF = {name: field for field, names in HEADERS.items() for name in names}
RANKS = {name: rank for rank, name in enumerate(FIELD_OF)}

# "Arrival gate" is one letter from "arrival date", so only these fields are matched despite a slip.
FORGIVING = (
    "flight",
    "target",
    "departure",
    "earliest",
    "latest",
    "category",
    "aircraft",
    "early_cost",
    "late_cost",
)
SHORTEST_MISSPELLING = 5

UNIT_WORDS: dict[TimeUnit, str] = {
    "hhmm": "hhmm hhmmss hh",
    "ddhhmm": "ddhhmm",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "days",
    "unix": "unix epoch ts",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
ZONES = {"utc": "UTC", "z": "UTC", "zulu": "UTC", "gmt": "UTC", "local": "local", "lt": "local"}
CURRENCIES = "EUR USD GBP JPY CAD AUD NZD CHF CNY INR SEK NOK DKK PLN CZK BRL MXN SGD HKD KRW AED ZAR"
FILLERS = {"in", "per", "mm", "ss", "icao", *CURRENCIES.lower().split()}
# Words that add nothing to a name, as in "Carrier code" or a record's `flight.identification.number.default`.
EMPTY_ENDS = {"code", "iata", "icao", "name", "text", "default"}
EMPTY_STARTS = {
    "flight",
    "identification",
    "time",
    "times",
    "airport",
    "movement",
    "attributes",
    "properties",
}
BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
MINUTES_AND_SECONDS = re.compile(r"(?<![:a-z])(mm?|min):(ss|sec)\b", re.IGNORECASE)
DATE_PATTERN = re.compile(r"\b(?:(?P<dmy>dd?\Wmm?)|(?P<mdy>mm?\Wdd?))\Wyy", re.IGNORECASE)
LONGEST_HEADER = 100


@dataclass(frozen=True)
class Header:
    """One column's heading. `key` is the name alone, and `remark` whatever stands in brackets."""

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
    def says(self) -> TimeName:
        return TIME_NAMES.get(self.key, TimeName(None, "target"))

    @property
    def is_stopwatch(self) -> bool:
        """Whether 10:30 is ten and a half minutes."""
        return bool(MINUTES_AND_SECONDS.search(self.text))

    @property
    def date_order(self) -> DateOrder | None:
        match = DATE_PATTERN.search(self.text)
        return ("dmy" if match["dmy"] else "mdy") if match else None


def misspelt(key: str) -> str | None:
    """The usual header that this one is a slip away from."""
    names = [name for field in FORGIVING for name in HEADERS[field] if len(name) > SHORTEST_MISSPELLING]
    near = [name for name in names if abs(len(name) - len(key)) <= 2]
    matches = get_close_matches(key, near, n=1, cutoff=0.87) if len(key) >= SHORTEST_MISSPELLING else []
    return next(iter(matches), None)


@lru_cache(maxsize=4096)
def parse_header(index: int, text: str) -> Header:
    plain = unicodedata.normalize("NFKC", text[:LONGEST_HEADER])
    remark, name = " ".join(BRACKETED.findall(plain)), BRACKETED.sub(" ", plain)
    words, qualifiers = words_of(name), words_of(remark)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in ZONES or words[-1] in FILLERS):
        if not qualifiers and "".join(words) in TIME_NAMES and words[-1] == "in":
            break
        qualifiers.insert(0, words.pop())
    # "24 h" names a clock, not a unit.
    unit = None if "24" in qualifiers else next((UNITS[word] for word in qualifiers if word in UNITS), None)
    if unit == "h" and "mm" in qualifiers:
        unit = "hhmm"
    if MINUTES_AND_SECONDS.search(text):
        unit = "min"
    zone = next((ZONES[word] for word in qualifiers if word in ZONES), None)
    return Header(index, text, _key(words, is_path="." in name), unit, zone, remark)


def _key(words: list[str], is_path: bool) -> str:
    start, end = 0, len(words)
    while (key := "".join(words[start:end])) not in FIELD_OF:
        if end - start > 1 and words[end - 1] in EMPTY_ENDS:
            end -= 1
        elif end - start > 1 and is_path and words[start] in EMPTY_STARTS:
            start += 1
        else:
            return "".join(words)
    return key


def words_of(text: str) -> list[str]:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unaccented.casefold())


OPERATION_WORDS: dict[Operation, str] = {
    "arrival": "arrival arrivals arr arriving inbound in landing landings ldg ankunft ankunfte landung "
    "arrivee arrivees llegada llegadas arrivo arrivi aankomst",
    "departure": "departure departures dep departing outbound out takeoff takeoffs tkof abflug abfluge start "
    "depart departs salida salidas partenza partenze vertrek",
}
OPERATION_OF = {word: operation for operation, words in OPERATION_WORDS.items() for word in words.split()}
OPERATION_LETTERS = ("ad", "lt", "ls", "io")
"""Pairs of an arrival's letter and a departure's."""


@lru_cache(maxsize=256)
def _operation_named(cell: str) -> Operation | None:
    word = "".join(words_of(cell))
    for arrival, departure in map(tuple, OPERATION_LETTERS):
        if word in (arrival, departure):
            return "arrival" if word == arrival else "departure"
    return OPERATION_OF.get(word)


def operation_under(column: Header, cell: str) -> Operation | None:
    """A column such as "is arrival" answers yes or no."""
    if not column.key.startswith("is") or column.field != "operation" or not cell:
        return _operation_named(cell)
    answer = yes_or_no(cell)
    return None if answer is None else "arrival" if answer == (column.key == "isarrival") else "departure"


def operation_headed(title: str) -> Operation | None:
    """That of the list under a title such as "Departures" or "Zurich arrivals, 2 May"."""
    words = [word for word in words_of(title) if word not in ("in", "out", "start")]
    named = {OPERATION_OF[word] for word in words if word in OPERATION_OF}
    return named.pop() if len(named) == 1 else None
