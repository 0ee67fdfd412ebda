"""Summing up a study's runs."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from launch.studies.registry import Records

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
