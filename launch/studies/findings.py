"""A study's findings as files, with one look for every chart. Figures need no pyplot, and so no screen."""

import io
import math
from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from launch.files.atomic import require_writable, write_atomically
from launch.files.spreadsheet import csv_bytes
from launch.model.errors import InputError
from launch.studies.registry import Findings, Records

# Okabe and Ito's colours, which stay apart under colour blindness. The markers tell them apart in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "osD^vP"
SHARES = ("efficiency", "revealed", "cost_saved")


def panels(title: str, count: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(8.0, 4.2 * count), 4.4), dpi=130, layout="constrained")
    figure.suptitle(title)
    every = [figure.add_subplot(1, count, place + 1) for place in range(count)]
    for axes in every:
        axes.set_prop_cycle(color=COLOURS, marker=list(MARKERS))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
        axes.set_axisbelow(True)
    return figure, every


def line_chart(
    title: str, series: Mapping[str, Records], x: tuple[str, str], ys: Mapping[str, str]
) -> Figure:
    """A panel for each of `ys`, with a line for each series. `x` and `ys` pair a key with its label."""
    figure, every = panels(title, len(ys))
    x_key, x_label = x
    ticks = sorted({record[x_key] for records in series.values() for record in records})
    for axes, (key, label) in zip(every, ys.items(), strict=True):
        for name, records in series.items():
            values = [math.nan if record[key] is None else record[key] for record in records]
            axes.plot([record[x_key] for record in records], values, label=name, markersize=5)
        axes.set(xlabel=x_label, ylabel=label, xscale="log")
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())
        if key in SHARES:
            axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(
        *every[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(series), frameon=False
    )
    return figure


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def prepare_folder(folder: Path, names: list[str]) -> None:
    """Fails now, rather than after a long run."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    for name in names:
        require_writable(folder / f"{name}.csv")


def save(folder: Path, name: str, findings: Findings) -> list[str]:
    """Returns the names of the files, which replace any from an earlier run."""
    files = {f"{name}.csv": csv_bytes(findings.summary), f"{name}-runs.csv": csv_bytes(findings.runs)}
    files |= {f"{title}.png": png_bytes(figure) for title, figure in sorted(findings.charts.items())}
    for file, content in files.items():
        write_atomically(folder / file, content)
    return list(files)
