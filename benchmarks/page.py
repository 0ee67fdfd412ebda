"""Writing tables into docs/benchmarks.md, between the comments that mark their places."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from launch.files.atomic import write_atomically

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"Measured on {os.cpu_count()} cores ({processor}), {software}."


def write_section(page: Path, name: str, text: str) -> None:
    """Replaces the section of that name, or adds it at the end."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    old = page.read_text() if page.exists() else ""
    before, _, rest = old.partition(opening)
    after = rest.partition(closing)[2] or "\n"
    write_atomically(page, f"{before}{opening}\n{text}\n\n{machine()}\n{closing}{after}")
