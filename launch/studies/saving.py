"""A study's findings as files."""

from pathlib import Path

from launch.errors import InputError
from launch.files.atomic import require_writable, write_atomically
from launch.files.spreadsheet import csv_bytes
from launch.studies.charts import png_bytes
from launch.studies.registry import Findings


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
