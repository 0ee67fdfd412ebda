"""The studies that there are. Each is a module of this package with a function `run(bench) -> Findings`.

This module is light, so that `--help` can list them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from statistics import fmean
from typing import TYPE_CHECKING, Any

from launch.model.scenario import Scenario
from launch.runs.settings import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STUDIES = {
    "objectives": "Table 4.1 and Charts 4.1 to 4.3: the three objectives",
    "dynamic": "Table 4.3: rescheduling at three arrival rates",
    "bidding": "Table 5.3: both mechanisms against the optimum",
    "steps": "how ε and the step growth trade rounds for disclosure",
    "manipulation": "what a flight or an airline gains by lying",
    "participation": "what airlines gain as more of them join the exchange",
}

INSTANCES = 10
QUICK_INSTANCES = 2

Records = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Bench:
    """How to run a study. `time_limit` is for each run, and `track` shows progress through the cases.

    The studies of the exchange use `scenario`, if there is one, in place of generated traffic.
    """

    quick: bool = False
    seed: int = 0
    time_limit: float = DEFAULT_TIME_LIMIT
    track: Callable[[Sequence[Any]], Iterable[Any]] = iter
    scenario: Scenario | None = None

    def seeds(self, group: int = 0) -> range:
        """One for each instance of a group. Groups and benches with other seeds share none."""
        first = 100_000 * self.seed + 100 * group
        return range(first, first + (QUICK_INSTANCES if self.quick else INSTANCES))


@dataclass(frozen=True)
class Findings:
    """`summary` is short enough to print. `runs` has a record for every run. `notes` explain both."""

    summary: Records
    runs: Records
    charts: Mapping[str, "Figure"] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def run_study(name: str, bench: Bench) -> Findings:
    findings: Findings = import_module(f"launch.studies.{name}").run(bench)
    return findings


DIGITS = 4


def grouped(runs: Records, *keys: str) -> dict[tuple[Any, ...], list[Mapping[str, Any]]]:
    """The runs that share their values for `keys`, in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Mapping[str, Any]]] = {}
    for run in runs:
        groups.setdefault(tuple(run[key] for key in keys), []).append(run)
    return groups


def mean(runs: Records, key: str) -> float | None:
    """None if any run lacks the figure, since the mean of the others would flatter it."""
    values = [run[key] for run in runs]
    return None if None in values else round(fmean(values), DIGITS)


def means(runs: Records, *keys: str) -> dict[str, float | None]:
    return {key: mean(runs, key) for key in keys}
