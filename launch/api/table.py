"""Rows of figures, which show as a table in a terminal or a notebook, with pandas or without."""

import os
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from launch.files.atomic import format_named, write_atomically
from launch.files.scenario.writer import dumps
from launch.files.spreadsheet import csv_bytes, xlsx_bytes
from launch.model.errors import SlotbidError
from launch.views.columns import aligned
from launch.views.tables import figure

if TYPE_CHECKING:
    import pandas

MOST_SHOWN = 20


class Table(list[dict[str, Any]]):
    """A list with a dict for each row."""

    def to_frame(self) -> "pandas.DataFrame":
        try:
            import pandas
        except ImportError:
            raise SlotbidError("to_frame() needs pandas: pip install pandas") from None
        return pandas.DataFrame(list(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes CSV, xlsx or JSON, by the name's extension."""
        contents = {
            ".csv": lambda: csv_bytes(self),
            ".xlsx": lambda: xlsx_bytes({"Rows": self}),
            ".json": lambda: dumps({"rows": list(self)}).encode(),
        }
        write_atomically(Path(path), contents[format_named(Path(path), "a table", contents)]())

    def __repr__(self) -> str:
        return "\n".join([*aligned(self._shown(), styled=False), self._size()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        columns = self._shown()
        rows = [_row("th", columns), *(_row("td", cells) for cells in zip(*columns.values(), strict=True))]
        return text_only(f"<table><thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody></table>") + (
            paragraph(self._size()) * (len(self) > MOST_SHOWN)
        )

    def _shown(self) -> dict[str, list[str]]:
        keys = dict.fromkeys(key for row in self for key in row if row[key] is not None)
        return {key: [figure(key, row.get(key)) for row in self[:MOST_SHOWN]] for key in keys}

    def _size(self) -> str:
        return (
            f"[the first {MOST_SHOWN} of {len(self):,} rows]"
            if len(self) > MOST_SHOWN
            else f"[{len(self)} rows]"
        )


def paragraph(text: str) -> str:
    return text_only(f"<p>{escape(text)}</p>")


def text_only(html: str) -> str:
    """A notebook would take what lies between dollar signs for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _row(tag: str, cells: Any) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
