"""Chooses the one server that sends webhooks, among those that share a ledger file."""

import sqlite3
from pathlib import Path

from events.errors import OfferfloorError


class SenderLock:
    """An exclusive lock on an empty file beside the ledger. The system frees it when its process ends, however it ends.

    SQLite takes the lock, because it does so in the same way on every system.
    """

    def __init__(self, db: Path) -> None:
        self._path = Path(f"{db.resolve()}.sender-lock")
        self._connection: sqlite3.Connection | None = None
        self._inode: int | None = None

    def try_to_hold(self) -> bool:
        # If the file was deleted, another server can lock a new one of the same name.
        if self._connection and self._inode == self._current_inode():
            return True
        self.release()
        try:
            self._connection = sqlite3.connect(self._path, timeout=0, isolation_level=None)
            self._connection.execute("PRAGMA journal_mode = OFF")
            self._connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self.release()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                return False
            raise OfferfloorError(f"{self._path}: cannot be locked, so no webhook can be sent: {error}") from None
        self._inode = self._current_inode()
        return True

    def release(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _current_inode(self) -> int | None:
        try:
            return self._path.stat().st_ino
        except FileNotFoundError:
            return None
