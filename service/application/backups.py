"""Copies a ledger while it is in use, and makes a new ledger from such a copy."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import AwareDatetime, BaseModel, ValidationError
from typing_extensions import TypedDict

from events.errors import LedgerDamaged, LedgerError
from events.ledger import Ledger
from events.storage.creation import require_log_merged
from events.storage.database import LedgerFile
from events.storage.file_format import FORMAT_VERSION
from events.storage.integrity import first_fault
from events.storage.whole_files import give_name, sync_to_disk, write_whole
from projections.projector import Projector
from projections.stored.cursors import Feed
from projections.stored.store import Store
from service.application.application import Application
from service.application.operational_schema import damaged_operational_table, operational_tables
from service.application.replica import Replica
from service.application.restore_points import add_restore_point
from service.reports.progress import Progress, no_progress

_CURSOR_EPOCH, _CURSORS_PER_SECOND = 1_700_000_000, 50_000


class Copied(TypedDict):
    path: str
    seq: int
    head_hash: str


class _LastBackup(BaseModel):
    began_at: AwareDatetime
    seq: int
    head_hash: str


def back_up(db: Path, backup: Path) -> Copied:
    began_at = datetime.now(UTC)
    copied = _copy(db, backup)
    # This is kept beside the ledger, since a backup must neither wait for the write lock nor change what it copies.
    with suppress(OSError):  # A ledger in a read-only folder can be backed up too.
        last = _LastBackup(began_at=began_at, seq=copied["seq"], head_hash=copied["head_hash"])
        write_whole(_last_backup_path(db), last.model_dump_json().encode(), replace=True)
    return copied


def last_backup_time(db: Path, ledger: Ledger) -> datetime | None:
    """None if no backup of this ledger is known. One of another ledger that had the same name does not count."""
    try:
        last = _LastBackup.model_validate_json(_last_backup_path(db).read_bytes())
    except (OSError, ValidationError):
        return None
    return last.began_at if ledger.hash_at(last.seq).hex() == last.head_hash else None


def _last_backup_path(db: Path) -> Path:
    return Path(f"{db.resolve()}.last-backup")


def _copy(db: Path, backup: Path) -> Copied:
    with closing(LedgerFile(db)) as source, _new_file(backup) as draft:
        with closing(sqlite3.connect(draft)) as target:
            source.copy_into(target, str(backup))
        with closing(LedgerFile(draft)) as copy:
            _require_undamaged(copy, db)
            copied = _verify_copy(copy, db, backup)
            if copy.pragma("user_version") == FORMAT_VERSION and Projector(copy).projected_seq() is not None:
                _mark_as_copy(copy)
            return copied


def restore(backup: Path, db: Path, progress: Progress = no_progress, events_only: bool = False) -> Copied:
    """Takes the events and replays them. Projections are not copied, so the source may have damaged ones."""
    try:
        with (
            closing(LedgerFile(backup, salvage=True)) as source,
            _new_file(db) as draft,
            Application(draft, create=True, progress=progress) as new,
        ):
            new.file.name = str(db)
            _require_undamaged(source, backup, events_only)
            with source.reading(), new.file.writing():
                for name in ("commits", "events", *_kept_tables(source, events_only)):
                    rows = source.connection.execute(f"SELECT * FROM {name}")
                    marks = ", ".join("?" * len(rows.description))
                    new.file.connection.executemany(f"INSERT INTO {name} VALUES ({marks})", rows)
            copied = _verify_copy(new.file, backup, db)
            new.rebuild(earlier_feeds=Projector(source).feeds_of_another_release())
            _mark_as_copy(new.file)
            return copied
    except LedgerDamaged:
        raise LedgerDamaged(f"{backup}: its events are damaged; restore an earlier backup") from None


def _kept_tables(source: LedgerFile, events_only: bool) -> list[str]:
    names = operational_tables(source)
    if not events_only:
        return names
    with suppress(sqlite3.DatabaseError):
        source.connection.execute("SELECT * FROM retired_cursors").fetchall()
        return ["retired_cursors"]
    return []


def unused_cursors(feed: Feed) -> tuple[int, int]:
    """The first and last cursor that a copy must skip, since the original may have used them for other changes.

    The range grows with the clock, so that two copies of one backup get different cursors too.
    """
    ticks = int((time.time() - _CURSOR_EPOCH) * _CURSORS_PER_SECOND)
    beyond = max([feed.last_cursor(), *(last for _, last in feed.retired())]) + 1
    return feed.last_cursor() + 1, max(ticks, beyond)


def _mark_as_copy(copy: LedgerFile) -> None:
    """Lets subscribers learn that later changes are gone. Not for a replica, which gets them again from its topic."""
    with copy.writing():
        if Replica(copy).state() is None:
            add_restore_point(copy)
            for feed in Store(copy.connection).feeds:
                feed.retire(*unused_cursors(feed))


def _require_undamaged(file: LedgerFile, name: Path, events_only: bool = False) -> None:
    if fault := Projector(file).truncation_problem():
        raise LedgerError(f"{name}: {fault}; restore an earlier backup")
    if not events_only and (fault := damaged_operational_table(file)):
        raise LedgerError(f"{name}: {fault}")


def _verify_copy(copy: LedgerFile, origin: Path, destination: Path) -> Copied:
    name, copy.name = copy.name, str(origin)
    with copy.reading():
        if fault := first_fault(copy.connection):
            raise LedgerError(f"{origin}: {fault}. Nothing was written; restore an earlier backup")
        seq, copy.name = Ledger(copy).head_seq(), name
        return Copied(path=str(destination), seq=seq, head_hash=Ledger(copy).hash_at(seq).hex())


@contextmanager
def _new_file(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which is renamed to `path` only once the file is complete and on disk."""
    # SQLite would apply a write-ahead log that an earlier file left behind to the new one.
    for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if os.path.lexists(taken):
            raise LedgerError(f"{taken}: already exists, and is never written over; move it aside or give a new name")
    if not path.parent.is_dir():
        raise LedgerError(f"{path}: the folder {path.parent} does not exist")
    with TemporaryDirectory(prefix=f"{path.name}.", suffix=".partial", dir=path.parent) as folder:
        draft = Path(folder, path.name).absolute()
        draft.touch(0o600)  # It holds webhooks' secrets.
        yield draft
        require_log_merged(draft, path)
        sync_to_disk(draft)
        give_name(draft, path)
