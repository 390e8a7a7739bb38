"""Copies a ledger while it is in use, and makes a new ledger from such a copy."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from typing_extensions import TypedDict

from offerfloor.events.database import LedgerFile
from offerfloor.events.errors import LedgerDamaged, LedgerError
from offerfloor.events.integrity import first_fault
from offerfloor.events.ledger import Ledger
from offerfloor.service.application import Application
from offerfloor.service.progress import Progress, quiet


class Copied(TypedDict):
    path: str
    seq: int
    head_hash: str


def back_up(db: Path, backup: Path) -> Copied:
    """In one read transaction, so the copy ends at a whole commit and writers do not wait for it."""
    with closing(LedgerFile(db)) as source, _new_file(backup) as draft:
        with closing(sqlite3.connect(draft)) as target, source.translated_errors(str(backup)):
            source.connection.backup(target)
        with closing(LedgerFile(draft)) as copy:
            _refuse_cut_off_tail(copy, db)
            return _checked(copy, db, backup)


def restore(backup: Path, db: Path, progress: Progress = quiet) -> Copied:
    """Takes the events and replays them. Projections are not read, so a ledger with damaged ones can be the source."""
    with (
        closing(LedgerFile(backup)) as source,
        _new_file(db) as draft,
        Application(draft, create=True, progress=progress) as new,
    ):
        new.file.name = str(db)
        try:
            with source.reading(), new.file.writing():
                for table in new.file.db.tables:
                    rows = source.connection.execute(f"SELECT * FROM {table.name}")
                    marks = ", ".join("?" * len(table.columns))
                    new.file.connection.executemany(f"INSERT INTO {table.name} VALUES ({marks})", rows)
        except LedgerDamaged:
            raise LedgerDamaged(f"{backup}: its events are damaged; restore an earlier backup") from None
        _refuse_cut_off_tail(source, backup)
        copied = _checked(new.file, backup, db)
        new.rebuild()
        return copied


def _refuse_cut_off_tail(source: LedgerFile, name: Path) -> None:
    with suppress(sqlite3.DatabaseError):  # The projections may be what is damaged.
        query = "SELECT 1 FROM projected WHERE seq > (SELECT coalesce(max(last_seq), 0) FROM commits)"
        if source.connection.execute(query).fetchone():
            raise LedgerError(f"{name}: its last events were cut off; restore an earlier backup")


def _checked(copy: LedgerFile, origin: Path, destination: Path) -> Copied:
    copy.name = str(origin)
    with copy.reading():
        if fault := first_fault(copy):
            raise LedgerError(f"{origin}: {fault}. Nothing was written; restore an earlier backup")
        seq = Ledger(copy).head_seq()
        return Copied(path=str(destination), seq=seq, head_hash=Ledger(copy).hash_at(seq).hex())


@contextmanager
def _new_file(path: Path) -> Iterator[Path]:
    """A draft that takes the name only once it is whole and on disk."""
    # SQLite would apply a write-ahead log that an earlier file left behind to the new one.
    for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if os.path.lexists(taken):
            raise LedgerError(f"{taken}: already exists, and is never written over; move it aside or give a new name")
    if not path.parent.is_dir():
        raise LedgerError(f"{path}: the folder {path.parent} does not exist")
    with TemporaryDirectory(prefix=f"{path.name}.", suffix=".partial", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.touch(0o600)  # It holds webhooks' secrets.
        yield draft
        if Path(f"{draft}-wal").exists():
            raise LedgerError(f"{path}: could not be written whole; check for free disk space, then try again")
        _sync(draft)
        path.touch(0o600, exist_ok=False)
        draft.replace(path)
    if os.name == "posix":
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
