"""Creates a ledger file, which other processes then see whole or not at all."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from uuid import uuid4

_SIDE_FILE_SUFFIXES = ("-wal", "-shm", "-journal")


def create_by_link(path: Path, schema: str) -> None:
    """Builds a ledger under a private name, then links it to `path`, unless another process gets there first.

    If a link is unsafe or impossible, `path` stays missing, and the caller goes on to `create_in_place`.
    """
    path = path.resolve()
    # SQLite would apply a deleted ledger's log to the new file. Deleting the log here could hit that of a ledger just
    # created by another process, whereas SQLite itself discards a log beside an empty file, under its lock.
    if path.exists() or any(file.exists() for file in _side_files(path)):
        return
    draft = path.with_name(f".offerfloor-{uuid4().hex}.partial")
    try:
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = FULL")  # Each step below is then on disk before the link is made.
            connection.executescript(f"BEGIN; {schema} COMMIT;")
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
        # Both fail if the name is taken, whereas a POSIX rename would replace it. Windows cannot delete the draft's
        # name once another process has the file open. A link also fails on a file system without hard links.
        with suppress(OSError):
            (os.rename if os.name == "nt" else os.link)(draft, path)
    finally:
        for file in (draft, *_side_files(draft)):
            with suppress(OSError):
                file.unlink()
    with suppress(OSError):  # Windows and some file systems cannot sync a folder, and SQLite overlooks that too.
        sync_to_disk(path.parent)


def create_in_place(path: Path, schema: str, wait_seconds: int) -> None:
    """Turns an empty file into a ledger in one transaction, unless another process has done so first.

    The file keeps its owner and permissions. If this is interrupted the file stays blank, which counts as no ledger.
    """
    from sqlite_utils import Database  # It is slow to load, and most runs never come here.

    with closing(sqlite3.connect(path.resolve(), timeout=wait_seconds, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("BEGIN EXCLUSIVE")
        if not is_blank(connection):
            return
        if not path.stat().st_size:
            # A process that still has a deleted ledger open keeps its index of the log alive, and must not share it.
            with suppress(OSError):
                Path(f"{path.resolve()}-shm").unlink()
        if connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
            # The mode cannot change inside a transaction, so the lock is made to outlast this one.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.commit()
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
            connection.execute("BEGIN EXCLUSIVE")
        # Unlike the driver's own `executescript`, this one stays inside the transaction.
        Database(connection, execute_plugins=False).executescript(schema)
        connection.commit()


def is_blank(connection: sqlite3.Connection) -> bool:
    """Whether the database has never held a table and belongs to no application."""
    return not any(connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("schema_version", "application_id"))


def _side_files(path: Path) -> list[Path]:
    return [Path(f"{path}{suffix}") for suffix in _SIDE_FILE_SUFFIXES]


def sync_to_disk(path: Path) -> None:
    """Puts a file's content on disk, or the names in a folder."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
