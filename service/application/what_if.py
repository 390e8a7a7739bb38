"""Lays unrecorded events over the ledger, so that the same engine answers and nothing is locked."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

from events.errors import Place
from events.intake.batch import Batch
from events.intake.exact_json import Row
from events.ledger import KnownAt
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.application.application import Application
from service.application.submission import Mode, submit


def rulebook_row(rulebook: str, id_prefix: str = "what-if") -> Row:
    # The id is new each time, or a rulebook that the ledger adopted once before would be skipped as a duplicate.
    return Place("rulebook"), {"id": f"{id_prefix}-{uuid4().hex[:8]}", "type": "rulebook_adopted", "rulebook": rulebook}


@contextmanager
def what_if(application: Application, known_at: KnownAt, batch: Batch, caller: Caller) -> Iterator[Snapshot]:
    """The ledger as it was at `known_at`, with the batch's events added but not recorded."""
    with application.overlay(known_at):
        real_seq = application.ledger.head_seq()
        submit(application, batch, caller, Mode.WHAT_IF)
        with application.reading() as view:
            yield view.as_what_if(real_seq)
