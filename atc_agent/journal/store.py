"""The controller's journal: an append-only log in one SQLite file.

Each entry's digest covers the entry and the digest before it, so damage anywhere shows on reading.
"""

import fcntl
import hashlib
import os
import sqlite3
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Self

import msgpack

from atc_agent.auction.records import Round
from atc_agent.journal.entries import ENTRIES, Entry
from protocol.shapes import ShapeError, pack, unpack

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"slot")

_MAGIC = b"SQLite format 3\0"
_SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE entries (
        number INTEGER PRIMARY KEY, kind TEXT NOT NULL, body BLOB NOT NULL, digest BLOB NOT NULL
    );
    CREATE TABLE notes (name TEXT PRIMARY KEY, value BLOB NOT NULL);
    COMMIT;
"""


class JournalError(Exception):
    """A journal that cannot be used. The text follows the file's name."""


class Journal:
    """Read it through with `entries` before the first `append`.

    The latest round's warm start is kept too, and handed back only to the same `solver`, which is a
    name that changes whenever a warm start's meaning does. Without one, the journal is only read.
    """

    def __init__(self, path: Path, solver: str | None = None) -> None:
        self._solver = solver
        self._count, self._digest = 0, b""
        with ExitStack() as stack, _explained():
            descriptor = os.open(
                path, os.O_NONBLOCK | (os.O_RDWR | os.O_CREAT if solver else os.O_RDONLY), 0o600
            )
            stack.callback(os.close, descriptor)
            _require_database(descriptor)
            if solver:
                _lock(descriptor)
            # Even a reader opens it for writing where it can, to undo a commit that a crash cut short.
            uri = f"{path.absolute().as_uri()}?mode=rw"
            self._database = stack.enter_context(closing(sqlite3.connect(uri, uri=True)))
            self._check_format()
            self.close = stack.pop_all().close

    def _check_format(self) -> None:
        [(application,)] = self._database.execute("PRAGMA application_id")
        [(version,)] = self._database.execute("PRAGMA user_version")
        [(tables,)] = self._database.execute("SELECT count(*) FROM sqlite_master")
        self._blank = not (application or version or tables)
        if self._blank and self._solver:
            self._database.executescript(_SCHEMA)
            self._blank = False
        elif self._blank:
            return  # its controller died before the first entry
        elif application != APPLICATION_ID:
            raise JournalError("it is not a slotbid journal")
        elif version > FORMAT:
            raise JournalError(
                f"format {version} is newer than this slotbid reads (format {FORMAT}); upgrade slotbid"
            )

    def entries(self) -> list[Entry]:
        """Raises JournalError if any is damaged."""
        self._count, self._digest = 0, b""
        if self._blank:
            return []
        with _explained():
            rows = self._database.execute("SELECT number, kind, body, digest FROM entries ORDER BY number")
            entries = [self._read(*row) for row in rows.fetchall()]
        warm_start = self.note(self._warm_start_note())
        if entries and isinstance(last := entries[-1], Round) and warm_start:
            digest, packed = warm_start[: len(self._digest)], warm_start[len(self._digest) :]
            if digest == _chain(self._digest, "memory", packed):
                unpacked = msgpack.unpackb(packed, use_list=False)
                entries[-1] = replace(last, decision=replace(last.decision, warm_start=unpacked))
        return entries

    def _read(self, number: int, kind: object, body: object, digest: object) -> Entry:
        self._count += 1
        if not (isinstance(kind, str) and isinstance(body, bytes) and number == self._count):
            raise JournalError(f"entry {self._count} is damaged or missing")
        self._digest = _chain(self._digest, kind, body)
        if digest != self._digest:
            raise JournalError(f"entry {number} is damaged: its digest does not match")
        if kind not in ENTRIES.shapes:
            raise JournalError(f"entry {number} is of a kind that this command does not read")
        try:
            entry: Entry = ENTRIES.shapes[kind].read(unpack(body))
        except ShapeError as error:
            raise JournalError(f"entry {number} is damaged: {error}") from None
        return entry

    def append(self, entry: Entry) -> None:
        """On the disk by the time that this returns."""
        kind = ENTRIES.names[type(entry)]
        body = pack(ENTRIES.shapes[kind].write(entry))
        digest = _chain(self._digest, kind, body)
        with _explained(), self._database:
            self._database.execute(
                "INSERT INTO entries VALUES (?, ?, ?, ?)", (self._count + 1, kind, body, digest)
            )
            if isinstance(entry, Round):
                warm_start = pack(entry.decision.warm_start)
                self._store(self._warm_start_note(), _chain(digest, "memory", warm_start) + warm_start)
        self._count, self._digest = self._count + 1, digest

    def note(self, name: str) -> bytes | None:
        """Notes are beside the log, and no result depends on them."""
        with _explained():
            row = self._database.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
        return row[0] if row and isinstance(row[0], bytes) else None

    def keep_note(self, name: str, value: bytes) -> None:
        with _explained(), self._database:
            self._store(name, value)

    def _store(self, name: str, value: bytes) -> None:
        self._database.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (name, value))

    def _warm_start_note(self) -> str:
        return f"memory of {self._solver}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _chain(previous: bytes, kind: str, body: bytes) -> bytes:
    return hashlib.sha256(pack((previous, kind, body))).digest()


def _require_database(descriptor: int) -> None:
    """SQLite would take a very short file for an empty database, and write over it."""
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        raise JournalError("it is not a regular file")
    if os.pread(descriptor, len(_MAGIC), 0) not in (b"", _MAGIC):
        raise JournalError("it is not a slotbid journal")


def _lock(descriptor: int) -> None:
    """Elsewhere flock clashes with SQLite's own locks, and a second writer fails on its first entry."""
    if sys.platform == "linux":
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise JournalError("another controller is writing to it") from None


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JournalError(f"it cannot be opened: {error.strerror}") from error
    except sqlite3.Error as error:
        raise JournalError(f"it cannot be read or written: {error}") from error
