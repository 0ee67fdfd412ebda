"""From a path to text: the one place that limits a file's size and works out its encoding."""

import codecs
from pathlib import Path

from launch.files.problems import Problems, quoted
from protocol.limits import MAX_FILE_BYTES

SIZE_LIMIT = f"the limit of {MAX_FILE_BYTES >> 20} MB"
ZIP_START = b"PK\x03\x04"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook; save it as plain xlsx or CSV",
    b"%PDF": "a PDF; copy its table into a spreadsheet and save that as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"SQLite format 3": "a database; if it is a journal, use `slotbid replay`",
}


def read_bytes(path: Path, problems: Problems) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size to ask for, so the read is bounded instead.
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise problems.fatal("", f"cannot be read: {error.strerror}") from error
    if len(data) > MAX_FILE_BYTES:
        raise problems.fatal("", f"the file is over {SIZE_LIMIT}")
    return data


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
        raise problems.fatal(f"line {line}", "a zero byte, so this is neither text nor an xlsx workbook")
    if not text.strip():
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
