"""The one object behind every entry point: it owns a ledger connection and its transactions."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from typing_extensions import TypedDict

from events.errors import LedgerError, Place, Problem, Refused
from events.intake.admission import admit, lapsed_repeats
from events.intake.batch import Batch
from events.ledger import Entry, KnownAt, Ledger
from events.storage.bulk import BULK_EVENTS
from events.storage.database import LedgerFile, holds_ledger
from events.storage.file_format import FORMAT_VERSION
from events.storage.integrity import altered_definitions
from events.storage.origins import Trail
from events.storage.watch import Watch
from projections.projector import Projector
from projections.snapshot import Snapshot
from projections.stored.changes import ToldChange
from projections.stored.store import Store
from projections.stored.tables import TABLE_NAMES
from service.access.effects import Effects
from service.access.writing import Vet
from service.application.importing import planned
from service.application.operational_schema import OPERATIONAL_SCHEMA, upgrade_format
from service.application.replica import Replica
from service.reports.doubts import by_line
from service.reports.progress import Progress, quiet
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import is_told_once

DEMO_AUTHOR = "demo"
_COMMITTED_TO = ("commits", "events", "origins", "sources", "source_rows", *TABLE_NAMES)

LOSS_ADVICE = "restore a backup, or go on without those events with `offerfloor rebuild --accept-loss`"


class Receipt(TypedDict):
    """What a commit did. `doubts` is how many of the `findings` that it raised are doubts.

    `voided` is how many of the events `recorded` are voids.
    """

    recorded: int
    duplicates: int
    seq: int
    findings: int
    doubts: int
    notes: list[str]
    voided: int


class Application:
    """Use it from one thread at a time; open another for each further thread."""

    def __init__(
        self, path: Path | None, *, create: bool = False, untouched: bool = False, progress: Progress = quiet
    ) -> None:
        """An `untouched` file of an earlier format is left as the earlier release can open it."""
        self.file = LedgerFile(path, create=create, more_schema=OPERATIONAL_SCHEMA)
        if self.file.pragma("user_version") < FORMAT_VERSION:
            self.file = _upgraded(self.file, must_write=create, may_write=not untouched, progress=progress)
        self.ledger = Ledger(self.file)
        self.store = Store(self.file.connection)
        self.replica = Replica(self.file)
        self.projector = Projector(self.file)
        self.progress = progress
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
        # Inside a write the head may yet be rolled back, so what is seen there is not remembered.
        reusable = known_at is None and not self.file.connection.in_transaction
        with self.file.reading():
            yield self._latest_snapshot() if reusable else Snapshot.as_known_at(known_at, self.ledger, self.store)

    def _latest_snapshot(self) -> Snapshot:
        """The same snapshot, with all that it has looked up, until a commit or a rebuild."""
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
    def trying(self, known_at: KnownAt = None) -> Iterator[None]:
        """Inside, the ledger ends at `known_at`, and a commit is only laid over it. Nobody else sees it, or waits."""
        with (
            self.reading(known_at) as real,
            self.file.overlaid(_COMMITTED_TO, None if real.known.is_head else real.seq),
        ):
            yield

    def record(self, batch: Batch, author: str, recorded_at: datetime | None = None, vet: Vet | None = None) -> Receipt:
        with self.writing():
            self.replica.refuse_direct_write()
            plan = planned(self.ledger, batch)
            plan.is_used_up = len(plan.entries) >= BULK_EVENTS
            receipt = self.commit(plan, author, recorded_at or datetime.now(UTC), vet=vet)
            receipt["notes"][:0] = self._demo_note(author)
            return receipt

    def commit(
        self, batch: Batch, author: str, recorded_at: datetime, any_scr: bool = False, vet: Vet | None = None
    ) -> Receipt:
        """Into a ledger or a replica. With `any_scr`, an event may come before its SCR's enrollment does."""
        with self.writing():
            new, duplicates = admit(self.ledger, batch, any_scr)
            raised: list[list[Finding]] = []
            recorded, voided = len(new), sum(entry.type == "event_voided" for entry in new)
            if batch.trail:
                self._leave(batch.trail, new)
            if new:
                commit = self.ledger.append(new, recorded_at, author, self.replica.keeps_times_in_order)
                if batch.is_used_up and not vet:
                    new.clear()
                    batch.entries.clear()
                revision = self.projector.apply(commit, self.progress("Recording", recorded))
                findings = [finding for _, finding in revision.findings.added]
                if vet:
                    after = Snapshot.at_end_of(commit, self.ledger, self.store)
                    vet(Effects(after.earlier(commit.first_seq - 1), after, new, revision, findings, recorded_at))
                raised = by_line(findings)
            return Receipt(
                recorded=recorded,
                duplicates=len(duplicates),
                seq=self.ledger.head_seq(),
                findings=len(raised),
                doubts=sum(is_told_once(each[0]) for each in raised),
                notes=[*batch.notes, *map(str, lapsed_repeats(self.ledger, duplicates))],
                voided=voided,
            )

    def _leave(self, trail: Trail, new: list[Entry]) -> None:
        origins = self.ledger.origins
        if trail.source and trail.against and origins.state(trail.owner, trail.source).version != trail.against.version:
            cause = "was imported by someone else at the same moment; import the file again"
            raise Refused([Problem(Place(f"source {trail.source}"), "", cause, conflict=True)])
        origins.note_events(trail, self.ledger.head_seq() + 1, (entry.place for entry in new))
        origins.note_rows(trail)

    def _demo_note(self, author: str) -> list[str]:
        first = next(self.ledger.commits(), None)
        if first and first.author == DEMO_AUTHOR != author:
            return ["This ledger began with the demo, whose invented forecast applies to any SCR added to it."]
        return []

    def rebuild(self, accept_loss: bool = False, earlier_feed: list[ToldChange] | None = None) -> int:
        """Drop the projections and replay the ledger. Gives the seq reached.

        `earlier_feed` is what another release told subscribers, if that is not in this file.
        """
        with self.file.writing():
            if not accept_loss and (fault := self.projector.cut_off_tail()):
                raise LedgerError(f"{self.file.name}: {fault}; {LOSS_ADVICE}")
            seq = self.ledger.head_seq()
            earlier_feed = earlier_feed or self.projector.feed_of_another_release()
            try:
                self._restore_definitions()
                self.projector.rebuild(self.progress("Replaying", seq))
                self.store.changes.retire_where_different(earlier_feed)
            except (ValueError, LookupError, TypeError, ArithmeticError) as error:
                if fault := self.ledger.first_fault():
                    raise LedgerError(f"{self.file.name}: {fault}; restore the ledger from a backup") from error
                raise
            return seq

    def _restore_definitions(self) -> None:
        """The projections' own views are made again with their tables."""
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
    """In place. A file that cannot be written is upgraded as a private copy, which then takes no writes either."""
    with file.translated_errors():
        if must_write or (may_write and file.is_writable()):
            upgrade_format(file)
            return file
    with closing(file):
        watch = Watch(file.path, frozen=True) if file.path else None
        copy = Application(None, progress=progress)
        file.copy_into(copy.file.connection)
    copy.file.name = file.name
    upgrade_format(copy.file)
    copy.rebuild()
    copy.file.stands_in, copy.file.watch = True, watch
    return copy.file


def opened_or_empty(path: Path, progress: Progress = quiet) -> Application:
    return Application(path if holds_ledger(path) else None, progress=progress)


def record_at(path: Path, batch: Batch, author: str, progress: Progress = quiet) -> Receipt:
    """Record a batch, starting the ledger if need be."""
    if not holds_ledger(path):
        # A refused first import must not leave an empty ledger for later reports to trust.
        with Application(None) as empty:
            admit(empty.ledger, batch)
    with Application(path, create=True, progress=progress) as application:
        return application.record(batch, author)
