"""Says what to do about an error of SQLite's."""

import os
import sqlite3
from pathlib import Path

from events.errors import REPAIR_ADVICE, LedgerDamaged, LedgerError
from events.storage.creation import side_files

NOT_A_LEDGER = "is not an offerfloor ledger; check the name"


def ledger_error(error: sqlite3.DatabaseError, name: str, path: Path | None, written: str | None = None) -> LedgerError:
    """If a file other than the ledger is being written, `written` is its name."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_CORRUPT:
        return LedgerDamaged(f"{name}: {_advice(error, code, path)}")
    return LedgerError(f"{written or name}: {_advice(error, code, None if written else path)}")


def permissions_advice(path: Path | None) -> str:
    """Reading a read-only ledger leaves side files that are read-only too, and they stay so when it no longer is."""
    if path and os.access(path, os.W_OK):
        blocking = [str(file) for file in side_files(path) if file.exists() and not os.access(file, os.W_OK)]
        if blocking:
            return (
                f"{' and '.join(blocking)} cannot be written. Stop every program that uses the ledger, and give "
                "each file named here the ledger's own owner and permissions (chmod u+w, or clear Read-only on "
                "Windows). Do not delete a -wal file: it may hold records"
            )
    return "check the permissions of the file and its folder"


def _advice(error: sqlite3.DatabaseError, code: int, path: Path | None) -> str:
    match code:
        case sqlite3.SQLITE_CORRUPT:
            return (
                "the file is damaged. If its events are whole, `offerfloor restore THIS --db NEW` saves them all; "
                "if not, restore it from a backup"
            )
        case sqlite3.SQLITE_NOTADB:
            return NOT_A_LEDGER
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return f"{error}; nothing was recorded. Check for free disk space, then try again"
        case sqlite3.SQLITE_BUSY:
            return "another process has held the write lock for too long; try again when it has finished"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return f"{error}; {permissions_advice(path)}"
    return f"{error}. {REPAIR_ADVICE}"
