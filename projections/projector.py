"""Keeps the stored projections up to date with the ledger. The caller holds the transaction."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress

from events import subjects
from events.kinds.bookkeeping import IMPORT_REASON
from events.ledger import Ledger, Recorded
from events.storage.bulk import BULK_EVENTS, gc_paused
from events.storage.chain import Commit
from events.storage.database import LedgerFile
from projections.claims.listing import update_claims
from projections.doubts.cross_checks import cross_check
from projections.scrs.sweep import Sweep
from projections.snapshot import ProjectingSnapshot
from projections.stored import tables
from projections.stored.cursors import ChangeIdentity
from projections.stored.store import Revision, Store
from projections.suppliers.generator_events import has_suppliers, index_generators
from projections.suppliers.sweep import SupplierSweep
from tariff.doubts.kinds import KINDS

Advance = Callable[[int], None]


class Projector:
    def __init__(self, file: LedgerFile) -> None:
        self._file = file
        self._execute = file.connection.execute
        self._ledger = Ledger(file)
        self._store = Store(file.connection)

    def projected_seq(self) -> int | None:
        """How far the stored projections reach, or None if some are missing or of another version."""
        if not set(tables.TABLE_NAMES) <= {name for (name,) in self._execute("SELECT name FROM sqlite_master")}:
            return None
        query = "SELECT max(seq) FROM projected WHERE version = ? AND typeof(seq) = 'integer'"
        seq: int | None = self._execute(query, [tables.PROJECTION_VERSION]).fetchone()[0]
        return seq

    def truncation_problem(self) -> str | None:
        """A message if the ledger ends before the last seq that was projected. Damaged projections cannot tell."""
        with suppress(sqlite3.DatabaseError):
            [reached] = self._execute("SELECT max(seq) FROM projected WHERE typeof(seq) = 'integer'").fetchone()
            if (reached or 0) > (seq := self._ledger.head_seq()):
                return f"the ledger ends at seq {seq} but once reached seq {reached}: its tail was cut off"
        return None

    def is_of_another_release(self) -> bool:
        with suppress(sqlite3.DatabaseError):
            query = "SELECT 1 FROM projected WHERE typeof(version) = 'integer' AND version != ?"
            return self._execute(query, [tables.PROJECTION_VERSION]).fetchone() is not None
        return False

    def feeds_of_another_release(self) -> dict[str, list[ChangeIdentity]]:
        """By table. The first release had no feed of doubts."""
        published = {}
        for feed in self._store.feeds if self.is_of_another_release() else ():
            with suppress(sqlite3.DatabaseError):
                published[feed.table] = feed.as_published()
        return published

    def apply(self, commit: Commit, advance: Advance) -> Revision:
        with gc_paused(commit.last_seq - commit.first_seq >= BULK_EVENTS):
            revision = self._sweep(commit, advance)
        self._execute("UPDATE projected SET seq = ?", [commit.last_seq])
        return revision

    def _sweep(self, commit: Commit, advance: Advance) -> Revision:
        view = ProjectingSnapshot(commit, self._ledger, self._store)
        sweep = Sweep(view, self._store, commit)
        revision = sweep.run(advance)
        self._store.save_spans_and_credits(commit, revision)
        if has_suppliers(view):
            index_generators(self._store, self._ledger.between(range(commit.first_seq, commit.last_seq + 1)))
            SupplierSweep(view, commit, revision).run()
        cross_check(view, revision, sweep.other_events)
        update_claims(view, commit, revision, sweep.other_events)
        self._store.save_findings_and_changes(commit, revision, _kinds_settled(revision, sweep.other_events))
        return revision

    def rebuild(self, advance: Advance, schema: str = "main") -> None:
        """Replay commit by commit, so that every change keeps its cursor and every past view its rows."""
        tables.recreate(self._file, schema)
        for commit in self._ledger.commits():
            self.apply(commit, advance)

    def differing_tables(self, advance: Advance) -> list[str]:
        """The projections that a fresh replay does not reproduce. Writes nothing to the ledger file."""
        try:
            self.rebuild(advance, schema="temp")
            return [name for name in tables.TABLE_NAMES if self._differs(name)]
        finally:
            for name in tables.TABLE_NAMES:
                self._execute(f"DROP TABLE IF EXISTS temp.{name}")

    def _differs(self, name: str) -> bool:
        columns = (self._execute(f"PRAGMA {schema}.table_info({name})").fetchall() for schema in ("main", "temp"))
        if next(columns) != next(columns):
            return True
        stored, replayed = f"SELECT * FROM main.{name}", f"SELECT * FROM temp.{name}"
        query = (
            f"SELECT EXISTS ({replayed} EXCEPT {stored}) "
            f"OR (SELECT count(*) FROM main.{name}) != (SELECT count(*) FROM temp.{name})"
        )
        return bool(self._execute(query).fetchone()[0])


def _kinds_settled(revision: Revision, other_events: list[Recorded]) -> set[str]:
    """The kinds of doubt that the commit may have settled or reopened, though their findings are unchanged."""
    kinds = {event.fields()["kind"] for event in other_events if event.subject == subjects.ACCEPTANCE}
    if IMPORT_REASON in kinds:
        return set(KINDS)
    return kinds | {code for code, kind in KINDS.items() if kind.is_about_sizes and revision.has_confirmations}
