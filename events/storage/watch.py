"""Notices when a connection has stopped following the file at its path."""

from pathlib import Path

from events.errors import LedgerError


class Watch:
    """A connection that holds no locks, or reads a copy, is `frozen`: any write to the file leaves it behind."""

    def __init__(self, path: Path, frozen: bool) -> None:
        self._path, self._frozen = path.absolute(), frozen
        self._log = Path(f"{path.resolve()}-wal")
        self._seen = self._look()

    def require_unchanged(self, name: str) -> None:
        if self._look() != self._seen:
            what = "has changed, and cannot be followed without the right to write there" if self._frozen else "is gone"
            raise LedgerError(f"{name}: the file that was opened {what}; run the command or start the server again")

    def _look(self) -> object:
        if not self._frozen:
            return _marks(self._path)[:2]
        log = _marks(self._log)
        return _marks(self._path), log if log[2:3] > (0,) else ()


def _marks(path: Path) -> tuple[int, ...]:
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns
