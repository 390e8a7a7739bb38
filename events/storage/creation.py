"""Creates a ledger file, which other processes then see whole or not at all."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from events.errors import LedgerError
from events.storage.whole_files import draft_beside, sync_to_disk, try_to_link

_SIDE_FILE_SUFFIXES = ("-wal", "-shm", "-journal")


@contextmanager
def ledger_draft(path: Path) -> Iterator[Path]:
    """A private name beside `path` to build a ledger under. Errors name `path`, and the draft is deleted at the end."""
    draft = draft_beside(path.resolve())
    try:
        yield draft
    except LedgerError as error:
        error.args = (str(error).replace(str(draft), str(path)),)
        raise
    finally:
        for file in (draft, *side_files(draft)):
            with suppress(OSError):
                file.unlink()


def create_by_link(path: Path, schema: str) -> None:
    """Builds a ledger under a private name, then links it to `path`, unless another process gets there first.

    If a link is unsafe or impossible, `path` stays missing, and the caller goes on to `create_in_place`.
    """
    if not _can_link_to(path):
        return
    with ledger_draft(path) as draft:
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = FULL")  # Each step below is then on disk before the link is made.
            connection.executescript(f"BEGIN; {schema} COMMIT;")
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
        try_to_link(draft, path.resolve())


def create_from_draft(path: Path, draft: Path, wait_seconds: int) -> bool:
    """Makes a closed draft the ledger at `path`. False if another process has created one there first."""
    require_log_merged(draft, path)
    sync_to_disk(draft)
    if _can_link_to(path) and try_to_link(draft, path.resolve()):
        return True
    with closing(_connect(path, wait_seconds)) as connection:
        connection.execute("ATTACH ? AS draft", (str(draft),))
        if not _lock_if_blank(connection, path):
            return False
        for name in ("application_id", "user_version"):
            connection.execute(f"PRAGMA main.{name} = {connection.execute(f'PRAGMA draft.{name}').fetchone()[0]}")
        query = "SELECT type, name, sql FROM draft.sqlite_master WHERE name NOT GLOB 'sqlite_*' ORDER BY rowid"
        for kind, name, definition in connection.execute(query).fetchall():
            connection.execute(definition)
            if kind == "table":
                connection.execute(f"INSERT INTO main.{name} SELECT * FROM draft.{name}")
        connection.commit()
    return True


def require_log_merged(draft: Path, path: Path) -> None:
    """On closing, SQLite moves the log into the file, and reports no error if the disk is too full for that."""
    if Path(f"{draft}-wal").exists():
        raise LedgerError(f"{path}: could not be written whole. Check for free disk space, then try again")


def create_in_place(path: Path, schema: str, wait_seconds: int) -> None:
    """Turns an empty file into a ledger in one transaction, unless another process has done so first.

    The file keeps its owner and permissions. If this is interrupted the file stays blank, which counts as no ledger.
    """
    from sqlite_utils import Database  # It is slow to load, and most runs never come here.

    with closing(_connect(path, wait_seconds)) as connection:
        if _lock_if_blank(connection, path):
            # Unlike the driver's own `executescript`, this one stays inside the transaction.
            Database(connection, execute_plugins=False).executescript(schema)
            connection.commit()


def _can_link_to(path: Path) -> bool:
    # SQLite would apply a deleted ledger's log to the new file. Deleting the log here could hit that of a ledger just
    # created by another process, whereas SQLite itself discards a log beside an empty file, under its lock.
    return not any(file.exists() for file in (path, *side_files(path)))


def _connect(path: Path, wait_seconds: int) -> sqlite3.Connection:
    return sqlite3.connect(path.resolve(), timeout=wait_seconds, isolation_level=None)


def _lock_if_blank(connection: sqlite3.Connection, path: Path) -> bool:
    """If the file is blank, puts it in WAL mode and leaves an exclusive transaction open."""
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA wal_autocheckpoint = 0")  # See `LedgerFile.checkpoint`.
    connection.execute("BEGIN EXCLUSIVE")
    if not is_blank(connection):
        return False
    if not path.stat().st_size:
        # A process that still has a deleted ledger open keeps its index of the log alive, and must not share it.
        with suppress(OSError):
            Path(f"{path.resolve()}-shm").unlink()
    if connection.execute("PRAGMA main.journal_mode").fetchone()[0] != "wal":
        # The mode cannot change inside a transaction, so the lock is made to outlast this one.
        connection.execute("PRAGMA main.locking_mode = EXCLUSIVE")
        connection.commit()
        connection.execute("PRAGMA main.journal_mode = WAL").fetchall()
        connection.execute("BEGIN EXCLUSIVE")
    return True


def is_blank(connection: sqlite3.Connection) -> bool:
    """Whether the database has never held a table and belongs to no application."""
    return not any(connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("schema_version", "application_id"))


def side_files(path: Path) -> list[Path]:
    """SQLite keeps these beside the real file, not beside a link to it."""
    return [Path(f"{path.resolve()}{suffix}") for suffix in _SIDE_FILE_SUFFIXES]
