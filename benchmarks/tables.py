"""The side-by-side results as Markdown."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from benchmarks.cases import Case
from benchmarks.measuring import Run
from benchmarks.page import table

METHODS = {
    "negotiate": "negotiate",
    "solve": "solve",
    "highs": "HiGHS",
    "cp-sat": "CP-SAT",
    "time-indexed": "time-indexed",
    "fcfs": "FCFS",
}
RIVALS = ("highs", "cp-sat", "time-indexed", "fcfs")
HALF_A_CENT = 0.005

Runs = Mapping[tuple[str, str], Run]
"""By case and method."""


def render(cases: Sequence[Case], runs: Runs) -> str:
    measured = [case for case in cases if (case.key, "negotiate") in runs]
    families = {family: list(members) for family, members in groupby(measured, lambda case: case.family)}
    header = [
        "family",
        "cases",
        "at best known",
        "proven",
        "slowest (s)",
        "a rival is cheaper",
        "`solve` is slower",
    ]
    parts = [table(header, (_summary(family, members, runs) for family, members in families.items()))]
    header = [
        "case",
        "runways",
        "best known",
        "`negotiate`",
        "gap",
        "rounds",
        "seconds",
        "`solve`",
        "seconds",
    ]
    for family, members in families.items():
        rivals = [rival for rival in RIVALS if any((case.key, rival) in runs for case in members)]
        rows = ([*_row(case, runs), *(_cost(runs.get((case.key, x))) for x in rivals)] for case in members)
        parts += [f"### {family}", table([*header, *(METHODS[rival] for rival in rivals)], rows)]
    return "\n\n".join(parts)


def _summary(family: str, cases: Sequence[Case], runs: Runs) -> list[object]:
    ours = {case: runs[case.key, "negotiate"] for case in cases}
    known = [
        run.cost <= case.best_known + HALF_A_CENT for case, run in ours.items() if case.best_known is not None
    ]
    beaten = sum(
        any(_beats(runs[case.key, rival], run) for rival in RIVALS if (case.key, rival) in runs)
        for case, run in ours.items()
    )
    slower = sum(
        run.status == "optimal" and runs.get((case.key, "solve"), run).seconds > run.seconds
        for case, run in ours.items()
    )
    proven = sum(run.status == "optimal" for run in ours.values())
    slowest = max(run.seconds for run in ours.values())
    return [family, len(cases), f"{sum(known)} of {len(known)}", proven, f"{slowest:.1f}", beaten, slower]


def _beats(rival: Run, ours: Run) -> bool:
    return (rival.unscheduled, rival.cost + HALF_A_CENT) < (ours.unscheduled, ours.cost)


def _row(case: Case, runs: Runs) -> list[object]:
    ours, central = runs[case.key, "negotiate"], runs.get((case.key, "solve"))
    best = "" if case.best_known is None else f"{case.best_known:.2f}" + "†" * (case.published_proof is False)
    gap = "?" if ours.gap is None else f"{ours.gap / ours.cost:.1%}" if ours.gap else "0"
    solved = [_cost(central), f"{central.seconds:.1f}" if central else ""]
    return [case.name, case.runways, best, _cost(ours), gap, ours.rounds, f"{ours.seconds:.1f}", *solved]


def _cost(run: Run | None) -> str:
    if run is None:
        return ""
    if run.unscheduled:
        return f"{run.unscheduled} left out"
    return f"**{run.cost:.2f}**" if run.status == "optimal" else f"{run.cost:.2f}"
