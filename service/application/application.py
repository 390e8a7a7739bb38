"""The one object behind every entry point: it owns a ledger connection and its transactions."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from events.errors import LedgerError
from events.ledger import KnownAt, Ledger
from events.storage.change_detection import FileChangeDetector
from events.storage.database import LedgerFile, holds_ledger
from events.storage.file_format import FORMAT_VERSION
from events.storage.integrity import altered_definitions
from projections.projector import Projector
from projections.snapshot import Snapshot
from projections.stored.cursors import ChangeIdentity
from projections.stored.store import Store
from projections.stored.tables import TABLE_NAMES
from service.application.operational_schema import OPERATIONAL_SCHEMA, upgrade_format
from service.application.replica import Replica
from service.reports.progress import Progress, no_progress

_TABLES_WRITTEN_BY_COMMIT = ("commits", "events", "origins", "sources", "source_rows", *TABLE_NAMES)

LOSS_ADVICE = "restore a backup, or go on without those events with `offerfloor rebuild --accept-loss`"


class Application:
    """Use it from one thread at a time; open another for each further thread."""

    def __init__(
        self, path: Path | None, *, create: bool = False, untouched: bool = False, progress: Progress = no_progress
    ) -> None:
        """With `untouched`, a file of an earlier format is not upgraded, so the earlier release can still open it."""
        self.file = LedgerFile(path, create=create, more_schema=OPERATIONAL_SCHEMA)
        if self.file.pragma("user_version") < FORMAT_VERSION:
            try:
                self.file = _upgraded(self.file, must_write=create, may_write=not untouched, progress=progress)
            except BaseException:
                self.file.close()  # Windows cannot move or delete a file that is still open.
                raise
        self.ledger = Ledger(self.file)
        self.store = Store(self.file.connection)
        self.replica = Replica(self.file)
        self.projector = Projector(self.file)
        self.progress = progress
        self.is_overlaid = False
        self._projections_checked = False
        self._latest: tuple[tuple[int, int], Snapshot] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()

    @contextmanager
    def reading(self, known_at: KnownAt = None) -> Iterator[Snapshot]:
        self.require_projections()
        # A write in progress may still be rolled back, so a snapshot taken inside one is not cached.
        reusable = known_at is None and not self.file.connection.in_transaction
        with self.file.reading():
            yield self._latest_snapshot() if reusable else Snapshot.as_known_at(known_at, self.ledger, self.store)

    def _latest_snapshot(self) -> Snapshot:
        """One snapshot and its caches are reused until the next commit or rebuild."""
        state = self.ledger.head_seq(), self.file.pragma("schema_version")
        if self._latest is None or self._latest[0] != state:
            self._latest = state, Snapshot.as_known_at(None, self.ledger, self.store)
        return self._latest[1]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Everything read and recorded inside is one atomic step, on disk before it ends."""
        self.require_projections()
        with self.file.writing():
            yield

    @contextmanager
    def overlay(self, known_at: KnownAt = None) -> Iterator[None]:
        """Inside, the ledger ends at `known_at`, and commits go to temporary tables that are dropped at the end.

        Other connections neither see those commits nor wait for them.
        """
        with (
            self.reading(known_at) as real,
            self.file.overlaid(_TABLES_WRITTEN_BY_COMMIT, None if real.known.is_head else real.seq),
        ):
            self.is_overlaid = True
            try:
                yield
            finally:
                self.is_overlaid = False

    def rebuild(self, accept_loss: bool = False, earlier_feeds: dict[str, list[ChangeIdentity]] | None = None) -> int:
        """Drop the projections and replay the ledger. Returns the seq reached.

        `earlier_feeds` are the change feed that another release published, if that is not in this file.
        """
        with self.file.writing():
            if not accept_loss and (fault := self.projector.truncation_problem()):
                raise LedgerError(f"{self.file.name}: {fault}; {LOSS_ADVICE}")
            seq = self.ledger.head_seq()
            earlier_feeds = earlier_feeds or self.projector.feeds_of_another_release()
            try:
                self._restore_definitions()
                self.projector.rebuild(self.progress("Replaying", seq))
                for feed in self.store.feeds:
                    feed.retire_where_different(earlier_feeds.get(feed.table, []))
            except (ValueError, LookupError, TypeError, ArithmeticError) as error:
                if fault := self.ledger.first_fault():
                    raise LedgerError(f"{self.file.name}: {fault}; restore the ledger from a backup") from error
                raise
            return seq

    def _restore_definitions(self) -> None:
        """Restores altered views and triggers. The projections' own views are recreated with their tables."""
        execute = self.file.connection.execute
        with closing(LedgerFile(None, more_schema=OPERATIONAL_SCHEMA)) as model:
            for name in altered_definitions(self.file.connection, model.connection):
                for (kind,) in execute("SELECT type FROM sqlite_master WHERE name = ?", (name,)).fetchall():
                    execute(f'''DROP {kind} "{name.replace('"', '""')}"''')
                for (definition,) in model.connection.execute("SELECT sql FROM sqlite_master WHERE name = ?", (name,)):
                    execute(definition)

    def require_projections(self) -> None:
        if self._projections_checked:
            return
        with self.file.reading():
            projected_seq, head_seq = self.projector.projected_seq(), self.ledger.head_seq()
        if projected_seq is None:
            with self.file.writing():
                if self.projector.projected_seq() is None:  # Another process may have just rebuilt them.
                    self.rebuild()
        elif projected_seq != head_seq:
            # Rebuilding unasked would wipe out the evidence that events have gone.
            raise LedgerError(
                f"{self.file.name}: its events end at seq {head_seq} but its projections at seq {projected_seq}; "
                "run `offerfloor verify`"
            )
        self._projections_checked = True


def _upgraded(file: LedgerFile, must_write: bool, may_write: bool, progress: Progress) -> LedgerFile:
    """Upgrades the file in place. A file that cannot be written is upgraded as a private, read-only copy."""
    with file.translated_errors():
        if must_write or (may_write and file.is_writable()):
            upgrade_format(file)
            return file
    with closing(file):
        watch = FileChangeDetector(file.path, frozen=True) if file.path else None
        copy = Application(None, progress=progress)
        file.copy_into(copy.file.connection)
    copy.file.name = file.name
    upgrade_format(copy.file)
    copy.rebuild()
    copy.file.is_read_only_copy, copy.file.change_detector = True, watch
    return copy.file


def open_or_empty(path: Path, progress: Progress = no_progress) -> Application:
    """The ledger at `path`, or an empty scratch ledger if there is none yet."""
    return Application(path if holds_ledger(path) else None, progress=progress)
