"""A live controller on a simulated clock, which stands still until its owner gives the next cue."""

from collections.abc import Mapping
from dataclasses import dataclass

from atc_agent.live.controller import LiveController
from atc_agent.live.entries import Adoption, Founding, Release
from atc_agent.live.records import Agenda, News
from atc_agent.live.service import Service
from atc_agent.scheduling.problem import Solver
from atc_agent.timing import Timing
from protocol.live import Bulletin, Clock, Status
from protocol.messages import Invite


@dataclass(frozen=True)
class Cue:
    """At `now`, these flights will send these revisions. Reschedule then, by `limit` on the peer's clock."""

    now: int
    revisions: Mapping[str, int]
    bulletins: tuple[Bulletin, ...]
    limit: float


class CuedController(LiveController):
    """Each `Cue` and each `Release` from the owner is answered by one `Update`."""

    def __init__(self, founding: Founding, timing: Timing, solver: Solver) -> None:
        super().__init__(Service(founding), timing, solver)
        self._cue: Cue | None = None

    def clock(self) -> Clock:
        return Clock(self.service.traffic.now, speed=0)

    def on_event(self, event: object) -> None:
        super().on_event(event)
        match event:
            case Release(now):
                self.release(now)
            case Cue():
                self._cue = event
                self.call({f: Invite() for f in event.revisions if self._is_due(f)}, self.timing.deadline)

    def on_status(self, status: Status) -> None:
        if self._cue and not self._is_due(status.declaration.flight):
            self.answered(status.declaration.flight)

    def on_calls_over(self, missing: list[str]) -> None:
        if self._cue is None:
            super().on_calls_over(missing)
            return
        cue, self._cue = self._cue, None
        for flight in missing:
            self.say(f"flight {flight} did not send its status")
        for bulletin in cue.bulletins:
            self.take_bulletin(bulletin)
        places = {flight: place for place, flight in enumerate(cue.revisions)}

        def place(news: News) -> int:
            return places.get(news.declaration.flight, -1) if isinstance(news, Status) else len(places)

        self.service.pending.sort(key=place)  # so that nothing depends on whose message came first
        self.convene(cue.now, cue.limit)

    def on_chosen(self, adoption: Adoption, agenda: Agenda) -> None:
        self.adopt(adoption)

    def _is_due(self, flight: str) -> bool:
        known = self.service.statuses.get(flight)
        wanted = self._cue.revisions.get(flight, 0) if self._cue else 0
        return (known.revision if known else 0) < wanted
