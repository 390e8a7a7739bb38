"""Keeps the stored projections level with the ledger. The caller holds the transaction."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from offerfloor.events import subjects
from offerfloor.events.chain import Commit
from offerfloor.events.database import LedgerFile
from offerfloor.events.ledger import Ledger
from offerfloor.projections import tables
from offerfloor.projections.snapshot import Snapshot
from offerfloor.projections.store import Store
from offerfloor.projections.supplier_sweep import SupplierSweep
from offerfloor.projections.sweep import Sweep

Advance = Callable[[int], None]

_BULK_EVENTS = 10_000


@contextmanager
def _collector_paused(pause: bool) -> Iterator[None]:
    """A large commit builds millions of acyclic objects, which the cycle collector would walk again and again."""
    pause = pause and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()


class Projector:
    def __init__(self, file: LedgerFile) -> None:
        self._db = file.db
        self._ledger = Ledger(file)
        self._store = Store(file.connection)

    def projected_seq(self) -> int | None:
        """How far the stored projections reach, or None if some are missing or of another version."""
        if not set(tables.TABLE_NAMES) <= set(self._db.table_names()):
            return None
        query = "SELECT max(seq) FROM projected WHERE version = ?"
        seq: int | None = self._db.execute(query, [tables.PROJECTION_VERSION]).fetchone()[0]
        return seq

    def apply(self, commit: Commit, advance: Advance) -> None:
        with _collector_paused(commit.last_seq - commit.first_seq >= _BULK_EVENTS):
            revision = Sweep(self._ledger, self._store, commit).run(advance)
            self._store.save(commit, revision)
            if self._ledger.has_any(subjects.GENERATOR, commit.last_seq):
                view = Snapshot(self._ledger, self._store, commit.last_seq)
                # During a rebuild the ledger goes on past this commit, but the projections end at it.
                view.known = tables.Known(commit.last_seq, is_head=True)
                SupplierSweep(self._db.conn, view, commit, revision).run()
            self._store.changes.save(commit, revision.changes)
        self._db.execute("UPDATE projected SET seq = ?", [commit.last_seq])

    def rebuild(self, advance: Advance, schema: str = "main") -> None:
        """Commit by commit, so that every change keeps its cursor and every past view its rows."""
        tables.recreate(self._db, schema)
        for commit in self._ledger.commits():
            self.apply(commit, advance)

    def differing_tables(self, advance: Advance) -> list[str]:
        """The projections that a fresh replay does not reproduce. Writes nothing to the ledger file."""
        try:
            self.rebuild(advance, schema="temp")
            return [name for name in tables.TABLE_NAMES if self._differs(name)]
        finally:
            for name in tables.TABLE_NAMES:
                self._db.execute(f"DROP TABLE IF EXISTS temp.{name}")

    def _differs(self, name: str) -> bool:
        stored, replayed = f"SELECT * FROM main.{name}", f"SELECT * FROM temp.{name}"
        query = (
            f"SELECT EXISTS ({replayed} EXCEPT {stored}) "
            f"OR (SELECT count(*) FROM main.{name}) != (SELECT count(*) FROM temp.{name})"
        )
        return bool(self._db.execute(query).fetchone()[0])
