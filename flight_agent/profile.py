"""One flight as only the flight knows itself."""

from dataclasses import dataclass

from protocol.bidding import Declaration
from protocol.curve import Curve
from protocol.money import Money
from protocol.spans import Span


@dataclass(frozen=True)
class Profile:
    """`costs` and `revenue` are private. `costs` covers every time it can land, `ultimate` included."""

    id: str
    category: str
    costs: Curve
    scheduled: int
    revenue: Money | None = None
    after: tuple[str, ...] = ()
    ultimate: Span | None = None
    appears: int | None = None

    def declaration(self) -> Declaration:
        return Declaration(
            self.id, self.category, self.costs.spans, self.scheduled, self.after, self.ultimate
        )
