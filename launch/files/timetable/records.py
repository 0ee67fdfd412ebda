"""Records as tables: those in a JSON document such as an API's answer, a list of dicts, or a DataFrame."""

from collections.abc import Iterator, Mapping
from typing import Any

from launch.files.problems import Problems
from launch.files.rows import MAX_COLUMNS, Row, cell_text, trimmed
from launch.files.scenario.airport import AIRPORT_KEYS
from launch.files.scenario.flight import FLIGHT_KEYS
from launch.files.timetable.headers import operation_headed, parse_header
from launch.files.timetable.tables import Table

CHUNK = 10_000

Lists = dict[str, list[Any]]
"""Lists of records, by the path of keys that leads to each."""


def records_in(document: Any) -> Lists:
    """The records of a timetable: the longest list of them, or lists of arrivals and of departures.

    There are none in a scenario or a result, even a faulty one, whose own reader has better errors.
    """
    if isinstance(document, dict) and _is_scenario(document):
        return {}
    lists = {path: records for path, records in _lists(document, "") if _names_a_time(records)}
    headed = {path: records for path, records in lists.items() if operation_headed(path)}
    if headed or not lists:
        return headed or ({"": document} if isinstance(document, list) and _are_records(document) else {})
    return {"": max(lists.values(), key=len)}


def _is_scenario(document: dict[str, Any]) -> bool:
    airport, flights = document.get("airport"), document.get("flights")
    if document.keys() & {"format", "landings"} or (
        isinstance(airport, dict) and airport.keys() & AIRPORT_KEYS
    ):
        return True
    first = flights[0] if isinstance(flights, list) and _are_records(flights) else {}
    return "id" in first and "category" in first and 2 * len(first.keys() & FLIGHT_KEYS) > len(first)


def _are_records(items: list[Any]) -> bool:
    return bool(items) and isinstance(items[0], Mapping)


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and _are_records(value):
        yield path, value
    elif isinstance(value, dict):
        columns = list(value.values())
        if len(columns) > 1 and all(_is_column(each, columns[0]) for each in columns):
            yield path, [dict(zip(value, cells, strict=True)) for cells in zip(*columns, strict=True)]
        for key, item in value.items():
            yield from _lists(item, f"{path}.{key}".lstrip("."))


def _is_column(value: Any, first: Any) -> bool:
    return isinstance(value, list) and not _are_records(value) and 0 < len(value) == len(first)


def _names_a_time(records: list[Any]) -> bool:
    return any(parse_header(0, key).field in ("target", "departure") for key, _ in _leaves(records[0], ""))


def _leaves(record: Mapping[Any, Any], path: str) -> Iterator[tuple[str, Any]]:
    """A nested value goes by its path, as in `arrival.scheduled`."""
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{path}{key}.")
        elif isinstance(value, list | tuple):
            yield (
                f"{path}{key}",
                ", ".join(cell_text(each) for each in value if not isinstance(each, Mapping)),
            )
        else:
            yield f"{path}{key}", value


def record_tables(lists: Lists, problems: Problems) -> list[Table]:
    """Rows count from 1, as the records do."""
    return [_table(path, records, problems, named=len(lists) > 1) for path, records in lists.items()]


def _table(path: str, records: list[Any], problems: Problems, named: bool) -> Table:
    keys: dict[str, None] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise problems.fatal(f"row {number}", "expected a record with named fields, like the first")
        keys |= {key: None for key, value in _leaves(record, "") if value is not None}
        if len(keys) > MAX_COLUMNS:
            raise problems.fatal(
                f"row {number}", f"the records have more fields than the limit of {MAX_COLUMNS:,}"
            )
    flat = (dict(_leaves(record, "")) for record in records)
    rows = (trimmed(n, [cell_text(record.get(key)) for key in keys]) for n, record in enumerate(flat, 1))
    title = [Row(0, (path,))] if path else []
    return Table(Row(0, tuple(map(cell_text, keys))), (row for row in rows if row.cells), title, path * named)


def frame_table(frame: Any) -> Table:
    """A named index counts as a column. Rows count from 1."""
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(level=named)
    labels = (" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns)
    records = enumerate(_frame_rows(frame), 1)
    rows = (trimmed(number, list(map(cell_text, cells))) for number, cells in records)
    return Table(Row(0, tuple(map(cell_text, labels))), (row for row in rows if row.cells))


def _frame_rows(frame: Any) -> Iterator[tuple[Any, ...]]:
    """A column at a time, since pandas is slow to hand out single values."""
    for start in range(0, len(frame), CHUNK):
        columns = (column.tolist() for _, column in frame.iloc[start : start + CHUNK].items())
        yield from zip(*columns, strict=True)
