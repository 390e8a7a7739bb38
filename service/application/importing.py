"""Turns files that have been read into the batch to commit, with notes for the user."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from events.descriptions import event_title
from events.errors import Place
from events.intake.batch import Batch, Delivery
from events.intake.edits import Edit, find_edited_import
from events.intake.second_sales import separate_sales
from events.intake.sources import reconcile_source
from events.kinds.bookkeeping import IMPORT_REASON
from events.ledger import Entry, Ledger, Recorded
from events.storage.origins import ImportProvenance
from service.application.accepting import acceptance_events
from tariff.prose import counted, listed

NAME_SOURCE_ADVICE = "import it again with --source NAME --adopt"
_MAX_NAMED = 20


def plan_import(ledger: Ledger, batch: Batch) -> Batch:
    """Call it with the ledger as it is just before the commit."""
    if (delivery := batch.delivery) is None or batch.problems or not batch.entries:
        return batch
    sales, plan = separate_sales(ledger, batch.entries, delivery.source), Batch()
    plan.entries = sales.entries
    edit = find_edited_import(ledger, plan.entries, delivery.owner)
    lineage = edit.lineage if edit else None
    if delivery.source:
        adopted = edit.gone + edit.replaced if edit and delivery.adopts else []
        plan = reconcile_source(ledger, plan, delivery, adopted, lineage)
    provenance = plan.provenance or ImportProvenance(owner=delivery.owner, lineage=lineage)
    plan.provenance = provenance.model_copy(update={"took": [*provenance.took, *sales.unread_rows]})
    edit_notes = _edit_notes(ledger, edit, delivery) if edit and not delivery.adopts else ()
    plan.notes[:0] = [*batch.notes, *sales.notes, *edit_notes]
    if delivery.reason:
        new_ids = [entry.id for entry in plan.entries if not ledger.by_id(entry.id)]
        plan.add((Place("the reason"), event) for event in acceptance_events(IMPORT_REASON, new_ids, delivery.reason))
    return plan


def row_counts(ledger: Ledger, new: list[Entry]) -> tuple[int, int, int]:
    """How many rows these entries would add, change and remove. Call it before they are appended."""
    targets = (ledger.by_id(json.loads(entry.body)["target"]) for entry in new if entry.type == "event_voided")
    gone = Counter((event.type, event.subject, event.month) for event in targets if event)
    added, changed, head_seq = 0, 0, ledger.head_seq()
    for entry in (entry for entry in new if entry.type not in ("event_voided", "doubt_accepted")):
        is_corrected = gone[key := (entry.type, entry.subject, entry.month or "")] > 0
        if is_corrected:
            gone[key] -= 1
        is_changed = is_corrected or (head_seq > 0 and ledger.would_replace(entry, head_seq))
        added, changed = added + (not is_changed), changed + is_changed
    return added, changed, gone.total()


def row_counts_text(receipt: Mapping[str, Any]) -> str:
    return (
        f"{counted(receipt['added'], 'record')} added, {receipt['changed']:,} changed, {receipt['removed']:,} removed"
    )


def _edit_notes(ledger: Ledger, edit: Edit, delivery: Delivery) -> Iterator[str]:
    held = ledger.origins.source_rows(delivery.owner, delivery.source) if delivery.source else {}
    own_ids = {row.event_id for row in held.values()}
    gone, replaced = ([event for event in events if event.id not in own_ids] for events in (edit.gone, edit.replaced))
    opening = "This looks like an edit of an earlier import."
    if gone:
        yield (
            f"{opening} {counted(len(gone), 'row')} of that {'has' if len(gone) == 1 else 'have'} gone from the file, "
            f"and nothing was voided: {_names(ledger, gone)}. To have the ledger follow the file, {NAME_SOURCE_ADVICE}."
        )
    if replaced:
        yield f"{opening} Changed rows replace {counted(len(replaced), 'row')} of that: {_names(ledger, replaced)}."


def _names(ledger: Ledger, events: list[Recorded]) -> str:
    names = [
        f"the {event_title(event)} ({ledger.origins.of(event.seq) or f'entry {event.seq}'})"
        for event in events[:_MAX_NAMED]
    ]
    return listed(names + [""] * (len(events) - len(names)), _MAX_NAMED)
