"""Sentences for the person who runs a job. In a terminal, a name from a file must not act as a command."""

import sys
from collections.abc import Iterable, Sequence

MOST_LISTED = 8


def plain(text: str) -> str:
    """Control characters, line breaks and direction overrides are spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(line: str) -> None:
    """One line on stderr."""
    print(plain(line), file=sys.stderr, flush=True)


def show_notes(notes: Iterable[str]) -> None:
    """A note that starts with `warning:` is shown as it stands."""
    for note in notes:
        tell(note if note.startswith("warning:") else f"note: {note}")


def listing(names: Sequence[str]) -> str:
    """Names for a sentence, cut short if there are many."""
    more = len(names) - MOST_LISTED
    return ", ".join(names[:MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
