"""The look-ahead: a public price on runway time, from the traffic seen so far."""

from collections.abc import Sequence

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration
from protocol.curve import Piece


class Forecast:
    def observe(self, now: int, flight: Declaration) -> None:
        pass

    def pressure(self, now: int, airport: Airport, known: Sequence[Declaration]) -> tuple[Piece, ...]:
        return ()
