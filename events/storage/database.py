"""The ledger file: how it is opened, and its transactions."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from events.errors import REPAIR_ADVICE, LedgerDamaged, LedgerError, NoLedger
from events.storage.change_detection import FileChangeDetector
from events.storage.creation import create_by_link, create_in_place, is_blank
from events.storage.file_format import APPLICATION_ID, FORMAT_VERSION, SCHEMA
from events.storage.overlay import create_overlay
from events.storage.search import add_search_function

if TYPE_CHECKING:
    from sqlite_utils import Database

# A writer queues behind another for as long as the largest import or rebuild can take.
WRITE_WAIT_SECONDS = 600
# The write-ahead log grows while a long read lasts, and is cut back to this afterwards.
MAX_LOG_BYTES = 8 << 20
_STEPS_BETWEEN_ABANDON_CHECKS = 20_000

_NO_LEDGER = "there is no ledger here; check --db, or start one with `offerfloor import`"
_NOT_A_LEDGER = "is not an offerfloor ledger; check the name"

# Set in a thread whose work may be abandoned. Connections that it opens then stop in mid-statement.
is_abandoned: ContextVar[Callable[[], bool] | None] = ContextVar("is_abandoned", default=None)


class LedgerFile:
    """One connection to a ledger. Use it from one thread at a time."""

    def __init__(
        self, path: Path | None, *, create: bool = False, more_schema: str = "", salvage: bool = False
    ) -> None:
        """Open the ledger at `path`, or an empty scratch one if that is None. A new one gets `more_schema` too."""
        self.name = str(path or "the ledger")
        self.is_read_only_copy = False  # Whether this is a private, upgraded copy of a file that cannot be written.
        self._is_overlaid = False
        self.path = path
        if path is not None:
            _check_path(path, create)
            if create:
                with self.translated_errors():
                    create_by_link(path, SCHEMA + more_schema)
        is_immutable = path is not None and _is_on_read_only_media(path)
        self.change_detector = (
            FileChangeDetector(path, is_immutable) if path and (is_immutable or path.exists()) else None
        )
        with self.translated_errors():
            self.connection = sqlite3.connect(
                _sqlite_uri(path, create, is_immutable),
                uri=True,
                timeout=WRITE_WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            try:
                add_search_function(self.connection)
                if salvage:  # SQLite then reads what is left of a file that was cut short.
                    self.connection.execute("PRAGMA writable_schema = ON")
                self._prepare(create, SCHEMA + more_schema)
            except BaseException:
                self.close()
                raise
        self.change_detector = self.change_detector or (FileChangeDetector(path, frozen=False) if path else None)
        if should_stop := is_abandoned.get():
            self.connection.set_progress_handler(should_stop, _STEPS_BETWEEN_ABANDON_CHECKS)

    @cached_property
    def db(self) -> "Database":
        """For changes of schema. Loading sqlite-utils takes longer than checking an offer, so reads do without it."""
        from sqlite_utils import Database

        return Database(self.connection, execute_plugins=False)

    def close(self) -> None:
        self.connection.close()

    def copy_into(self, target: sqlite3.Connection, name: str | None = None) -> None:
        """Copies the file as of one moment, so the copy ends at a whole commit and writers do not wait for it."""
        with self.translated_errors(name):
            self.connection.backup(target)
        self._require_file_unchanged()

    def _require_file_unchanged(self) -> None:
        if self.change_detector:
            self.change_detector.require_unchanged(self.name)

    def trim_log(self) -> None:
        """Empties a write-ahead log that has grown large, unless someone is still reading from it."""
        log = Path(f"{self.path.resolve()}-wal") if self.path else None
        with suppress(OSError, sqlite3.OperationalError):
            if log and log.stat().st_size > MAX_LOG_BYTES:
                self.connection.execute("PRAGMA busy_timeout = 0")
                try:
                    self.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                finally:
                    self.connection.execute(f"PRAGMA busy_timeout = {WRITE_WAIT_SECONDS * 1000}")

    @contextmanager
    def writing(self) -> Iterator[None]:
        if self.is_read_only_copy and not self._is_overlaid:
            raise LedgerError(f"{self.name}: cannot be written; check the permissions of the file and its folder")
        # A deferred transaction that reads and then writes fails at once under contention.
        with self._transaction("BEGIN IMMEDIATE"):
            yield

    @contextmanager
    def reading(self) -> Iterator[None]:
        """One unchanging view of the file, whatever is committed meanwhile."""
        with self._transaction("BEGIN"):
            yield

    @contextmanager
    def overlaid(self, tables: Iterable[str], seq: int | None) -> Iterator[None]:
        """Inside, these tables are as they were at `seq`, and whatever is written to them is kept apart and dropped."""
        with self.reading():
            self.connection.execute("SAVEPOINT overlay")
            try:
                self._is_overlaid = True
                create_overlay(self.connection, tables, seq)
                yield
            finally:
                self._is_overlaid = False
                if self.connection.in_transaction:
                    self.connection.execute("ROLLBACK TO overlay")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        if self.connection.in_transaction:
            yield
            return
        with self.translated_errors():
            self.connection.execute(begin)
            try:
                yield
                self._require_file_unchanged()
                self.connection.commit()
            except BaseException:
                self.connection.rollback()
                self._require_file_unchanged()  # A file that changed during a read may be the real cause.
                raise

    @contextmanager
    def translated_errors(self, written: str | None = None) -> Iterator[None]:
        """Turns SQLite's errors into advice. If another file is being written, `written` is its name."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_CORRUPT:
                raise LedgerDamaged(f"{self.name}: {_advice(error, code)}") from error
            raise LedgerError(f"{written or self.name}: {_advice(error, code)}") from error

    def _prepare(self, create: bool, schema: str) -> None:
        self.connection.execute("PRAGMA synchronous = FULL")
        self.connection.execute("PRAGMA cache_size = -65536")
        self.connection.execute(f"PRAGMA journal_size_limit = {MAX_LOG_BYTES}")
        if self.path is None:
            self.connection.executescript(schema)
        elif is_blank(self.connection):
            if not create:
                raise NoLedger(f"{self.name}: {_NO_LEDGER}")
            create_in_place(self.path, schema, WRITE_WAIT_SECONDS)
        if self.pragma("application_id") != APPLICATION_ID:
            raise LedgerError(f"{self.name}: {_NOT_A_LEDGER}")
        if (version := self.pragma("user_version")) > FORMAT_VERSION:
            raise LedgerError(
                f"{self.name}: has ledger format {version}, newer than the {FORMAT_VERSION} that this "
                "offerfloor reads; upgrade offerfloor"
            )

    def is_writable(self) -> bool:
        try:
            self.connection.execute("BEGIN IMMEDIATE")
            # SQLite finds out only when it has a page to change.
            self.connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
                raise
            return False
        finally:
            self.connection.rollback()
        return True

    def pragma(self, name: str) -> int:
        return int(self.connection.execute(f"PRAGMA {name}").fetchone()[0])


def holds_ledger(path: Path) -> bool:
    """A file's size cannot tell this: one whose creation is under way, or was interrupted, is blank but not empty."""
    if not path.is_file() or not path.stat().st_size:
        return False
    try:
        LedgerFile(path).close()
    except NoLedger:
        return False
    return True


def _check_path(path: Path, create: bool) -> None:
    if path.is_dir():
        raise LedgerError(f"{path}: is a folder, not a ledger file; check --db")
    if not create and not path.exists():
        raise NoLedger(f"{path}: {_NO_LEDGER}")
    if not path.parent.is_dir():
        raise LedgerError(f"{path}: the folder {path.parent} does not exist")
    # SQLite takes a one-byte file for an empty database, and would write over it.
    if path.exists() and path.stat().st_size == 1:
        raise LedgerError(f"{path}: {_NOT_A_LEDGER}")


def _is_on_read_only_media(path: Path) -> bool:
    """Such a ledger has nowhere to keep its shared-memory file, so it must be opened as immutable."""
    real_path = path.resolve()  # SQLite keeps its other files beside the real one, not beside a link.
    return not os.access(real_path.parent, os.W_OK) and real_path.exists() and not Path(f"{real_path}-wal").exists()


def _sqlite_uri(path: Path | None, create: bool, is_immutable: bool) -> str:
    if path is None:
        return ""  # SQLite's name for a private file that it deletes on closing.
    options = "immutable=1" if is_immutable else "mode=rwc" if create else "mode=rw"
    return f"{path.absolute().as_uri()}?{options}"


def _advice(error: sqlite3.DatabaseError, code: int) -> str:
    match code:
        case sqlite3.SQLITE_CORRUPT:
            return (
                "the file is damaged. If its events are whole, `offerfloor restore THIS --db NEW` saves them all; "
                "if not, restore it from a backup"
            )
        case sqlite3.SQLITE_NOTADB:
            return _NOT_A_LEDGER
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return f"{error}; nothing was recorded. Check for free disk space, then try again"
        case sqlite3.SQLITE_BUSY:
            return "another process has held the write lock for too long; try again when it has finished"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return f"{error}; check the permissions of the file and its folder"
    return f"{error}. {REPAIR_ADVICE}"
