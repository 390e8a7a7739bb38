"""Turns files that have been read into the batch to commit, with notes for the user."""

from collections.abc import Iterator

from events.descriptions import event_title
from events.errors import Place
from events.intake.batch import Batch, Delivery
from events.intake.edits import Edit, find_edited_import
from events.intake.sources import reconcile_source
from events.kinds.bookkeeping import IMPORT_REASON
from events.ledger import Ledger, Recorded
from events.storage.origins import ImportProvenance
from service.application.accepting import acceptance_events
from tariff.prose import counted, listed

NAME_SOURCE_ADVICE = "import it again with --source NAME --adopt"
_MAX_NAMED = 20


def plan_import(ledger: Ledger, batch: Batch) -> Batch:
    """Call it with the ledger as it is just before the commit."""
    if (delivery := batch.delivery) is None or batch.problems or not batch.entries:
        return batch
    edit = find_edited_import(ledger, batch.entries, delivery.owner)
    lineage = edit.lineage if edit else None
    if delivery.source is None:
        plan = Batch()
        plan.entries, plan.provenance = list(batch.entries), ImportProvenance(owner=delivery.owner, lineage=lineage)
    else:
        plan = reconcile_source(
            ledger, batch, delivery, edit.gone + edit.replaced if edit and delivery.adopts else [], lineage
        )
    plan.notes[:0] = [*batch.notes, *(_edit_notes(ledger, edit, delivery) if edit and not delivery.adopts else ())]
    if delivery.reason:
        new_ids = [entry.id for entry in plan.entries if not ledger.by_id(entry.id)]
        plan.add((Place("the reason"), event) for event in acceptance_events(IMPORT_REASON, new_ids, delivery.reason))
    return plan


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
    names = [f"the {event_title(event)} ({ledger.origins.of(event.seq) or event.id})" for event in events[:_MAX_NAMED]]
    return listed(names + [""] * (len(events) - len(names)), _MAX_NAMED)
