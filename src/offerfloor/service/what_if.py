"""Lays unrecorded events over a private copy of the ledger, so that the same engine answers and nothing is locked."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from uuid import uuid4

from offerfloor.events.batch import Batch
from offerfloor.events.errors import Place
from offerfloor.events.ledger import KnownAt
from offerfloor.projections.snapshot import Snapshot
from offerfloor.service.access.callers import Caller
from offerfloor.service.access.writing import require_may_suppose
from offerfloor.service.application import Application

AUTHOR = "what-if"


def with_rulebook(batch: Batch, rulebook: str) -> Batch:
    # A fresh id, or a rulebook that the ledger adopted once before would be skipped as a duplicate.
    event = {"id": f"what-if-{uuid4().hex[:8]}", "type": "rulebook_adopted", "rulebook": rulebook}
    return batch.add([(Place("rulebook"), event)])


@contextmanager
def supposing(application: Application, known_at: KnownAt, batch: Batch, caller: Caller) -> Iterator[Snapshot]:
    with Application(None) as copy:
        with application.reading(known_at) as real:
            require_may_suppose(real, caller, batch)
            application.file.connection.backup(copy.file.connection)
        if not real.known.is_head:
            _cut_back(copy, real.seq)
        copy.commit(batch, AUTHOR, datetime.now(UTC))
        with copy.reading() as view:
            view.based_on_seq = real.seq
            yield view


def _cut_back(copy: Application, seq: int) -> None:
    with copy.file.writing():
        for table, column in (("events", "seq"), ("commits", "last_seq")):
            copy.file.db.execute(f"DROP TRIGGER {table}_no_delete")
            copy.file.db.execute(f"DELETE FROM {table} WHERE {column} > ?", [seq])
        copy.rebuild(accept_loss=True)
