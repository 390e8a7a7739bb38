"""The ledger file: how it is opened, and its transactions."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from events.errors import LedgerError, NoLedger
from events.storage.advice import NOT_A_LEDGER, ledger_error, permissions_advice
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
# The first version with an upsert that names no conflict target.
MIN_SQLITE_VERSION = (3, 35)
_STEPS_BETWEEN_ABANDON_CHECKS = 20_000

_NO_LEDGER = "there is no ledger here; check --db, or start one with `offerfloor import`"

# Set in a thread whose work may be abandoned. Connections that it opens then stop in mid-statement.
is_abandoned: ContextVar[Callable[[], bool] | None] = ContextVar("is_abandoned", default=None)


class LedgerFile:
    """One connection to a ledger. Use it from one thread at a time."""

    def __init__(
        self, path: Path | None, *, create: bool = False, more_schema: str = "", salvage: bool = False
    ) -> None:
        """Open the ledger at `path`, or an empty scratch one if that is None. A new one gets `more_schema` too."""
        _require_sqlite_version()
        self.name = str(path or "the ledger")
        self.is_read_only_copy = False  # Whether this is a private, upgraded copy of a file that cannot be written.
        self._is_overlaid = False
        self._seen_write_count = 0
        self._seen_head: tuple[int, bytes] | None = None
        self.path = path
        self._real_path = path.resolve() if path else None
        if path is not None:
            check_path(path, create)
            if create:
                with self.translated_errors():
                    create_by_link(path, SCHEMA + more_schema)
        is_immutable = path is not None and _is_on_read_only_media(path)
        self.change_detector = (
            FileChangeDetector(path, is_immutable) if path and (is_immutable or path.exists()) else None
        )
        with self.translated_errors():
            self.connection = sqlite3.connect(
                sqlite_uri(path and path.absolute(), create, is_immutable),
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
        if self.change_detector:
            self.change_detector.watch_checkpoints()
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
        self.require_unchanged()

    def require_unchanged(self) -> None:
        if self.change_detector:
            self.change_detector.require_unchanged(self.name)

    def checkpoint(self) -> bool:
        """Copies the write-ahead log into the file, unless someone is writing. Returns whether all of it was copied.

        Up to SQLite 3.51.2, a checkpoint can lose a commit that restarts the log at the same instant: the WAL-reset
        bug. So automatic checkpoints are off, and this one holds the write lock. It needs a second connection, since
        none can checkpoint inside its own transaction.
        """
        self.require_unchanged()
        with (
            suppress(sqlite3.DatabaseError),  # The commits are safe in the log, and a later checkpoint copies them.
            self._write_lock_if_free(),
            closing(sqlite3.connect(sqlite_uri(self._real_path, False, False), uri=True, timeout=0)) as second,
        ):
            second.execute("PRAGMA synchronous = FULL")
            is_blocked, frames, frames_copied = second.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            self.require_unchanged()
            return not is_blocked and frames == frames_copied
        return False

    def trim_log(self) -> None:
        """Cuts back a write-ahead log that has grown large, unless someone is still reading from it."""
        if self._is_log_large() and self.checkpoint():
            # The first write after a full checkpoint restarts the log. This one changes nothing else.
            with suppress(sqlite3.OperationalError), self._write_lock_if_free():
                self.connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self.connection.commit()

    def _is_log_large(self) -> bool:
        try:
            return self._real_path is not None and Path(f"{self._real_path}-wal").stat().st_size > MAX_LOG_BYTES
        except OSError:
            return False

    @contextmanager
    def _write_lock_if_free(self) -> Iterator[None]:
        self.connection.execute("PRAGMA busy_timeout = 0")
        try:
            self.connection.execute("BEGIN IMMEDIATE")
            yield
        finally:
            self.connection.rollback()
            self.connection.execute(f"PRAGMA busy_timeout = {WRITE_WAIT_SECONDS * 1000}")

    @contextmanager
    def writing(self) -> Iterator[None]:
        if self.is_read_only_copy and not self._is_overlaid:
            raise LedgerError(f"{self.name}: cannot be written; {permissions_advice(self.path)}")
        # A deferred transaction that reads and then writes fails at once under contention.
        with self._transaction("BEGIN IMMEDIATE"):
            yield
        if not self.connection.in_transaction:
            self.require_unchanged()  # A commit may restart the log, which must not later pass for a checkpoint.
            if self._is_log_large():
                self.checkpoint()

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
            self._require_same_history()
            self.connection.execute(begin)
            try:
                yield
                head = self._head()
                self.require_unchanged()
                self.connection.commit()
                self._seen_head = head
            except BaseException:
                self.connection.rollback()
                self.require_unchanged()  # A file that changed during a read may be the real cause.
                raise

    def _require_same_history(self) -> None:
        """A checkpoint could hide a copy made over the file, so after one the last event seen is read from disk."""
        self.require_unchanged()
        detector = self.change_detector
        if detector is None or (write_count := detector.write_count) == self._seen_write_count:
            return
        self.connection.execute("PRAGMA shrink_memory")  # Empties the page cache.
        if self._seen_head:
            query = "SELECT 1 FROM main.events WHERE seq = ? AND hash = ?"
            if not self.connection.execute(query, self._seen_head).fetchall():
                detector.mark_overwritten()
                self.require_unchanged()
        self._seen_write_count = write_count

    def _head(self) -> tuple[int, bytes] | None:
        with suppress(sqlite3.DatabaseError):  # `verify` and `restore` read damaged files, and report that themselves.
            for seq, digest in self.connection.execute("SELECT seq, hash FROM main.events ORDER BY seq DESC LIMIT 1"):
                return seq, digest
        return None

    @contextmanager
    def translated_errors(self, written: str | None = None) -> Iterator[None]:
        """Turns SQLite's errors into advice. If another file is being written, `written` is its name."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise ledger_error(error, self.name, self.path, written) from error

    def _prepare(self, create: bool, schema: str) -> None:
        self.connection.execute("PRAGMA synchronous = FULL")
        self.connection.execute("PRAGMA cache_size = -65536")
        self.connection.execute(f"PRAGMA journal_size_limit = {MAX_LOG_BYTES}")
        self.connection.execute("PRAGMA wal_autocheckpoint = 0")  # See `checkpoint`.
        if self.path is None:
            self.connection.executescript(schema)
        elif is_blank(self.connection):
            if not create:
                raise NoLedger(f"{self.name}: {_NO_LEDGER}")
            create_in_place(self.path, schema, WRITE_WAIT_SECONDS)
        if self.pragma("application_id") != APPLICATION_ID:
            raise LedgerError(f"{self.name}: {NOT_A_LEDGER}")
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


def _require_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < MIN_SQLITE_VERSION:
        found, needed = (".".join(map(str, version)) for version in (sqlite3.sqlite_version_info, MIN_SQLITE_VERSION))
        raise LedgerError(
            f"This Python has SQLite {found}, and offerfloor needs {needed} or later. "
            "Install offerfloor in a newer build of Python, or upgrade the system's SQLite library."
        )


def check_path(path: Path, create: bool) -> None:
    if path.is_dir():
        raise LedgerError(f"{path}: is a folder, not a ledger file; check --db")
    if not create and not path.exists():
        raise NoLedger(f"{path}: {_NO_LEDGER}")
    if not path.parent.is_dir():
        raise LedgerError(f"{path}: the folder {path.parent} does not exist")
    # SQLite takes a one-byte file for an empty database, and would write over it.
    if path.exists() and path.stat().st_size == 1:
        raise LedgerError(f"{path}: {NOT_A_LEDGER}")


def _is_on_read_only_media(path: Path) -> bool:
    """Such a ledger has nowhere to keep its shared-memory file, so it must be opened as immutable."""
    real_path = path.resolve()  # SQLite keeps its other files beside the real one, not beside a link.
    return not os.access(real_path.parent, os.W_OK) and real_path.exists() and not Path(f"{real_path}-wal").exists()


def sqlite_uri(path: PurePath | None, create: bool, is_immutable: bool) -> str:
    if path is None:
        return ""  # SQLite's name for a private file that it deletes on closing.
    options = "immutable=1" if is_immutable else "mode=rwc" if create else "mode=rw"
    location = path.as_uri().removeprefix("file://")
    # SQLite refuses a host as the URI's authority, so a Windows share's host goes in the path.
    return f"file://{'' if location.startswith('/') else '//'}{location}?{options}"
