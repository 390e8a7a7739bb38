"""Works out the commit that makes the ledger agree with a source's new file.

The file is compared with the source's last one. A row that has gone is voided, and a row that is new is put in force,
even if an equal one was voided before. A row that has not changed is left as it is, so that importing a workbook again
does not undo a correction that someone has recorded since.
"""

import json
from collections.abc import Iterator
from hashlib import sha256
from itertools import count
from math import inf

from events.descriptions import event_title
from events.errors import Place, Problem, Refused, quoted
from events.intake.admission import why_not_in_force
from events.intake.batch import Batch, Delivery
from events.ledger import Entry, Ledger, Recorded, slot_of
from events.storage.origins import ImportProvenance, SourceRow, SourceState, file_name

_MAX_BASE_ID_CHARS = 190


def reconcile_source(
    ledger: Ledger, batch: Batch, delivery: Delivery, adopted: list[Recorded], lineage: int | None
) -> Batch:
    """Returns the batch to record.

    `adopted` are events of an earlier import that now count as the source's, and that are not in the file.
    """
    assert delivery.source is not None
    owner, source, known = delivery.owner, delivery.source, ledger.head_seq()
    held = ledger.origins.source_rows(owner, source)
    _require_every_sheet(held, delivery)
    keys = list(map(_row_key, batch.entries))
    dropped = sorted(held.keys() - keys)
    gone = {held[key].event_id for key in dropped} | {event.id for event in adopted}
    assigner = _IdAssigner(ledger, held, gone)
    planned = Batch()
    planned.entries = list(map(assigner.with_assigned_id, keys, batch.entries))
    planned.problems = assigner.problems
    removed = [
        event
        for event in filter(None, map(ledger.by_id, assigner.gone - {entry.id for entry in planned.entries}))
        if not ledger.origins.is_in_another_source(event.id, owner, source)
    ]
    to_void = [event for event in removed if not ledger.void_of(event.id, known)]
    file = file_name(batch.entries[0].place)
    planned.add(_void_row(ledger, event, source, file) for event in sorted(to_void) if event.type != "event_voided")
    planned.notes += _notes(ledger, removed, planned, len(held))
    state = ledger.origins.state(owner, source)
    changed_rows = [row for row in assigner.rows.values() if held.get(row.key) != row]
    has_changed = changed_rows or dropped or state.options != delivery.options
    against = SourceState(state.version, delivery.options) if has_changed else None
    planned.provenance = ImportProvenance(
        owner=owner, lineage=lineage, source=source, against=against, took=changed_rows, dropped=dropped
    )
    return planned


class _IdAssigner:
    """Gives each row of the file the id under which it is, or will be, on record."""

    def __init__(self, ledger: Ledger, held: dict[str, SourceRow], gone: set[str]) -> None:
        self._ledger, self._held = ledger, held
        self._own_ids = {row.event_id for row in held.values()} | gone
        self._first_by_id: dict[str, Entry] = {}
        # Of two rows for one month, the one further down the file counts, so it must have the later seq.
        self._last_seq: dict[tuple[str, ...], float] = {}
        self.rows: dict[str, SourceRow] = {}
        self.gone = gone
        self.problems: list[Problem] = []

    def with_assigned_id(self, key: str, entry: Entry) -> Entry:
        if (first := self._first_by_id.setdefault(entry.id, entry)).body != entry.body:
            cause = f"{quoted(entry.id)} is already used at {first.place} with other content; give this record a new id"
            self.problems.append(Problem(entry.place, "id", cause, conflict=True))
        if key not in self.rows:
            self.rows[key] = SourceRow(key, self._id_for(key, entry), entry.place.sheet)
        event_id = self.rows[key].event_id
        if event_id != entry.id:
            body = json.dumps(json.loads(entry.body) | {"id": event_id}, ensure_ascii=False, separators=(",", ":"))
            entry = entry._replace(id=event_id, body=body)
        # Like a row with no id, it is reported if it repeats an event that is no longer in force.
        return entry._replace(id_is_derived=True)

    def _id_for(self, key: str, entry: Entry) -> str:
        slot, was_held = slot_of(entry), key in self._held
        earlier = self._ledger.by_id(self._held[key].event_id if was_held else entry.id)
        is_same_row = earlier is not None and (was_held or earlier.body == entry.body)
        still_counts = earlier is not None and is_same_row and (was_held or not why_not_in_force(self._ledger, earlier))
        if earlier and still_counts and earlier.seq > self._last_seq.get(slot, 0):
            self._last_seq[slot] = earlier.seq
            return earlier.id
        self._last_seq[slot] = inf
        if earlier is None:
            return entry.id
        if not (
            is_same_row or earlier.id in self._own_ids or self._ledger.void_of(earlier.id, self._ledger.head_seq())
        ):
            return entry.id  # Someone else's id, which is refused as a conflict.
        if was_held:
            self.gone.add(earlier.id)
        numbered_ids = (f"{entry.id[:_MAX_BASE_ID_CHARS]}~{number}" for number in count(2))
        return next(
            candidate
            for candidate in numbered_ids
            if candidate not in self._first_by_id and not self._ledger.by_id(candidate)
        )


def _row_key(entry: Entry) -> str:
    return entry.id if entry.id_is_derived else sha256(entry.body.encode()).hexdigest()[:24]


def _require_every_sheet(held: dict[str, SourceRow], delivery: Delivery) -> None:
    """A sheet that was skipped, being hidden or having broken headings, must not have its events voided."""
    if unread := {row.sheet for row in held.values()} & {" ".join(name.split()) for name in delivery.unread_sheets}:
        cause = (
            f"the sheet {quoted(min(unread))} gave records last time, and is still there but was not read. "
            "Have it read, or delete it to void its records"
        )
        raise Refused([Problem(Place(f"source {delivery.source}"), "", cause)])


def _void_row(ledger: Ledger, event: Recorded, source: str, file: str) -> tuple[Place, dict[str, str]]:
    origin_note = f" It came from {origin}." if (origin := ledger.origins.of(event.seq)) else ""
    # `AUTOMATIC_VOID` must match this wording.
    reason = f"The source {source} no longer has this row, as of {file}.{origin_note}"
    return Place(f"source {source}"), {"type": "event_voided", "target": event.id, "reason": " ".join(reason.split())}


def _notes(ledger: Ledger, removed: list[Recorded], planned: Batch, held_count: int) -> Iterator[str]:
    ids, slots = {event.id for event in removed}, set(map(slot_of, planned.entries))
    unreplaced = [event for event in sorted(removed) if slot_of(event) not in slots]
    if 2 * len(unreplaced) > held_count > 1:
        yield f"Most of this source's rows have gone, and {len(unreplaced):,} are voided. Is it the right file?"
    for event in unreplaced:
        if event.type == "event_voided":
            yield f"The row of a void (entry {event.seq}) has gone, but a void cannot be undone."
        elif older := [
            candidate for candidate in ledger.events_in_same_slot(event, ledger.head_seq()) if candidate.id not in ids
        ]:
            yield (
                f"The {event_title(event)} is voided, and entry {older[-1].seq}, "
                f"which is not from this source, holds for {event.month}."
            )
