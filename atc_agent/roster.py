"""The flights that have joined, and the checks that a declaration must pass."""

from atc_agent.scheduling.airport import Airport
from protocol.bidding import Declaration
from protocol.limits import MAX_FLIGHTS, MAX_SPAN
from protocol.messages import Reject
from protocol.spans import difference


class Roster:
    def __init__(self, airport: Airport) -> None:
        self.airport = airport
        self.declarations: dict[str, Declaration] = {}
        self._leaders: set[str] = set()

    def objection(self, declaration: Declaration) -> Reject | None:
        """Why this declaration cannot be added, or take the place of the flight's last one."""
        times, scheduled = declaration.times, declaration.scheduled
        if declaration.category not in self.airport.separation:
            known = ", ".join(self.airport.separation)[:500]
            return Reject("unknown_category", f"the airport's categories are {known}", "join")
        if max(times[-1][1], scheduled) - min(times[0][0], scheduled) > MAX_SPAN:
            return Reject("over_limit", f"a flight's times span at most {MAX_SPAN} s", "join")
        if len(self.declarations) >= MAX_FLIGHTS and declaration.flight not in self.declarations:
            return Reject("over_limit", f"the controller takes at most {MAX_FLIGHTS} flights", "join")
        if declaration.ultimate and difference((declaration.ultimate,), times):
            return Reject("bad_declaration", "the ultimate window must lie within the times", "join")
        if self._closes_cycle(declaration):
            return Reject("precedence_cycle", "the flight would have to land after itself", "join")
        return None

    def add(self, declaration: Declaration) -> None:
        self.declarations[declaration.flight] = declaration
        self._leaders.update(declaration.after)

    def remove(self, flight: str) -> None:
        self.declarations.pop(flight, None)
        self._leaders = {leader for declared in self.declarations.values() for leader in declared.after}

    def _closes_cycle(self, declaration: Declaration) -> bool:
        seen = set(declaration.after)
        unvisited = list(seen) if declaration.flight in self._leaders else []
        while unvisited and declaration.flight not in seen:
            if leader := self.declarations.get(unvisited.pop()):
                unvisited += set(leader.after) - seen
                seen.update(leader.after)
        return declaration.flight in seen
