"""One line on a terminal that follows a run, and is gone when the run is."""

import sys
import time
from typing import TYPE_CHECKING, Self

from launch.model.notes import tell

if TYPE_CHECKING:
    from atc_agent.controllers.host import Progress
    from launch.runs.solve import SearchProgress

_REFRESH = 0.05


class ProgressLine:
    """Where stderr is not a terminal, only `tell` writes anything."""

    def __init__(self, opening: str) -> None:
        self.live = sys.stderr.isatty()
        self._line, self._drawn_at = opening, 0.0
        self._draw(self._line)

    def show(self, progress: "Progress") -> None:
        self.put(f"round {progress.round:,}: {progress.placed:,} of {progress.flights:,} flights placed")

    def show_search(self, progress: "SearchProgress") -> None:
        _, objective, gap = progress
        share = "unknown" if gap is None else f"{gap / abs(objective):.2%}" if objective else f"{gap:.2f}"
        self._line = f"best so far {objective:,.2f}, gap {share}"
        self._draw(self._line)

    def put(self, line: str) -> None:
        self._line = line
        if time.monotonic() >= self._drawn_at + _REFRESH:
            self._drawn_at = time.monotonic()
            self._draw(self._line)

    def tell(self, text: str) -> None:
        self._draw("")
        tell(text)
        self._draw(self._line)

    def _draw(self, line: str) -> None:
        if self.live:
            # The cursor goes back to the margin, so that anybody else's line covers this one.
            sys.stderr.write(f"\r\x1b[K{line}\r")
            sys.stderr.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")
