"""Numbers as people write them, with a decimal point or comma and perhaps grouped thousands, and flags."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from launch.files.problems import BadValueError, quoted
from launch.files.reading import DecimalMark
from launch.files.rows import Numeric

MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    mark: re.compile(
        rf"[-+]?(?=[{point}]?\d)(\d{{0,30}}|[1-9]\d{{0,2}}([{group} '’]\d{{3}}){{1,9}})"
        rf"([{point}]\d{{0,30}})?([eE][-+]?\d{{1,2}})?"
    )
    for mark, (point, group) in MARKS.items()
}
FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "t", "ja", "oui"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "f", "nein", "non", ""), False
)


def readings(text: str) -> dict[DecimalMark, Decimal]:
    """What `text` is worth under each decimal mark that it can be read with."""
    if isinstance(text, Numeric):
        return dict.fromkeys(SPELLINGS, Decimal(text)) if Decimal(text).is_finite() else {}
    text = text.replace("−", "-")
    found: dict[DecimalMark, Decimal] = {}
    for mark, spelling in SPELLINGS.items():
        if spelling.fullmatch(text):
            digits = re.sub("[, '’]" if mark == "point" else "[. '’]", "", text)
            found[mark] = Decimal(digits.replace(",", "."))
    return found


def in_digits(text: str) -> str:
    """A whole number such as 27.0 or 2.7E+01, in its digits alone. Other text stays as it is."""
    if text.isascii() and text.isdigit():
        return text
    found = set(readings(unicodedata.normalize("NFKC", text)).values())
    return str(int(value)) if len(found) == 1 and (value := found.pop()) == int(value) else text


def yes_or_no(text: str) -> bool | None:
    return FLAGS.get(in_digits(text).casefold())


def evident_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The one mark that the file's unambiguous numbers use, if there is one."""
    marks = {mark for cell in set(cells) if len(found := readings(cell)) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: DecimalMark | None, comma_separated: bool) -> Decimal:
    found = readings(text)
    if not found:
        raise BadValueError(f"{quoted(text)} is not a number")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark or (comma_separated and "," not in text):
        return found[mark or "point"]
    either = " or ".join(f"{value.normalize():f}" for value in found.values())
    raise BadValueError(f"{quoted(text)} could be {either}; set --decimal point or --decimal comma")
