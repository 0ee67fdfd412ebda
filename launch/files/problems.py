"""Gathering a file's errors, so that they can be reported together."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from launch.model.errors import InputError
from launch.model.notes import listing

MOST_PROBLEMS = 200
LONGEST_QUOTE = 60


class BadValueError(Exception):
    """The cause of a problem. Whoever catches it knows the place."""


class Problems:
    """The errors found so far in one file, and the notes for its reader."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []
        self.notes: list[str] = []

    def add(self, place: str, cause: str) -> None:
        if len(self.found) == MOST_PROBLEMS:
            raise InputError(*self.found, f"{self.source}: stopped after {MOST_PROBLEMS} errors")
        self.found.append(": ".join(part for part in (self.source, place, cause) if part))

    def fatal(self, place: str, cause: str) -> InputError:
        """The error to raise for a problem that leaves nothing more to check."""
        self.add(place, cause)
        return InputError(*self.found)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Records a bad value met in the block, and carries on after it."""
        try:
            yield
        except BadValueError as error:
            self.add(place, str(error))

    def check(self) -> None:
        if self.found:
            raise InputError(*self.found)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(f"warning: {text}")


def quoted(value: object) -> str:
    text = str(value)
    return f'"{text[:LONGEST_QUOTE]}{"..." * (len(text) > LONGEST_QUOTE)}"'


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest choice, or all of them if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    for match in get_close_matches(word[:LONGEST_QUOTE].casefold(), folded, n=1):
        return f"did you mean {quoted(folded[match])}?"
    return f"expected one of {listing(list(folded.values()))}"
