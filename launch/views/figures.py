"""A result as matplotlib figures. They need no pyplot, and so no screen."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from launch.model.clock import MINUTE, Clock
from launch.model.gains import Standing, by_airline, totals
from launch.model.notes import plain
from launch.model.scenario import Scenario

SLOT, FCFS, GAIN, LOSS, CLOSED, RATED = "#1d5fd1", "#8792a6", "#0d7d6c", "#c6384c", "#f8d9dd", "#fbeec9"
MOST_NAMED = 60
LONGEST_NAME = 24
ROW_INCHES = 0.19
TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 10080)


class NotebookFigure(Figure):
    """Shows itself in a notebook, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def timeline(scenario: Scenario, standings: Sequence[Standing], given: Axes | None) -> Figure:
    airport = scenario.airport
    axes = given or _axes(len(standings) + airport.runways + 1)
    size = 5 if len(standings) <= MOST_NAMED else 2
    scale = max(1.0, len(standings) / MOST_NAMED)
    lanes = {n: (n - airport.runways - 2) * scale for n in range(1, airport.runways + 1)}
    landed = [(row, x.flight.scheduled, x.slot) for row, x in enumerate(standings) if x.slot]

    def mark(
        label: str, points: Sequence[tuple[float, float]], marker: str, colour: str, **style: Any
    ) -> None:
        if points:
            times, rows = zip(*points, strict=True)
            axes.plot(times, rows, marker, color=colour, label=label, markersize=size, **style)

    axes.hlines(
        [row for row, _, _ in landed],
        [x for _, x, _ in landed],
        [x.time for _, _, x in landed],
        SLOT,
        alpha=0.3,
    )
    mark("Target", [(x.flight.scheduled, row) for row, x in enumerate(standings)], "|", "black")
    mark(
        "FCFS slot",
        [(x.fcfs.time, row) for row, x in enumerate(standings) if x.fcfs],
        "o",
        FCFS,
        fillstyle="none",
    )
    mark("Slot", [(slot.time, row) for row, _, slot in landed], "o", SLOT)
    mark("No slot", [(x.flight.scheduled, row) for row, x in enumerate(standings) if not x.slot], "x", LOSS)
    mark("_lanes", [(slot.time, lanes[slot.runway]) for _, _, slot in landed], "|", SLOT)
    start, end = axes.get_xlim()
    rated = [(n, rate.start, rate.end) for n in lanes for rate in airport.rates_on(n)]
    for label, colour, spans in (("Rate", RATED, rated), ("Closed", CLOSED, airport.closures)):
        if spans:
            rows, starts, lengths = zip(*((lanes[x[0]], x[1], x[2] - x[1]) for x in spans), strict=True)
            axes.barh(rows, lengths, 0.9 * scale, starts, color=colour, label=label)
    names = {lane: f"Runway {airport.name(runway)}" for runway, lane in lanes.items()}
    if len(standings) <= MOST_NAMED:
        names |= {row: standing.flight.id for row, standing in enumerate(standings)}
    _name_rows(axes, names)
    axes.set(xlim=(start, end), ylim=(len(standings) + scale / 2, lanes[1] - scale))
    _time_axis(axes, scenario.clock, end - start)
    axes.set_title(plain(scenario.name), parse_math=False)
    return _finished(axes)


def gains(scenario: Scenario, standings: Sequence[Standing], given: Axes | None) -> Figure:
    """A bar for the gain, and where payments change it, a mark for the cost saved before them."""
    parties = by_airline(standings) or {standing.flight.id: totals([standing]) for standing in standings}
    known = [(x.gain, x.saving, name) for name, x in parties.items() if x.gain is not None]
    ranked = sorted(known, key=lambda party: -party[0])
    axes, rows = given or _axes(len(ranked)), range(len(ranked))
    amounts = [gain for gain, _, _ in ranked]
    axes.barh(rows, amounts, color=[LOSS if gain < 0 else GAIN for gain in amounts])
    if any(gain != saving for gain, saving, _ in ranked):
        savings = [saving or 0 for _, saving, _ in ranked]
        axes.plot(savings, rows, "o", color="black", fillstyle="none", markersize=5, label="Before payments")
    axes.use_sticky_edges = False
    axes.axvline(0, color=FCFS, linewidth=1)
    _name_rows(axes, {row: name for row, (_, _, name) in enumerate(ranked) if len(ranked) <= MOST_NAMED})
    axes.invert_yaxis()
    unit = f", {plain(scenario.currency)}" if scenario.currency else ""
    axes.set_xlabel(f"Gain on first come, first served{unit}", parse_math=False)
    axes.set_title(plain(scenario.name), parse_math=False)
    return _finished(axes)


def _axes(rows: int) -> Axes:
    height = max(3.0, 1.3 + ROW_INCHES * min(rows, MOST_NAMED) * (1 if rows <= MOST_NAMED + 9 else 0.5))
    return NotebookFigure(figsize=(8, height), layout="constrained").add_subplot()


def _name_rows(axes: Axes, names: dict[float, str]) -> None:
    labels = [
        plain(name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…")
        for name in names.values()
    ]
    axes.set_yticks(list(names), labels, parse_math=False, fontsize=8)


def _time_axis(axes: Axes, clock: Clock, span: float) -> None:
    if clock.unit == 1:
        axes.set_xlabel("Time, s")
        return
    step = next((minutes for minutes in TICK_MINUTES if span / (minutes * MINUTE) <= 7), TICK_MINUTES[-1])
    own = Clock(clock.style)
    axes.xaxis.set_major_locator(MultipleLocator(step * MINUTE))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: own.show(round(time))))
    if clock.day or clock.offset is not None:
        axes.set_xlabel(f"Time from {clock.show(0)}")


def _finished(axes: Axes) -> Figure:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x", alpha=0.25)
    axes.set_axisbelow(True)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    return figure
