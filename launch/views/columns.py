"""Columns of text, laid out to fit the terminal. It is done by hand, since names are never markup here."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.cells import cell_len, set_cell_size
from rich.style import Style

from launch.model.notes import plain

BLANK = "-"
GAP = "  "
NARROWEST = 40

Columns = Mapping[str, Sequence[str]]


def width() -> int:
    """Of the terminal, or 80 if there is none. COLUMNS overrules both."""
    return max(NARROWEST, shutil.get_terminal_size().columns)


def fits(columns: Columns) -> bool:
    return _breadth(_told(columns).values()) <= width()


def aligned(columns: Columns, styled: bool = True) -> Iterator[str]:
    """A column that has nothing to say is left out.

    What does not fit goes on in a further table, which repeats the first column. Long names then lose their
    middles.
    """
    told = _told(columns)
    if not fits(columns):
        told = {title: [_shortened(text) for text in texts] for title, texts in told.items()}
    blocks: list[list[list[str]]] = []
    for texts in (_padded(texts, first=not place) for place, texts in enumerate(told.values())):
        if not blocks or _breadth([*blocks[-1], texts]) > width():
            blocks.append(blocks[0][:1] if blocks else [])
        blocks[-1].append(texts)
    for place, block in enumerate(blocks):
        heading, *rows = (GAP.join(row).rstrip() for row in zip(*block, strict=True))
        yield from [""] * bool(place)
        yield Style(bold=True).render(heading) if styled else heading
        yield from rows


def wrapped(sentences: Iterable[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from textwrap.wrap(plain(sentence), width(), break_on_hyphens=False) or [""]


def _told(columns: Columns) -> dict[str, list[str]]:
    return {
        title: [*map(plain, (title, *cells))] for title, cells in columns.items() if set(cells) != {BLANK}
    }


def _cells(text: str) -> int:
    """Its width on a terminal. Plain ASCII, as nearly all is, takes one cell for each character."""
    return len(text) if text.isascii() else cell_len(text)


def _breadth(columns: Iterable[Sequence[str]]) -> int:
    return sum(max(map(_cells, texts)) + len(GAP) for texts in columns) - len(GAP)


def _shortened(text: str) -> str:
    room = (width() - len(GAP)) // 2
    if _cells(text) <= room:
        return text
    end = room // 3
    return f"{set_cell_size(text, room - end - 1)}…{set_cell_size(text[::-1], end)[::-1]}"


def _padded(texts: Sequence[str], first: bool) -> list[str]:
    """Figures and times stand to the right, and names and words to the left."""
    room = max(map(_cells, texts))
    words = first or any(text[:1].isalpha() for text in texts[1:])
    gaps = [" " * (room - _cells(text)) for text in texts]
    return [text + gap if words else gap + text for text, gap in zip(texts, gaps, strict=True)]
