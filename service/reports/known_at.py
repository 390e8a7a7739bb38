"""The warning for a report that reads the ledger as it was before anything was recorded."""

from events.ledger import KnownAt, Ledger
from projections.snapshot import Snapshot
from service.reports.verdicts import RemarkRow

BEFORE_FIRST_COMMIT = (
    "This point is before the first entry, when nothing was on record. "
    "An empty result does not show that all was well then."
)


def is_before_first_commit(ledger: Ledger, known_at: KnownAt) -> bool:
    return known_at is not None and ledger.seq_at(known_at) == 0 < ledger.head_seq()


def empty_ledger_warnings(view: Snapshot) -> list[RemarkRow]:
    """It depends on no later event, so a bundle's replay gives it too."""
    return [] if view.seq else [RemarkRow(code="before_first_commit", message=BEFORE_FIRST_COMMIT)]
