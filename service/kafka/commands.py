"""What the command does on Kafka without a server: import, and move an embedded ledger there."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager
from datetime import datetime
from pathlib import Path

from events.errors import LedgerError, OfferfloorError
from events.intake.batch import Batch
from events.storage.origins import ImportProvenance, SourceState
from projections.projector import Advance
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.access.tokens import Tokens
from service.application.application import Application
from service.application.gate import GateRequest, PortfolioReceipt
from service.application.submission import Receipt
from service.kafka import clients
from service.kafka.admission import build_marker, has_retired_cursors
from service.kafka.committing import Committer
from service.kafka.follower import adopt_topic
from service.kafka.link import Link
from service.kafka.messages import Migrated, enveloped
from service.kafka.sending import SEND_TIMEOUT_SECONDS
from service.kafka.settings import KafkaSettings
from service.kafka.token_sharing import TokenSharing
from service.server.backend import Unavailable
from service.server.workers import Workers


@asynccontextmanager
async def _caught_up_link(settings: KafkaSettings, db: Path | None) -> AsyncIterator[Link]:
    """Follow the topic into the replica at `db`, or a scratch one. The block starts once it is caught up."""
    with tempfile.TemporaryDirectory(prefix="offerfloor-") as scratch:
        db = db or Path(scratch, "replica.db")
        with Application(db, create=True) as application:
            adopt_topic(application, settings.name("events"))
        workers = Workers(db, 1, "writes")
        link = Link(settings, workers)
        try:
            async with link.for_command():
                yield link
        finally:
            workers.close()


async def import_batch(
    settings: KafkaSettings, db: Path | None, batch_for: Callable[[Snapshot], Batch], caller: Caller
) -> Receipt:
    def read(application: Application) -> Batch:
        with application.reading() as view:
            return batch_for(view)

    async with _caught_up_link(settings, db) as link:
        return await Committer(link, link.writer).record(await link.writer.run(read), caller)


async def gate_offers(settings: KafkaSettings, db: Path, gated: GateRequest, caller: Caller) -> PortfolioReceipt:
    async with _caught_up_link(settings, db) as link:
        return await Committer(link, link.writer).gate(gated, caller)


async def revoke_token(settings: KafkaSettings, db: Path | None, name: str) -> None:
    async with _caught_up_link(settings, db) as link:
        with Application(link.writer.path) as application:
            sharing = TokenSharing(link.settings, tokens := Tokens(application.file), link.writer)
            try:
                await sharing.sync_once()
                tokens.revoke(name)
                await asyncio.wait_for(sharing.sync_once(), SEND_TIMEOUT_SECONDS)
            except clients.TRANSIENT_ERRORS as error:
                raise Unavailable(f"{name} may still work: {clients.describe_error(error)}. Run this again") from None


async def migrate(settings: KafkaSettings, source: Application, advance: Advance) -> tuple[int, str]:
    """Copy what the topic lacks of `source`. Return the seq and the head hash that a replica then reached."""

    def head(application: Application) -> tuple[int, str]:
        with application.reading() as view:
            return view.seq, view.ledger.hash_at(view.seq).hex()

    with source.file.reading():
        if fault := source.ledger.first_fault():
            raise LedgerError(f"{source.file.name}: {fault}; a damaged ledger is not moved")
        async with _caught_up_link(settings, None) as link:
            if obstacle := link.upgrade_warning():
                raise Unavailable(f"Nothing was moved. {obstacle}")
            seq, digest = await link.writer.run(head)
            if source.ledger.hash_at(seq).hex() != digest:
                raise OfferfloorError(
                    f"The topic {settings.name('events')} already holds {seq:,} events that are not this ledger's. "
                    "Migrate to an empty topic, with another --topic-prefix"
                )
            await TokenSharing(settings, Tokens(source.file), link.writer).sync_once()
            # The topic that a replica followed may have gone further than it did.
            retire_future_cursors = source.replica.state() is not None and seq < source.ledger.head_seq()
            if retire_future_cursors or has_retired_cursors(source):
                await link.send_and_apply([build_marker(source, retire_future_cursors)])
            max_bytes = link.durability.max_message_bytes
            if seq < source.ledger.head_seq():
                await link.send_and_apply(_commit_messages(source, seq, max_bytes, advance))
            sources_on_topic = await link.writer.run(lambda replica: replica.ledger.origins.sources())
            if messages := list(_source_messages(source, sources_on_topic, max_bytes)):
                await link.send_and_apply(messages)
            seq = source.ledger.head_seq()
            digest = await link.writer.run(lambda replica: replica.ledger.hash_at(seq).hex())
            if digest != source.ledger.hash_at(seq).hex():
                raise OfferfloorError("Something else wrote to the topic during the move; start again on an empty one")
            return seq, digest


def _commit_messages(source: Application, after_seq: int, max_bytes: int, advance: Advance) -> Iterator[bytes]:
    for commit in source.ledger.commits(after_seq):
        bodies = [record.body for record in source.ledger.records(commit.first_seq - 1, commit.last_seq)]
        migrated = Migrated(
            first_seq=commit.first_seq,
            recorded_at=datetime.fromisoformat(commit.recorded_at),
            hash=source.ledger.hash_at(commit.last_seq).hex(),
        )
        provenance = source.ledger.origins.provenance_of(range(commit.first_seq, commit.last_seq + 1))
        yield from enveloped(bodies, commit.author, provenance, max_bytes=max_bytes, migrated=migrated)
        advance(len(bodies))


def _source_messages(
    source: Application, sources_on_topic: Mapping[tuple[str, str], SourceState], max_bytes: int
) -> Iterator[bytes]:
    origins = source.ledger.origins
    for (owner, name), state in origins.sources().items():
        if (owner, name) not in sources_on_topic:
            rows = list(origins.source_rows(owner, name).values())
            provenance = ImportProvenance(owner=owner, source=name, against=state._replace(version=0), took=rows)
            yield from enveloped([], "migration", provenance, max_bytes=max_bytes)
