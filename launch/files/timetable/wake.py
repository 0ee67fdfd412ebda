"""Each flight's wake category, from the category column or else from its aircraft."""

from typing import NamedTuple

from atc_agent.scheduling.airport import UNKNOWN
from launch.files.problems import Problems, quoted
from launch.files.scenario.separation import Categories, icao_category, recat_category
from launch.files.timetable.aircraft import Wake, wake_of
from launch.model.notes import count, listing


class Classed(NamedTuple):
    """`category` is in the separation table. `size` picks the default delay costs."""

    category: str
    size: str


class Classifier:
    """Gathers its doubts, so that each kind makes one warning."""

    def __init__(self) -> None:
        self._unknown: list[str] = []
        self._overruled: list[str] = []
        self._unread: list[str] = []

    def classify(self, categories: Categories, flight: str, stated: str, aircraft: str) -> Classed:
        wake = wake_of(aircraft)
        if categories.is_recat:
            stated = recat_category(stated) or stated
        category = categories.find(stated) if stated.casefold() != UNKNOWN else None
        if category and wake:
            if not _agrees(categories, stated, wake):
                self._overruled.append(f"{flight} ({aircraft} as {stated})")
            elif categories.is_recat and wake.recat != wake.icao:
                # The type says which of the RECAT-EU categories within Heavy or Medium it is.
                category = categories.find(wake.recat)
        elif not category:
            category = _by_type(categories, aircraft, wake)
            if category and stated:
                self._unread.append(f"{flight} ({quoted(stated)})")
        if category is None:
            given = " ".join(filter(None, (aircraft, stated)))
            self._unknown.append(f"{flight} ({quoted(given)})" if given else flight)
            return Classed(categories.unknown(), UNKNOWN)
        if categories.is_recat or icao_category(category):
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
            names = f"{listing(self._unknown)} (--default-aircraft)"
            problems.warn(f"unknown category, so worst-case separation on both sides: {names}")


def _by_type(categories: Categories, aircraft: str, wake: Wake | None) -> str | None:
    if categories.has(aircraft):
        return categories.find(aircraft)
    return wake and categories.find(wake.recat if categories.is_recat else wake.icao)


def _agrees(categories: Categories, stated: str, wake: Wake) -> bool:
    if icao := icao_category(stated):
        return icao == wake.icao
    return not categories.is_recat or wake.recat in (stated.upper(), wake.icao)
