"""Detects that an open connection no longer shows the file that is at its path."""

import threading
from pathlib import Path

from events.errors import LedgerError
from events.storage.log_index import CheckpointState, LogIndex, log_index_of

_RESTART = "run the command or start the server again"
_GONE = f"is gone; {_RESTART}"
_CANNOT_FOLLOW = f"has changed, and cannot be followed without the right to write there; {_RESTART}"


class FileChangeDetector:
    """Detects a file that was moved, replaced or written over. Threads may share one.

    If `frozen`, any write counts: the connection holds no locks, or reads a copy.
    """

    def __init__(self, path: Path, frozen: bool) -> None:
        self._path, self._frozen = path.absolute(), frozen
        self._log = Path(f"{path.resolve()}-wal")
        self._lock = threading.Lock()
        self._status = _stat_fields(self._path)
        self._log_status = self._log_fields()
        self._index: LogIndex | None = None
        self._checkpoint: CheckpointState | None = None
        self._problem: str | None = None
        # How often the file has changed when a checkpoint may have been the cause.
        self.write_count = 0

    def watch_checkpoints(self) -> None:
        """Call it once a connection has read the file, and so keeps its `-shm` file alive."""
        if not self._frozen:
            self._index = log_index_of(self._path)
            self._checkpoint = self._checkpoint_state()
            self._status = (*self._status[:2], *_stat_fields(self._path)[2:])

    def require_unchanged(self, name: str) -> None:
        with self._lock:
            self._problem = self._problem or self._find_problem()
        if self._problem:
            raise LedgerError(f"{name}: the file that was opened {self._problem}")

    def mark_overwritten(self) -> None:
        self._problem = self._overwritten()

    def _find_problem(self) -> str | None:
        # This is read first, so that a checkpoint that writes after the `stat` differs from it or is unfinished in it.
        checkpoint, status = self._checkpoint_state(), _stat_fields(self._path)
        if self._frozen:
            return _CANNOT_FOLLOW if (status, self._log_fields()) != (self._status, self._log_status) else None
        if status[:2] != self._status[:2]:
            return _GONE
        if status != self._status:
            # In WAL mode, SQLite writes to the file itself only in a checkpoint.
            earlier = self._checkpoint
            if earlier and not earlier.is_unfinished and earlier == self._checkpoint_state():
                return self._overwritten()
            self.write_count += 1
        self._checkpoint, self._status = checkpoint, status
        return None

    def _overwritten(self) -> str:
        return (
            "was written over while in use. Stop every program that uses it, move it aside with any "
            f"{self._log.name} and {self._log.name.removesuffix('wal')}shm, then copy or restore the ledger again"
        )

    def _checkpoint_state(self) -> CheckpointState | None:
        return self._index.checkpoint_state() if self._index else None

    def _log_fields(self) -> tuple[int, ...]:
        log = _stat_fields(self._log)
        return log if log[2:3] > (0,) else ()  # An empty log holds no writes, so it counts as no log.


def _stat_fields(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
