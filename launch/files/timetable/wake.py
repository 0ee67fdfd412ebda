"""Each flight's wake category, from the category column or else from its ICAO aircraft type.

ICAO goes by take-off weight: light up to 7 t, heavy from 136 t. RECAT-EU also goes by span: F up to 15 t;
up to 100 t, E under 32 m and D over; above that C, B and A.
"""

import re
from typing import NamedTuple

from atc_agent.scheduling.airport import UNKNOWN
from launch.files.problems import Problems, quoted
from launch.files.scenario.separation import Categories, icao_category, recat_category
from launch.model.notes import count, listing


class Wake(NamedTuple):
    icao: str
    recat: str


GROUPS = {
    Wake("super", "A"): "A388",
    Wake("heavy", "A"): "A124",
    Wake("heavy", "B"): """
        A332 A333 A337 A338 A339 A342 A343 A345 A346 A359 A35K
        B741 B742 B743 B744 B748 B772 B773 B778 B779 B77L B77W B788 B789 B78X IL96""",
    Wake("heavy", "C"): "A306 A30B A310 B762 B763 B764 C17 DC10 IL62 IL76 L101 MD11",
    Wake("medium", "C"): "B752 B753",
    Wake("medium", "D"): """
        A19N A20N A21N A318 A319 A320 A321 BCS1 BCS3 B37M B38M B39M B3XM B722 B736 B737 B738 B739
        AN12 C130 C919 E290 E295 MD81 MD82 MD83 MD87 MD88 MD90 T204""",
    Wake("medium", "E"): """
        B712 B732 B733 B734 B735 B461 B462 B463 RJ70 RJ85 RJ1H F50 F70 F100 SU95 AJ27 DC93 SB20 ATP
        AT43 AT44 AT45 AT46 AT72 AT73 AT75 AT76 DH8A DH8B DH8C DH8D DHC7 AN24 AN26
        CRJ1 CRJ2 CRJ7 CRJ9 CRJX E135 E145 E45X E35L E170 E75L E75S E190 E195 E545 E550
        CL30 CL35 CL60 GL5T GL7T GLEX GLF4 GLF5 GLF6 GA5C GA6C GA7C G280 GALX
        C700 C750 F2TH F900 FA50 FA6X FA7X FA8X""",
    Wake("medium", "F"): """
        B190 D328 E120 JS32 JS41 SF34 SH36 ASTR BE40 C560 C56X C650 C680 C68A E55P FA10 FA20
        G150 H25B LJ31 LJ35 LJ40 LJ45 LJ60 LJ75 PC24 C25C""",
    Wake("light", "F"): """
        BE20 BE36 BE58 BE99 BE9L B350 BN2P C152 C172 C182 C206 C208 C210 C402 C421 C441
        C25A C25B C25M C510 C525 C550 D228 DA40 DA42 DA62 DHC6 E110 E50P EA50 HDJT JS31 KODI L410
        M20P P180 P28A P46T PA31 PA34 PA46 PC12 PRM1 SF50 SR20 SR22 TBM7 TBM8 TBM9""",
}
TYPES = {designator: wake for wake, designators in GROUPS.items() for designator in designators.split()}


def wake_of(aircraft: str) -> Wake | None:
    """By the type designator anywhere in the text, as in `H/B744/L` or `Airbus A320 (C-FXCD)`."""
    return next((TYPES[word] for word in re.findall(r"[A-Z\d]+", aircraft.upper()) if word in TYPES), None)


class Classed(NamedTuple):
    """`category` is in the separation table. `size` picks the default delay costs."""

    category: str
    size: str


class Classifier:
    """Gathers its doubts, so that each kind makes one warning."""

    def __init__(self, categories: Categories) -> None:
        self._categories = categories
        self._unknown: list[str] = []
        self._overruled: list[str] = []
        self._unread: list[str] = []

    def classify(self, flight: str, stated: str, aircraft: str) -> Classed:
        wake = wake_of(aircraft)
        if self._categories.is_recat:
            stated = recat_category(stated) or stated
        category = self._categories.find(stated) if stated.casefold() != UNKNOWN else None
        if category and wake:
            if not self._agrees(stated, wake):
                self._overruled.append(f"{flight} ({aircraft} as {stated})")
            elif self._categories.is_recat:
                # The type says which of the RECAT-EU categories within Heavy or Medium it is.
                category = self._categories.find(wake.recat)
        elif not category:
            category = self._by_type(aircraft, wake)
            if category and stated:
                self._unread.append(f"{flight} ({quoted(stated)})")
        if category is None:
            given = " ".join(filter(None, (aircraft, stated)))
            self._unknown.append(f"{flight} ({quoted(given)})" if given else flight)
            return Classed(self._categories.unknown(), UNKNOWN)
        if self._categories.is_recat or icao_category(category):
            return Classed(category, icao_category(stated) or icao_category(category) or category)
        return Classed(category, wake.icao if wake else UNKNOWN)

    def warn(self, problems: Problems) -> None:
        if self._overruled:
            flights = f"{count(len(self._overruled), 'flight')}: {listing(self._overruled)}"
            problems.warn(f"the category column disagrees with the aircraft type, and wins, for {flights}")
        if self._unread:
            names = listing(self._unread)
            problems.warn(f"category not in the separation table, so taken from the aircraft type: {names}")
        if self._unknown:
            problems.warn(
                f"unknown category, so worst-case separation on both sides: {listing(self._unknown)}"
            )

    def _by_type(self, aircraft: str, wake: Wake | None) -> str | None:
        if self._categories.has(aircraft):
            return self._categories.find(aircraft)
        return wake and self._categories.find(wake.recat if self._categories.is_recat else wake.icao)

    def _agrees(self, stated: str, wake: Wake) -> bool:
        if icao := icao_category(stated):
            return icao == wake.icao
        return not self._categories.is_recat or stated.upper() == wake.recat
