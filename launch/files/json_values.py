"""Strict JSON: parsing, and checking each kind of value with a message for the person who wrote it."""

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

from launch.files.problems import BadValueError, Problems, quoted, suggestion
from protocol.limits import MAX_MONEY, MAX_NAME_LENGTH, MAX_TIME
from protocol.money import UNIT, Money, to_money

T = TypeVar("T")


def parse_json(text: str, problems: Problems) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            place = f"flight {quoted(found['id'])}" if "id" in found else ""
            problems.add(place, f"the key {quoted(key)} is given twice in one object")
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise problems.fatal(place, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise problems.fatal("", "the JSON is nested too deeply") from None
    except ValueError:
        raise problems.fatal("", "the JSON holds a number with too many digits") from None


def as_json(value: Any) -> Any:
    """A value that was built in Python, as JSON would hold it: numpy's numbers and arrays become plain."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [as_json(item) for item in value]
    return value


class Fields:
    """One JSON object. A field that is wrong is recorded as a problem and reads as None."""

    def __init__(self, value: Any, keys: Collection[str] | None, place: str, problems: Problems) -> None:
        """Any key outside `keys` is a problem. With None, other keys are ignored."""
        self.place = place
        self.problems = problems
        self._known_before = len(problems.found)
        self._is_object = isinstance(value, dict)
        self._values: dict[str, Any] = value if self._is_object else {}
        if not self._is_object:
            self.refuse(f"expected an object, found {described(value)}")
        for key in self._values:
            if keys is not None and key not in keys:
                self.refuse(f"unknown key {quoted(key)}; {suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    @property
    def sound(self) -> bool:
        """Whether no problem has been found since this object was opened."""
        return len(self.problems.found) == self._known_before

    def refuse(self, cause: str) -> None:
        self.problems.add(self.place, cause)

    def inside(self, key: str) -> str:
        return f"{self.place}, {key}" if self.place else key

    def get(self, key: str, convert: Callable[[Any], T]) -> T | None:
        if key in self:
            try:
                return convert(self._values[key])
            except BadValueError as error:
                self.problems.add(self.inside(key), str(error))
        return None

    def need(self, key: str, convert: Callable[[Any], T]) -> T | None:
        if key not in self and self._is_object:
            self.refuse(f"{quoted(key)} is missing")
        return self.get(key, convert)

    def check_format(self, newest: int) -> None:
        version = self.get("format", lambda value: whole(value, 1, MAX_TIME))
        if version and version > newest:
            cause = f"format {version} is newer than this slotbid reads (format {newest}); upgrade slotbid"
            # A newer format has keys that we do not know, and complaints about them would mislead.
            raise Problems(self.problems.source).fatal("", cause)


def described(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return f"the text {quoted(value)}" if isinstance(value, str) else json.dumps(value, default=repr)[:40]


def anything(value: Any) -> Any:
    return value


def array(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise BadValueError(f"expected a list, found {described(value)}")
    return value


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise BadValueError(f"expected true or false, found {described(value)}")
    return value


def number(value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise BadValueError(f"expected a number, found {described(value)}")
    if not least <= value <= most:
        raise BadValueError(f"{described(value)} is outside the limits of {least:,} to {most:,}")
    return value


def whole(value: Any, least: int, most: int) -> int:
    if number(value, least, most) % 1:
        raise BadValueError(f"expected a whole number, found {value}")
    return int(value)


def seconds(value: Any) -> int:
    return whole(value, -MAX_TIME, MAX_TIME)


def amount(value: Any) -> Money:
    return to_money(number(value, 0, MAX_MONEY // UNIT))


def signed_amount(value: Any) -> Money:
    return to_money(number(value, -MAX_MONEY // UNIT, MAX_MONEY // UNIT))


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise BadValueError(f"expected text, found {described(value)}")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise BadValueError("the text is not valid Unicode")
    return value


def name(value: Any) -> str:
    """A whole number may stand for a name, since flights are often just numbered."""
    found = str(value) if type(value) is int else text(value)
    if not found.strip():
        raise BadValueError("a name cannot be empty")
    if len(found) > MAX_NAME_LENGTH:
        raise BadValueError(f"{quoted(found)} is over the limit of {MAX_NAME_LENGTH} characters")
    return found


def one_of(value: Any, choices: tuple[T, ...]) -> T:
    for choice in choices:
        if choice == value:
            return choice
    raise BadValueError(f"found {described(value)}; {suggestion(str(value), map(str, choices))}")
