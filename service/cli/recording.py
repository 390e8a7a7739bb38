"""How a command records: into its ledger file, or through Kafka."""

from collections.abc import Callable
from pathlib import Path

from events.intake.batch import Batch
from projections.snapshot import Snapshot
from service.access.callers import local_user
from service.application.gate import GateRequest, PortfolioReceipt, record_gated
from service.application.submission import Receipt, record_in_file
from service.cli.kafka import run_on_kafka
from service.cli.options import db_was_given
from service.cli.output import opened, progress
from service.kafka.settings import KafkaSettings


def record(batch_for: Callable[[Snapshot], Batch], db: Path, kafka: KafkaSettings | None) -> Receipt:
    if kafka is None:
        return record_in_file(db, batch_for, local_user(), progress)
    from service.kafka.commands import import_batch

    return run_on_kafka(import_batch(kafka, db if db_was_given() else None, batch_for, local_user()))


def record_gated_offers(gated: GateRequest, db: Path, kafka: KafkaSettings | None) -> PortfolioReceipt:
    caller = local_user()
    if kafka is None:
        with opened(db) as application:
            return record_gated(application, caller, gated)
    from service.kafka.commands import gate_offers

    return run_on_kafka(gate_offers(kafka, db, gated, caller))
