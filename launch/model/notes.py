"""Sentences for the person who runs a job. In a terminal, a name from a file must not act as a command."""

import logging
import sys
from collections.abc import Iterable, Sequence

MOST_LISTED = 8

LOGGER = logging.Logger("slotbid")
"""It stands outside the tree of loggers, which belongs to a strategy or to the program that calls us."""
_LEVELS = {"warning": logging.WARNING, "error": logging.ERROR}


def plain(text: str) -> str:
    """Control characters, line breaks and direction overrides are spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(line: str, level: int | None = None, **about: str) -> None:
    """One line on stderr, through the log if one is kept. A JSON log has each of `about` as a key.

    Without a `level`, a line that starts with `warning:` or `error:` has that one, and any other is `info`.
    """
    if LOGGER.handlers:
        LOGGER.log(level or _LEVELS.get(line.partition(": ")[0], logging.INFO), line, extra={"about": about})
    else:
        print(plain(line), file=sys.stderr, flush=True)


def warn(line: str) -> None:
    tell(line, logging.WARNING)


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
