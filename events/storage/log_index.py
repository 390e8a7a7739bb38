"""Reads the progress of checkpoints from the `-shm` file, SQLite's index of the write-ahead log."""

import os
import struct
import threading
import weakref
from pathlib import Path
from typing import NamedTuple

# The salt, nBackfill and nBackfillAttempted, at the offsets of SQLite's WAL-index format.
_HEADER = struct.Struct("=32x8s56xI28xI")


class CheckpointState(NamedTuple):
    """Every checkpoint changes this before it writes to the ledger file."""

    log_salt: bytes
    frames_copied: int
    frames_attempted: int

    @property
    def is_unfinished(self) -> bool:
        return self.frames_attempted > self.frames_copied


class LogIndex:
    """An open `-shm` file. Get one from `log_index_of`."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor).atexit = False

    def checkpoint_state(self) -> CheckpointState | None:
        header = os.pread(self._descriptor, _HEADER.size, 0)
        return CheckpointState(*_HEADER.unpack(header)) if len(header) == _HEADER.size else None

    def is_deleted(self) -> bool:
        return os.fstat(self._descriptor).st_nlink == 0


# Closing any descriptor of a file drops all of the process's POSIX locks on it, SQLite's included. So each file is
# opened once, and stays open until SQLite has deleted it.
_by_inode: dict[tuple[int, int], LogIndex] = {}
_by_inode_lock = threading.Lock()


def log_index_of(ledger: Path) -> LogIndex | None:
    """None if there is none to read, or on Windows, where SQLite's locks on the file also block reads."""
    if os.name != "posix":
        return None
    path = Path(f"{ledger.resolve()}-shm")
    with _by_inode_lock:
        try:
            for deleted in [inode for inode, index in _by_inode.items() if index.is_deleted()]:
                del _by_inode[deleted]
            status = path.stat()
            if (inode := (status.st_dev, status.st_ino)) not in _by_inode:
                _by_inode[inode] = LogIndex(path)
        except OSError:
            return None
        return _by_inode[inode]
