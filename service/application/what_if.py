"""Lays unrecorded events over the ledger, so that the same engine answers and nothing is locked."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from uuid import uuid4

from events.errors import Place
from events.intake.batch import Batch
from events.ledger import KnownAt
from projections.market.facts import SUPPOSING_AUTHOR
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.access.writing import may_suppose
from service.application.application import Application


def with_rulebook(batch: Batch, rulebook: str, id_stem: str = "what-if") -> Batch:
    # A fresh id, or a rulebook that the ledger adopted once before would be skipped as a duplicate.
    event = {"id": f"{id_stem}-{uuid4().hex[:8]}", "type": "rulebook_adopted", "rulebook": rulebook}
    return batch.add([(Place("rulebook"), event)])


@contextmanager
def supposing(application: Application, known_at: KnownAt, batch: Batch, caller: Caller) -> Iterator[Snapshot]:
    with application.trying(known_at):
        with application.reading() as real:
            vet = may_suppose(real, caller, batch)
        application.commit(batch, SUPPOSING_AUTHOR, datetime.now(UTC), vet=vet)
        with application.reading() as view:
            yield view.as_what_if(real.seq)
