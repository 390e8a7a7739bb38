"""How a command records: into its ledger file, or through Kafka."""

import getpass
from collections.abc import Callable
from pathlib import Path

from events.intake.batch import Batch
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.application.application import Receipt, opened_or_empty, record_at
from service.application.gate import Gated, PortfolioReceipt, record_gated
from service.cli.kafka import quiet_clients
from service.cli.options import db_was_given
from service.cli.output import opened, progress
from service.kafka.settings import KafkaSettings


def local_author() -> str:
    try:
        return f"user:{getpass.getuser()}"
    except (KeyError, OSError):  # A container's user may have no name.
        return "user:unknown"


def record(batch_for: Callable[[Snapshot], Batch], db: Path, kafka: KafkaSettings | None) -> Receipt:
    if kafka is None:
        with opened_or_empty(db, progress) as application, application.reading() as view:
            batch = batch_for(view)
        return record_at(db, batch, local_author(), progress)
    import asyncio

    from service.kafka.commands import import_batch

    quiet_clients()
    return asyncio.run(import_batch(kafka, db if db_was_given() else None, batch_for, local_author()))


def record_through_the_gate(gated: Gated, db: Path, kafka: KafkaSettings | None) -> PortfolioReceipt:
    caller = Caller(local_author(), "operator")
    if kafka is None:
        with opened(db) as application:
            return record_gated(application, caller, gated)
    import asyncio

    from service.kafka.commands import gate_offers

    quiet_clients()
    return asyncio.run(gate_offers(kafka, db, gated, caller))
