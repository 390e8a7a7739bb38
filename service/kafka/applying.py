"""Applies the events topic to a replica. The result depends only on the messages, so it is the same on every node."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from hashlib import sha256

from pydantic import ValidationError

from events.errors import Place, Problem, Refused
from events.intake.admission import why_not_in_force
from events.intake.batch import Batch
from events.intake.exact_json import Row
from events.intake.parsing import parse_model
from events.storage.origins import ImportProvenance
from service.access.callers import Caller
from service.application.application import Application
from service.application.submission import Mode, Receipt, submit
from service.kafka import conditions
from service.kafka.admission import MARKER_TYPE, Marker, apply_marker, reject_too_new
from service.kafka.messages import Envelope, Message, Migrated, rejection, rows_of, unframed

PRODUCER_AUTHOR = "kafka"
ABANDONED_AFTER_MS = 3_600_000
EXPIRED = "the commit reached the topic after it had expired"

_PLACE = Place("message")
_SALES = ("capacity_certified", "external_sale_made", "host_load_sale_made")


class _StaleCommit(Refused):
    """A commit has expired, or its condition no longer holds. Its sender, if still waiting, judges it again."""


def digest_of(message: Message) -> str:
    return sha256(b"%d\n%b" % (message.appended_ms, message.value or b"")).hexdigest()


def apply_messages(application: Application, messages: Sequence[Message], next_offset: int) -> None:
    """The events and the offset go into one transaction, so a crash can neither lose a message nor repeat one."""
    with application.writing():
        state = application.replica.state()
        assert state is not None
        # A command may follow the topic into the same file as a node, and have got further.
        unapplied = [message for message in messages if message.offset >= state.next_offset]
        version, holds_parts = application.replica.admission_version(), True
        for message in unapplied:
            holds_parts = holds_parts and _drop_abandoned(application, message)
            if _apply(application, message, version):
                version, holds_parts = application.replica.admission_version(), True
        if unapplied:
            state = state._replace(last_offset=unapplied[-1].offset, last_digest=digest_of(unapplied[-1]))
        application.replica.save(state._replace(next_offset=max(next_offset, state.next_offset)))


def _drop_abandoned(application: Application, message: Message) -> bool:
    """Reject commits whose parts are overdue. Return whether any commit is still waiting for parts."""
    replica = application.replica
    for commit, offset in replica.abandoned_commits(message.appended_ms - ABANDONED_AFTER_MS):
        replica.drop_parts(commit)
        cause = f"commit {commit} never got all of its parts, so none of it was recorded"
        replica.save_rejection(rejection(message._replace(offset=offset), [Problem(_PLACE, "", cause)]))
    return replica.has_parts()


def _apply(application: Application, message: Message, version: int) -> bool:
    """Apply one message. Return whether it was a marker or an envelope, which may raise the version or add a part."""
    replica, marker, envelope = application.replica, None, None
    try:
        rows = rows_of(message if version == 1 else unframed(message))
        if marker := _parse_marker(rows):
            apply_marker(application, marker)
        elif envelope := parse_envelope(rows):
            if receipt := _apply_envelope(application, message, envelope):
                replica.save_outcome(message.offset, {"receipt": receipt})
        else:
            batch = Batch().add(reject_too_new(version, rows))
            repeats = [] if version == 1 else list(_repeated_sales(application, batch))
            receipt = _replay(application, batch, PRODUCER_AUTHOR, message.appended_at)
            if notes := [*receipt["notes"], *repeats]:
                replica.save_rejection(rejection(message, [Problem(Place(""), "", note) for note in notes]))
    except Refused as refusal:
        rejected = rejection(message, refusal.problems)
        replica.save_rejection(rejected)
        if envelope:
            replica.save_outcome(
                message.offset, {"overtaken": isinstance(refusal, _StaleCommit), "errors": rejected["errors"]}
            )
    return bool(marker or envelope)


def _replay(application: Application, batch: Batch, author: str, recorded_at: datetime) -> Receipt:
    return submit(application, batch, Caller(author, "operator"), Mode.REPLAY, recorded_at).receipt


def _repeated_sales(application: Application, batch: Batch) -> Iterator[str]:
    """Notes on skipped sales: without an id, a second sale on the same terms looks like a resend of the first."""
    for entry in batch.entries:
        is_repeat = entry.id_is_derived and entry.type in _SALES and application.ledger.by_id(entry.id)
        if is_repeat and not why_not_in_force(application.ledger, entry):
            advice = "If it is a second sale, send it with an id of its own"
            yield f"{entry.place}: is the same sale as {entry.id}, so it was not recorded again. {advice}"


def _batch(application: Application, rows: Iterable[Row | Problem]) -> Batch:
    return Batch().add(reject_too_new(application.replica.admission_version(), rows))


def _parse_marker(rows: list[Row | Problem]) -> Marker | None:
    match rows:
        case [(Place(item=0) as place, dict() as fields)] if fields.get("type") == MARKER_TYPE:
            return parse_model(Marker, fields, place)
    return None


def parse_envelope(rows: list[Row | Problem]) -> Envelope | None:
    match rows:
        case [(Place(item=0) as place, dict() as fields)] if "envelope" in fields and "type" not in fields:
            envelope = parse_model(Envelope, fields, place)
            if envelope.part > envelope.parts:
                raise Refused([Problem(place, "part", "is greater than parts")])
            return envelope
    return None


def _apply_envelope(application: Application, message: Message, envelope: Envelope) -> Receipt | None:
    """Apply the envelope's commit, or store the part and return None if more parts are to come."""
    replica = application.replica
    if envelope.envelope > replica.admission_version():
        raise Refused([Problem(_PLACE, "envelope", "expected 1, since the topic had not been upgraded")])
    provenance_pieces: list[str] = []
    if envelope.parts == 1:
        provenance_pieces.append(envelope.trail or "")
        batch = _batch(application, _numbered(iter(envelope.events)))
    elif (
        replica.save_part(envelope.commit, envelope.part, message.offset, message.appended_ms, message.value or b"")
        < envelope.parts
    ):
        return None
    else:
        try:
            batch = _batch(
                application, _numbered(_events_from_parts(application, message, envelope, provenance_pieces))
            )
        finally:
            replica.drop_parts(envelope.commit)

    if text := "".join(provenance_pieces):
        _attach_provenance(batch, text)
    if envelope.migrated:
        return _apply_migrated(application, batch, envelope.author, envelope.migrated)
    if envelope.expires_at and message.appended_at > envelope.expires_at:
        raise _StaleCommit([Problem(_PLACE, "expires_at", EXPIRED)])
    if envelope.condition and not conditions.holds(envelope.condition, application.ledger, message.appended_at):
        raise _StaleCommit([Problem(_PLACE, "condition", "the ledger moved on before this commit reached it")])
    return _replay(application, batch, envelope.author, message.appended_at)


def _attach_provenance(batch: Batch, text: str) -> None:
    try:
        batch.provenance = ImportProvenance.model_validate_json(text)
    except ValidationError:
        raise Refused([Problem(_PLACE, "trail", "is not a list of files and rows")]) from None
    entries, end = batch.entries, 0
    for run in batch.provenance.runs or ():
        for position in range(max(run.position, end), end := min(run.position + run.length, len(entries))):
            place = Place(run.file, run.first_row + position - run.position, position + 1)
            entries[position] = entries[position]._replace(place=place._replace(sheet=run.sheet, column=run.column))


def _events_from_parts(
    application: Application, last: Message, envelope: Envelope, provenance_pieces: list[str]
) -> Iterator[object]:
    """Yield the events of all of a commit's parts, and append each part's `trail` to `provenance_pieces`."""
    for offset, appended_ms, value in list(application.replica.parts(envelope.commit)):
        part = parse_envelope(rows_of(last._replace(offset=offset, appended_ms=appended_ms, value=value)))
        if part is None or part.parts != envelope.parts:
            raise Refused([Problem(_PLACE, "parts", "differs between the parts of this commit")])
        provenance_pieces.append(part.trail or "")
        yield from part.events


def _numbered(events: Iterator[object]) -> Iterator[Row]:
    return ((Place("commit", item=number), event) for number, event in enumerate(events, 1))


def _apply_migrated(application: Application, batch: Batch, author: str, migrated: Migrated) -> Receipt:
    last_seq = migrated.first_seq + len(batch.entries) - 1
    with application.file.db.atomic():
        receipt = _replay(application, batch, author, migrated.recorded_at)
        # The hash covers the commit's place and all before it. A commit sent twice passes, having added nothing.
        if application.ledger.hash_at(last_seq).hex() != migrated.hash or (
            receipt["recorded"] and receipt["seq"] != last_seq
        ):
            raise Refused([Problem(_PLACE, "migrated", "does not continue this topic's ledger", conflict=True)])
    return receipt
