"""The one way in which a batch becomes a commit, for every entry point."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from typing_extensions import TypedDict

from events.errors import LedgerError, Place, Problem, Refused
from events.intake.admission import admit, repeats_of_inactive_events
from events.intake.batch import Batch
from events.ledger import Entry, Ledger
from events.storage.bulk import BULK_EVENTS
from events.storage.chain import Commit
from events.storage.creation import create_from_draft, ledger_draft
from events.storage.database import WRITE_WAIT_SECONDS, check_path
from events.storage.origins import ImportProvenance
from projections.doubts.basis import is_settled
from projections.market.facts import WHAT_IF_AUTHOR
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.access.effects import Effects
from service.access.writing import (
    findings_for_sender,
    require_allowed_effects,
    require_may_record,
    require_may_run_what_if,
    require_nothing_revealed,
)
from service.application.application import Application, open_or_empty
from service.application.importing import plan_import, row_counts
from service.reports.doubts import group_by_row
from service.reports.progress import Progress, no_progress
from service.reports.visibility import ForRip
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.doubts.kinds import is_grouped_by_cause

DEMO = Caller("demo", "operator")


class Mode(Enum):
    # Check the caller's rights, and keep the commit.
    RECORD = auto()
    # The same checks, inside `Application.overlay`, so that the commit can be read but is not kept.
    PREVIEW = auto()
    # Inside `Application.overlay`, with the wider rights that a caller has for what-if events.
    WHAT_IF = auto()
    # The checks of RECORD for a batch that is about to be sent to Kafka. Nothing is kept.
    REVIEW = auto()
    # A commit that was accepted elsewhere, read from a topic or a bundle. It may name an SCR that is not enrolled yet.
    REPLAY = auto()


class Receipt(TypedDict):
    """What a commit did. `doubts` is how many of the `findings` that it raised are doubts.

    `voided` is how many of the events `recorded` are voids. `added`, `changed` and `removed` count rows as their
    sender sees them: a row that takes the place of an earlier one is one change, even if it needs a void.
    """

    recorded: ForRip[int]
    duplicates: ForRip[int]
    seq: ForRip[int]
    findings: ForRip[int]
    doubts: ForRip[int]
    notes: ForRip[list[str]]
    voided: ForRip[int]
    added: ForRip[int]
    changed: ForRip[int]
    removed: ForRip[int]


class Submission(NamedTuple):
    """The result of `submit`. A review also gives what the sender needs to put the commit on the topic."""

    receipt: Receipt
    new_entries: list[Entry]  # Empty for an operator, except in a review.
    provenance: ImportProvenance | None
    effects: Effects | None  # Only a RIP's commit is judged by its effects.


def submit(
    application: Application, batch: Batch, caller: Caller, mode: Mode, now: datetime | None = None
) -> Submission:
    """Admit a batch, append it and project it: all of it, or nothing. `batch` is left as it was."""
    with _transaction(application, caller, mode):
        # The clock is read under the write lock, so that commits are timed in the order of their seqs.
        ledger, now = application.ledger, now or datetime.now(UTC)
        batch = _authorized(application, batch, caller, mode)
        new, duplicates = admit(ledger, batch, any_scr=mode is Mode.REPLAY)
        notes, provenance = [*_demo_note(ledger, caller, mode), *batch.notes], batch.provenance
        has_reason = any(entry.type == "doubt_accepted" for entry in new)
        new_count, void_count = len(new), sum(entry.type == "event_voided" for entry in new)
        added, changed, removed = row_counts(ledger, new)
        # Reviewing an operator's batch ends with admission, since nothing that it does could get it refused.
        commit = _append(application, batch, new, caller, mode, now) if caller.rip or mode is not Mode.REVIEW else None
        # A large import's entries and its effects should not be in memory together.
        kept_entries = new if caller.rip or mode is Mode.REVIEW else []
        del batch, new

        findings: list[Finding] = []
        effects = None
        if commit:
            revision = application.projector.apply(commit, application.progress("Recording", new_count))
            findings = [finding for _, finding in revision.findings.added]
            after = Snapshot.at_end_of(commit, ledger, application.store)
            if caller.rip:
                effects = Effects(after.earlier(commit.first_seq - 1), after, kept_entries, revision, now)
                findings = _judge_effects(effects, caller, mode)
            settled = {finding for finding in findings if finding.is_doubt and is_settled(after, finding)}
            findings = [finding for finding in findings if finding not in settled]
            notes += (
                f"The reason given settles this: {finding.message}"
                for finding in sorted(settled, key=finding_sort_key)
                if has_reason and finding.is_claim
            )
        # With no commit, a row that repeats another row of the batch has nothing in the ledger to be compared with.
        on_record = duplicates if commit else [entry for entry in duplicates if ledger.by_id(entry.id)]
        rows = group_by_row(findings)
        receipt = Receipt(
            recorded=new_count,
            duplicates=len(duplicates),
            seq=ledger.head_seq(),
            findings=len(rows),
            doubts=sum(is_grouped_by_cause(row[0]) for row in rows),
            notes=[*notes, *map(str, repeats_of_inactive_events(ledger, on_record))],
            voided=void_count,
            added=added,
            changed=changed,
            removed=removed,
        )
        return Submission(receipt, kept_entries, provenance, effects)


@contextmanager
def _transaction(application: Application, caller: Caller, mode: Mode) -> Iterator[None]:
    if mode is Mode.REVIEW:
        with application.overlay() if caller.rip else application.reading():
            yield
        return
    assert application.is_overlaid or mode in (Mode.RECORD, Mode.REPLAY), f"{mode} would be kept outside an overlay"
    with application.writing():
        if mode is Mode.RECORD:
            application.replica.refuse_direct_write()
        yield


def _authorized(application: Application, batch: Batch, caller: Caller, mode: Mode) -> Batch:
    """The batch to commit, with the voids that a source's new file implies, if the caller may send it."""
    if mode is Mode.REPLAY:
        return batch
    with application.reading() as view:
        if mode is Mode.WHAT_IF:
            require_may_run_what_if(view, caller, batch)
        else:
            require_may_record(view, caller, batch := plan_import(view.ledger, batch))
    return batch


def _append(
    application: Application, batch: Batch, new: list[Entry], caller: Caller, mode: Mode, now: datetime
) -> Commit | None:
    """None if the batch holds nothing new."""
    if batch.provenance:
        _save_provenance(application.ledger, batch.provenance, new)
    author = WHAT_IF_AUTHOR if mode is Mode.WHAT_IF else caller.author
    return application.ledger.append(new, now, author, application.replica.keeps_times_in_order) if new else None


def _judge_effects(effects: Effects, caller: Caller, mode: Mode) -> list[Finding]:
    """Raises if a RIP may not do what its commit does. Otherwise gives the findings that its receipt may count."""
    if mode is Mode.WHAT_IF:
        require_nothing_revealed(effects, caller)
    else:
        require_allowed_effects(effects, caller)
    return findings_for_sender(effects, caller)


def _save_provenance(ledger: Ledger, provenance: ImportProvenance, new: list[Entry]) -> None:
    origins, source, planned_against = ledger.origins, provenance.source, provenance.against
    if source and planned_against and origins.state(provenance.owner, source).version != planned_against.version:
        cause = "was imported by someone else at the same moment; import the file again"
        raise Refused([Problem(Place(f"source {source}"), "", cause, conflict=True)])
    origins.save_origins(provenance, ledger.head_seq() + 1, (entry.place for entry in new))
    origins.save_source_rows(provenance)


def _demo_note(ledger: Ledger, caller: Caller, mode: Mode) -> list[str]:
    first = next(ledger.commits(), None) if mode is Mode.RECORD else None
    if first and first.author == DEMO.author != caller.author:
        return ["This ledger began with the demo, whose invented forecast applies to any SCR added to it."]
    return []


def record_in_file(
    path: Path, read_batch: Callable[[Snapshot], Batch], caller: Caller, progress: Progress = no_progress
) -> Receipt:
    """Record a batch in the ledger at `path`, which is created if there is none."""
    with open_or_empty(path, progress) as existing, existing.reading() as view:
        # It is handed over with `pop`, so that `submit` holds the only reference and can free it early.
        pending = [read_batch(view)]
        is_first = existing.file.path is None
    if is_first and (receipt := _record_in_new_ledger(path, pending, caller, progress)):
        return receipt
    with Application(path, create=True, progress=progress) as application:
        return submit(application, pending.pop(), caller, Mode.RECORD).receipt


def _record_in_new_ledger(path: Path, pending: list[Batch], caller: Caller, progress: Progress) -> Receipt | None:
    """The ledger gets its name only once it holds the commit, so a failure leaves no empty one for reports to trust.

    None if another process created the ledger first. The batch is then still in `pending`.
    """
    check_path(path, create=True)
    if len(pending[0].entries) < BULK_EVENTS:  # Keeping a large batch for a second try would take too much memory.
        pending.append(pending[0])
    with ledger_draft(path) as draft:
        with Application(draft, create=True, progress=progress) as application:
            receipt = submit(application, pending.pop(), caller, Mode.RECORD).receipt
        with application.file.translated_errors(str(path)):
            if create_from_draft(path, draft, WRITE_WAIT_SECONDS):
                return receipt
    if not pending:
        raise LedgerError(f"{path}: another program created it during this import. Nothing was recorded; import again")
    return None
