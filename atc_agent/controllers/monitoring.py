"""What a live controller shows its monitors: who is in touch, the picture, and that picture's pages."""

import math
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice, takewhile
from typing import NamedTuple

from atc_agent.rescheduling.records import Update
from atc_agent.rescheduling.service import NAME_HELD, Service
from protocol.bidding import Declaration, Landing
from protocol.limits import MISSED_HEARTBEATS, Allowance
from protocol.messages import PAGE_BYTES, Look, Page
from protocol.picture import LONGEST_CHANGE, PICTURE, Heading, Movement, Picture, Zone
from protocol.shapes import pack

MOST_CHANGES = 60
LANDED_SHOWN = 900
"""A flight stays in the picture for this many seconds after its slot."""

FRESH = 0.25
"""A picture serves for this many real seconds, so that no number of monitors can keep the controller busy."""
PICTURES_KEPT = 4
PAGES_A_SECOND = 50


@dataclass(frozen=True)
class Listing:
    """What the controller's owner knows: the `flights` that it expects, each with any scheduled time.

    `describe` puts an update into sentences.
    """

    heading: Heading = field(default_factory=Heading)
    flights: Mapping[str, int | None] = field(default_factory=dict)
    airlines: Mapping[str, str] = field(default_factory=dict)
    journal: bool = False
    describe: Callable[[Update], Iterable[str]] = lambda update: ()


class Waiting(NamedTuple):
    """The expected flights that have not appeared: those that are not in touch, and those that are."""

    not_joined: tuple[str, ...]
    to_appear: tuple[str, ...]


class RollCall:
    """When each flight was last heard from. `unseen` are those expected that have yet to appear."""

    def __init__(self, listing: Listing, service: Service, awaited: Iterable[str] | None) -> None:
        """A resumed service has forgotten who left long ago. Unless told, it goes by the scheduled times."""
        known, long_ago = service.statuses.keys() | service.removed, service.traffic.now - NAME_HELD // 2
        if awaited is None:
            awaited = (flight for flight, at in listing.flights.items() if at is None or at > long_ago)
        self.unseen = dict.fromkeys(flight for flight in awaited if flight not in known)
        self._heard: dict[str, float] = {}

    def heard(self, flight: str, now: float, has_appeared: bool) -> None:
        if has_appeared:
            self.unseen.pop(flight, None)
        if has_appeared or flight in self.unseen:
            self._heard[flight] = now

    def forget(self, flight: str) -> None:
        self._heard.pop(flight, None)

    def is_silent(self, flight: str, now: float, heartbeat: float, since: float = -math.inf) -> bool:
        """One that was never heard from counts from `since`."""
        return now - self._heard.get(flight, since) >= MISSED_HEARTBEATS * heartbeat

    def waiting(self, now: float, heartbeat: float) -> Waiting:
        absent = {flight: self.is_silent(flight, now, heartbeat) for flight in self.unseen}
        return Waiting(tuple(f for f in absent if absent[f]), tuple(f for f in absent if not absent[f]))


def picture_of(
    service: Service, listing: Listing, now: int, waiting: Waiting, silent: Collection[str]
) -> Picture:
    """Its slots are safe together even during a rescheduling: those that news ruled out are not shown."""
    started, airport = service.started, service.traffic.airport

    def movement(declared: Declaration, zone: Zone, landing: Landing | None, emergency: bool) -> Movement:
        flight = declared.flight
        public = declared.category, declared.operation, declared.scheduled
        return Movement(
            flight, *public, zone, landing, listing.airlines.get(flight), emergency, flight in silent
        )

    latest_first = chain(reversed(service.updates), reversed(service.earlier))
    changes = (
        (min(update.now, now), line[:LONGEST_CHANGE])
        for update in latest_first
        for line in reversed(list(listing.describe(update)))
    )
    return Picture(
        listing.heading,
        now,
        started.speed,
        started.rescheduling.freeze,
        tuple(map(airport.name, range(1, airport.runways + 1))),
        tuple(movement(*each) for each in _flights(service, now)),
        *waiting,
        tuple(closure for closure in airport.closures if closure.end >= now),
        tuple(rate for rate in airport.rates if rate.end >= now),
        service.traffic.weather,
        tuple(islice(changes, MOST_CHANGES)),
        dict(service.totals),
        service.is_unsettled,
        listing.journal,
    )


def _flights(service: Service, now: int) -> Iterator[tuple[Declaration, Zone, Landing | None, bool]]:
    traffic = service.traffic
    for declared, landing in takewhile(lambda x: x[1].time >= now - LANDED_SHOWN, reversed(traffic.landed)):
        yield declared, "landed", landing, False
    for tracked in traffic.flights.values():
        slot, status = tracked.safe_slot, tracked.status
        zone: Zone = "frozen" if traffic.is_frozen(tracked, now) else "open"
        yield status.declaration, zone if slot else "waiting", slot, status.emergency


class Pages:
    """Cuts pictures up to fit in frames, and keeps the last few for monitors that are still reading them."""

    def __init__(self) -> None:
        self._kept: dict[int, bytes] = {}
        self._drawn_at = -math.inf
        self._allowance = Allowance(PAGES_A_SECOND, PAGES_A_SECOND)

    def answer(self, look: Look, now: float, draw: Callable[[], Picture]) -> Page | None:
        """The page that was asked for, or else the first of the present picture. None if asked too often."""
        if not self._allowance.take(now):
            return None
        if look.picture and (look.page - 1) * PAGE_BYTES < len(self._kept.get(look.picture, b"")):
            return self._page(look.picture, look.page)
        if now >= self._drawn_at + FRESH:
            packed = pack(PICTURE.write(draw()))
            number = zlib.crc32(packed) + 1  # so that a restart cannot give another picture the same
            older = [each for each in self._kept.items() if each[0] != number]
            self._kept, self._drawn_at = dict([*older, (number, packed)][-PICTURES_KEPT:]), now
        return self._page(next(reversed(self._kept)), 1)

    def _page(self, number: int, page: int) -> Page:
        packed = self._kept[number]
        part = packed[(page - 1) * PAGE_BYTES : page * PAGE_BYTES]
        return Page(number, page, math.ceil(len(packed) / PAGE_BYTES), part)
