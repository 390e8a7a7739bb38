"""Detects that an open connection no longer shows the file that is at its path."""

from pathlib import Path

from events.errors import LedgerError


class FileChangeDetector:
    """Detects a moved or replaced file, and any write if `frozen`: the connection holds no locks, or reads a copy."""

    def __init__(self, path: Path, frozen: bool) -> None:
        self._path, self._frozen = path.absolute(), frozen
        self._log = Path(f"{path.resolve()}-wal")
        self._initial_fingerprint = self._fingerprint()

    def require_unchanged(self, name: str) -> None:
        if self._fingerprint() != self._initial_fingerprint:
            problem = (
                "has changed, and cannot be followed without the right to write there" if self._frozen else "is gone"
            )
            raise LedgerError(f"{name}: the file that was opened {problem}; run the command or start the server again")

    def _fingerprint(self) -> object:
        if not self._frozen:
            return _stat_fields(self._path)[:2]
        log = _stat_fields(self._log)
        # An empty log holds no writes, so it counts as no log.
        return _stat_fields(self._path), log if log[2:3] > (0,) else ()


def _stat_fields(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
