"""The controller's journal: an append-only log in one SQLite file.

Each entry's digest covers the entry and the digest before it, so damage anywhere shows on reading.

At a checkpoint, the file is copied into its archive and then cut back to that checkpoint. The entry just
before stays too, for its digest. So each archived file is a journal by itself, and the chain runs through
them all. A crash between the two steps only leaves a copy that the next one replaces. SQLite's write-ahead
log lets readers and the writer pass each other.
"""

import fcntl
import hashlib
import os
import sqlite3
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import msgpack

from atc_agent.auction.records import Closing, Opening, Round
from atc_agent.journal.entries import ENTRIES, Entry
from atc_agent.rescheduling.records import ServiceStarted
from atc_agent.rescheduling.service import Checkpoint
from protocol.shapes import ShapeError, pack, unpack

FORMAT = 2
"""That of a live service, which adds checkpoints and reopenings. A single auction's is still 1."""
APPLICATION_ID = int.from_bytes(b"slot")

_DIGITS = 12
_LOG_BYTES = 8 * 2**20
"""The write-ahead log grows while a reader lingers, and is cut back to this afterwards."""
_Row = tuple[int, Any, Any, Any]
"""An entry's number, kind, body and digest, as found."""
_MAGIC = b"SQLite format 3\0"
_SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = 1;
    CREATE TABLE entries (
        number INTEGER PRIMARY KEY, kind TEXT NOT NULL, body BLOB NOT NULL, digest BLOB NOT NULL
    );
    CREATE TABLE notes (name TEXT PRIMARY KEY, value BLOB NOT NULL);
    COMMIT;
"""


class JournalError(Exception):
    """A journal that cannot be used. The text follows the file's name."""


class Journal:
    """Read it with `entries` before the first `append`.

    The latest round's warm start is kept too, and handed back only to the same `solver`, which is a
    name that changes whenever a warm start's meaning does. Without one, the journal is only read.
    `warn` hears of an archive that could not be written, which loses nothing and stops nothing.
    """

    def __init__(
        self, path: Path, solver: str | None = None, warn: Callable[[str], None] = lambda text: None
    ) -> None:
        self._solver, self._warn = solver, warn
        self._archive = Path(f"{path}.archive")
        self._count, self._digest, self._has_written = 0, b"", False
        self.first = 1
        """The number of the first entry that the latest reading gave."""
        with ExitStack() as stack, _explained():
            descriptor = os.open(
                path, os.O_NONBLOCK | (os.O_RDWR | os.O_CREAT if solver else os.O_RDONLY), 0o600
            )
            stack.callback(os.close, descriptor)
            _require_database(descriptor)
            if solver:
                _lock(descriptor)
            self._database = stack.enter_context(closing(sqlite3.connect(_uri(path, solver), uri=True)))
            self._check_format()
            if solver and any(number > self._oldest() for number in self._archived()):
                raise JournalError(f"{self._archive} holds the archive of another journal; move that away")
            self.close = stack.pop_all().close

    def _check_format(self) -> None:
        [(application,)] = self._database.execute("PRAGMA application_id")
        [(version,)] = self._database.execute("PRAGMA user_version")
        [(tables,)] = self._database.execute("SELECT count(*) FROM sqlite_master")
        self._blank = not (application or version or tables)
        if self._blank and self._solver:
            self._prepare_to_write()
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

    def _prepare_to_write(self) -> None:
        """Not on opening, so that a journal which turns out to be another's is left as it was."""
        self._database.execute("PRAGMA journal_mode = WAL")
        self._database.execute("PRAGMA synchronous = FULL")
        self._database.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")

    def entries(self) -> list[Entry]:
        """From the latest checkpoint on, if there is one. Raises JournalError if any is damaged."""
        latest = "(SELECT coalesce(max(number), 0) FROM entries WHERE kind = 'checkpoint')"
        entries = list(self._from_start(self._rows(f"number >= {latest} - 1")))
        warm_start = self.note(self._warm_start_note()) if entries else None
        if warm_start and isinstance(last := entries[-1], Round):
            digest, packed = warm_start[: len(self._digest)], warm_start[len(self._digest) :]
            if digest == _chain(self._digest, "memory", packed):
                unpacked = msgpack.unpackb(packed, use_list=False)
                entries[-1] = replace(last, decision=replace(last.decision, warm_start=unpacked))
        return entries

    def all_entries(self) -> Iterator[Entry]:
        """From the oldest file that is still in the archive on. One file at a time is in memory."""
        own = self._rows()  # first, since a controller may archive these meanwhile
        older = [path for number, path in self._archived().items() if own and number < own[0][0]]
        for place, path in enumerate([*older, None]):
            with _archived_in(path):
                rows = _rows_in(path) if path else own
                if place:
                    yield from (self._read(*row) for row in rows if row[0] > self._count)
                else:
                    yield from self._from_start(rows)

    def checkpoints(self) -> Iterator[Checkpoint | ServiceStarted]:
        """The newest first, back to the start of the service or to a gap in the archive."""
        before, archived = None, self._archived()
        for number in [None, *reversed(archived)]:
            path = archived[number] if number else None
            with _archived_in(path):
                rows = _rows_in(path) if path else self._rows()
                if before and not (rows and rows[-1][0] >= before):
                    return
                for place, row in reversed(list(enumerate(rows))):
                    if row[1] in ("checkpoint", "founding") and (not before or row[0] < before):
                        previous = rows[place - 1][3] if place else b""
                        entry, before = _entry(previous, *row), row[0]
                        assert isinstance(entry, Checkpoint | ServiceStarted)
                        yield entry

    def _rows(self, condition: str = "1") -> list[_Row]:
        query = f"SELECT number, kind, body, digest FROM entries WHERE {condition} ORDER BY number"
        with _explained():
            return [] if self._blank else self._database.execute(query).fetchall()

    def _oldest(self) -> int:
        return int(self._database.execute("SELECT coalesce(min(number), 0) FROM entries").fetchone()[0])

    def _archived(self) -> dict[int, Path]:
        """Each file by the number of its oldest entry, in order."""
        with _explained():
            return {int(path.stem): path for path in sorted(self._archive.glob("[0-9]" * _DIGITS + ".db"))}

    def _from_start(self, rows: list[_Row]) -> Iterator[Entry]:
        """They start with the first entry, or with the one before a checkpoint."""
        self._count, self._digest = 0, b""
        if len(rows) > 1 and rows[1][1] == "checkpoint":
            (self._count, _, _, self._digest), *rows = rows
        self.first = self._count + 1
        return (self._read(*row) for row in rows)

    def _read(self, number: int, kind: Any, body: Any, digest: Any) -> Entry:
        self._count += 1
        if number != self._count:
            raise JournalError(f"entry {self._count} is damaged or missing")
        entry, self._digest = _entry(self._digest, number, kind, body, digest), digest
        return entry

    def append(self, entry: Entry) -> None:
        """On the disk by the time that this returns."""
        kind = ENTRIES.names[type(entry)]
        body = pack(ENTRIES.shapes[kind].write(entry))
        digest = _chain(self._digest, kind, body)
        with _explained(), self._database:
            if not self._has_written:
                self._prepare_to_write()
                if not isinstance(entry, Opening | Round | Closing):
                    self._database.execute(f"PRAGMA user_version = {FORMAT}")
            self._database.execute(
                "INSERT INTO entries VALUES (?, ?, ?, ?)", (self._count + 1, kind, body, digest)
            )
            if isinstance(entry, Round):
                warm_start = pack(entry.decision.warm_start)
                self._store(self._warm_start_note(), _chain(digest, "memory", warm_start) + warm_start)
        self._count, self._digest, self._has_written = self._count + 1, digest, True
        if isinstance(entry, Checkpoint):
            try:
                self._archive_the_past()
            except (OSError, sqlite3.Error) as error:
                cause = getattr(error, "strerror", error)
                self._warn(f"cannot archive in {self._archive} ({cause}), so the journal grows")

    def _archive_the_past(self) -> None:
        self._archive.mkdir(mode=0o700, exist_ok=True)
        unfinished = self._archive / "unfinished"
        os.close(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600))
        self._database.execute("VACUUM INTO ?", (str(unfinished.absolute()),))
        _sync(unfinished)
        unfinished.replace(self._archive / f"{self._oldest():0{_DIGITS}}.db")
        for folder in (self._archive, self._archive.parent):
            _sync(folder)
        with self._database:
            self._database.execute("DELETE FROM entries WHERE number < ?", (self._count - 1,))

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


def _entry(previous: Any, number: int, kind: Any, body: Any, digest: Any) -> Entry:
    if not (isinstance(kind, str) and isinstance(body, bytes)):
        raise JournalError(f"entry {number} is damaged or missing")
    if digest != _chain(previous, kind, body):
        raise JournalError(f"entry {number} is damaged: its digest does not match")
    if kind not in ENTRIES.shapes:
        raise JournalError(f"entry {number} is of a kind that this command does not read")
    try:
        entry: Entry = ENTRIES.shapes[kind].read(unpack(body, len(body)))
    except ShapeError as error:
        raise JournalError(f"entry {number} is damaged: {error}") from None
    return entry


def _rows_in(path: Path) -> list[_Row]:
    with Journal(path) as archived:
        return archived._rows()


@contextmanager
def _archived_in(path: Path | None) -> Iterator[None]:
    """An error in an archived file names that file."""
    try:
        yield
    except JournalError as error:
        raise JournalError(f"in {path}: {error}" if path else str(error)) from error


def _uri(path: Path, solver: str | None) -> str:
    """Even a reader opens it for writing where it can, to undo a commit that a crash cut short.

    Where it could not create the write-ahead log, and there is none, nobody is writing.
    """
    at_rest = not (solver or os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists())
    return f"{path.absolute().as_uri()}?{'immutable=1' if at_rest else 'mode=rw'}"


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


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
