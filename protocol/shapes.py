"""Shapes: how a value is written as plain msgpack data, and checked when it is read back."""

from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any, Generic, NamedTuple, TypeVar

import msgpack

MAX_ITEMS = 100_000
MAX_KEYS = 64

T = TypeVar("T")


class ShapeError(ValueError):
    """Data of the wrong shape. The text never quotes the data, which may come from anybody."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(f"{place.lstrip('.')} {cause}".lstrip())
        self.cause, self.place = cause, place


def _as_is(value: Any) -> Any:
    return value


class Shape(NamedTuple):
    """How one value is read and written. The last three fields matter only within a record."""

    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = _as_is
    optional: bool = False
    left_out: tuple[Any, ...] = ()
    """The value that is not written, if there is one."""
    key: str | None = None


def pack(data: object) -> bytes:
    return msgpack.packb(data)


def unpack(data: bytes, most_items: int = MAX_ITEMS) -> Any:
    """One msgpack value, with arrays as tuples. Extension types and repeated keys are refused."""
    try:
        return msgpack.unpackb(
            data,
            use_list=False,
            object_pairs_hook=_distinct_keys,
            ext_hook=_no_extension,
            max_ext_len=0,
            max_array_len=min(len(data), most_items),
            max_map_len=MAX_KEYS,
        )
    except ShapeError:
        raise
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise ShapeError("is not one msgpack value within the limits") from error


def _distinct_keys(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    listed = list(pairs)
    fields = dict(listed)
    if len(fields) < len(listed):
        raise ShapeError("repeats a key")
    return fields


def _no_extension(code: int, data: bytes) -> None:
    raise ShapeError("holds an extension type")


def satisfying(test: Callable[[Any], bool], wanted: str) -> Shape:
    def read(raw: Any) -> Any:
        if not test(raw):
            raise ShapeError(f"must be {wanted}")
        return raw

    return Shape(read)


FLAG = satisfying(lambda raw: type(raw) is bool, "true or false")


def integer(low: int, high: int) -> Shape:
    def read(raw: Any) -> int:
        if type(raw) is not int or not low <= raw <= high:
            raise ShapeError(f"must be an integer from {low} to {high}")
        return raw

    return Shape(read)


def text(longest: int, shortest: int = 1) -> Shape:
    return satisfying(
        lambda raw: type(raw) is str and shortest <= len(raw) <= longest,
        f"text of {shortest} to {longest} characters",
    )


def choice(*words: str) -> Shape:
    return satisfying(lambda raw: type(raw) is str and raw in words, "one of " + ", ".join(words))


def optional(shape: Shape) -> Shape:
    """Nil, or absent from a record, stands for None."""
    return Shape(
        lambda raw: None if raw is None else shape.read(raw),
        lambda value: None if value is None else shape.write(value),
        optional=True,
    )


def seldom(shape: Shape, usually: Any = None) -> Shape:
    """Left out of a record where it has its usual value. That is how a record gains a field."""
    return Shape(lambda raw: usually if raw is None else shape.read(raw), shape.write, True, (usually,))


def keyed(key: str, shape: Shape) -> Shape:
    """A field whose key in the data differs from its name in the code."""
    return shape._replace(key=key)


def checked(shape: Shape, test: Callable[[Any], bool], wanted: str) -> Shape:
    check = satisfying(test, wanted).read
    return Shape(lambda raw: check(shape.read(raw)), shape.write)


def converted(shape: Shape, build: Callable[[Any], Any], take_apart: Callable[[Any], Any]) -> Shape:
    return Shape(lambda raw: build(shape.read(raw)), lambda value: shape.write(take_apart(value)))


def array(item: Shape, most: int, least: int = 0) -> Shape:
    def read(raw: Any) -> tuple[Any, ...]:
        if type(raw) is not tuple or not least <= len(raw) <= most:
            raise ShapeError(f"must be an array of {least} to {most} items")
        return tuple(_read_each(repeat(item), raw))

    return Shape(read, lambda values: [item.write(value) for value in values])


def row(*items: Shape, build: Callable[..., Any] = lambda *values: values) -> Shape:
    """A tuple, as an array. Optional items at its end may be missing, which is how a row gains one."""
    least = max((place for place, item in enumerate(items, 1) if not item.optional), default=0)

    def read(raw: Any) -> Any:
        if type(raw) is not tuple or not least <= len(raw) <= len(items):
            raise ShapeError(f"must be an array of {len(items)} items")
        return build(*_read_each(items, raw))

    if all(item.write is _as_is for item in items):
        return Shape(read, list)
    return Shape(read, lambda values: [item.write(value) for item, value in zip(items, values, strict=True)])


def table(key: Shape, value: Shape, most: int) -> Shape:
    """A mapping, as an array of pairs in order of key."""
    return converted(array(row(key, value), most), dict, lambda mapping: sorted(mapping.items()))


def record(build: Callable[..., Any], /, **fields: Shape) -> Shape:
    """An object, as a map. Unknown keys are ignored, which is how a version gains fields."""

    keyed_fields = [(shape.key or name, name, shape) for name, shape in fields.items()]

    def read(raw: Any) -> Any:
        if type(raw) is not dict:
            raise ShapeError("must be a map")
        values = {}
        for key, name, shape in keyed_fields:
            try:
                if key not in raw and not shape.optional:
                    raise ShapeError("is missing")
                values[name] = shape.read(raw.get(key))
            except ShapeError as error:
                raise ShapeError(error.cause, f".{key}{error.place}") from None
        return build(**values)

    def write(value: Any) -> dict[str, Any]:
        return {
            key: shape.write(part)
            for key, name, shape in keyed_fields
            if (part := getattr(value, name)) not in shape.left_out
        }

    return Shape(read, write)


def kind(build: type[T], /, **fields: Shape) -> tuple[type[T], Shape]:
    return build, record(build, **fields)


class Kinds(Generic[T]):
    """A table of the kinds of record that one channel carries, each under its name there."""

    def __init__(self, **kinds: tuple[type[T], Shape]) -> None:
        self.names = {build: name for name, (build, _) in kinds.items()}
        self.shapes = {name: shape for name, (_, shape) in kinds.items()}


def _read_each(shapes: Iterable[Shape], raws: Iterable[Any]) -> list[Any]:
    values = []
    try:
        for shape, raw in zip(shapes, raws, strict=False):
            values.append(shape.read(raw))
    except ShapeError as error:
        raise ShapeError(error.cause, f"[{len(values)}]{error.place}") from None
    return values
