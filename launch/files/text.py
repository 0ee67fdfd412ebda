"""From a file to text: the one place that limits its size, unpacks it and works out its encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from launch.files.problems import Problems, quoted
from launch.model.notes import listing
from protocol.limits import MAX_FILE_BYTES

MAX_CHOSEN_FROM = 4 * MAX_FILE_BYTES
"""Bytes in a timetable of which only a part is wanted."""

ZIP_START = b"PK\x03\x04"
XLS_START = b"\xd0\xcf\x11\xe0"
COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
TABLE_SUFFIXES = {".csv", ".tsv", ".json", ".jsonl", ".xlsx", ".xls", ".ods"}

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
OTHER_FORMATS = {
    b"%PDF": "a PDF; copy its table into a spreadsheet and save that as xlsx or CSV",
    b"PAR1": "Parquet; read it with pandas, and pass the DataFrame to `load` or save it as CSV",
    b"SQLite format 3": "a database; if it is a journal, use `slotbid replay`",
}


def size_limit(most: int) -> str:
    more = f" ({MAX_CHOSEN_FROM >> 20} MB for a timetable with --airport or --day)" * (most < MAX_CHOSEN_FROM)
    return f"the limit of {most >> 20} MB{more}"


def read_bytes(source: Path | IO[Any], problems: Problems, most: int = MAX_FILE_BYTES) -> bytes:
    """An open file is left open. If it gives text, that comes back as UTF-8."""
    try:
        if isinstance(source, Path):
            with source.open("rb") as file:
                return read_bytes(file, problems, most)
        # A pipe or a device has no size to ask for, so the read is bounded instead.
        data: bytes | str = source.read(most + 1)
    except (OSError, ValueError) as error:
        raise problems.fatal("", f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if len(data) > most:
        raise problems.fatal("", f"the file is over {size_limit(most)}")
    return data.encode(errors="replace") if isinstance(data, str) else data


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_START, XLS_START))


def unpacked(data: bytes, problems: Problems, most: int) -> bytes:
    """What a compressed file or a zip archive holds. Anything else, a workbook too, comes back as it is."""
    try:
        if data.startswith(ZIP_START):
            file = _only_table(data, problems)
        else:
            file = next(
                (how(io.BytesIO(data)) for mark, how in COMPRESSED.items() if data.startswith(mark)), None
            )
        content = file.read(most + 1) if file else data
    except (
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        what = "xlsx workbook or zip archive" if data.startswith(ZIP_START) else "compressed file"
        raise problems.fatal("", f"not a readable {what}: {quoted(error)}") from None
    if len(content) > most:
        raise problems.fatal("", f"once unzipped, the file is over {size_limit(most)}")
    return content


def _only_table(data: bytes, problems: Problems) -> IO[bytes] | None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    names = [
        name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")
    ]
    tables = [name for name in names if PurePosixPath(name).suffix.lower() in TABLE_SUFFIXES] or names
    if len(tables) != 1:
        raise problems.fatal(
            "", f"this zip archive holds {listing(tables) or 'nothing'}; unpack the one to read"
        )
    return archive.open(tables[0])


def decode(data: bytes, encoding: str | None, problems: Problems) -> str:
    """Text with no byte-order mark, and with `\\n` ending each line."""
    for signature, what in OTHER_FORMATS.items():
        if data.startswith(signature):
            raise problems.fatal("", f"this file is {what}")
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise problems.fatal("", f"{quoted(encoding)} is not an encoding; try utf-8 or cp1252") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding:
            raise problems.fatal(f"line {line}", f"not valid {encoding}; set --encoding") from None
        text = _legacy_text(data, line, problems)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise problems.fatal(f"line {line}", "a zero byte, so this is neither text nor a workbook")
    if not text or text.isspace():
        raise problems.fatal("", "the file is empty")
    return text.replace("\r", "\n")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each digit and separator.
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _legacy_text(data: bytes, line: int, problems: Problems) -> str:
    """Code pages agree on digits and separators, so a wrong guess can only misspell a name.

    Whatever is valid UTF-8 stays so, since a file may have been pasted together from two sources.
    """
    problems.warn(f"line {line} is not UTF-8, so Windows-1252 is assumed; set --encoding if names look wrong")
    escapes = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(escapes)
