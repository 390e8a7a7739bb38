"""Finds rows of one import that are for the same subject and month, where the later would replace the earlier."""

from events.errors import Problem
from events.intake.batch import Batch
from events.ledger import Entry, slot_of
from tariff.prose import listed

ONE_PER_MONTH_TYPES = (
    *("scr_enrolled", "terms_submitted", "floor_determined", "scr_transferred", "scr_derated"),
    *("auction_cleared", "auction_published"),
)


def report_clashes(batch: Batch) -> None:
    """Rows in a list may be corrections, and get a note. Pivoted tables that disagree are a mistake, and refused."""
    latest: dict[tuple[str, ...], Entry] = {}
    replacements = []
    for entry in batch.entries:
        if entry.place.columns is None or not entry.id_is_derived or entry.type not in ONE_PER_MONTH_TYPES:
            continue
        earlier, latest[slot_of(entry)] = latest.get(slot_of(entry)), entry
        if earlier is None:
            continue
        # Two meters of one site may have the same kW, and differ only in a column that is not read.
        is_same_row = earlier.place.unread == entry.place.unread or earlier.place.source != entry.place.source
        if is_same_row and earlier.body.replace(earlier.id, entry.id, 1) == entry.body:
            continue
        if earlier.place.column and entry.place.column:
            cause = "differs from another table's cell for the same month; keep one of the two tables"
            batch.problems.append(Problem(entry.place, "", f"{cause} (see {earlier.place})"))
        else:
            replacements.append(f"{entry.place} replaces {earlier.place}")
    if replacements:
        batch.notes.append(f"ROWS FOR ONE MONTH DISAGREE, and only the last counts: {listed(replacements)}.")
