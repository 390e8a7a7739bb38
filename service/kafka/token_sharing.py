"""Shares token hashes and revocations between nodes, so that a token made or revoked on one holds on all."""

import asyncio
import logging
import time
from typing import Any

from aiokafka import TopicPartition
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from service.access.callers import is_valid_scope
from service.access.tokens import Token, TokenRecord, Tokens
from service.application.application import Application
from service.kafka import clients
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable
from service.server.workers import Workers

# A node that has not seen the end of the topic for this long may have missed a revocation.
TRUSTED_SECONDS = 1
_POLL_MS, _END_OFFSET_TIMEOUT_SECONDS = 200, 5

_TOKEN = TypeAdapter(TokenRecord)

# Release 0.2 ignores a bidder's token, whose role it does not know. A node that knew no token at all would take every
# local caller for an operator, so this revoked token, which it can read, goes on the topic ahead of a bidder's.
_LONG_AGO = "1970-01-01T00:00:00.000000Z"
_TOKENS_REQUIRED = Token("0" * 64, "tokens-required", "auditor", None, _LONG_AGO, _LONG_AGO)

_log = logging.getLogger("offerfloor.kafka")


class TokenSharing:
    def __init__(self, settings: KafkaSettings, local: Tokens, writer: Workers) -> None:
        self._settings = settings
        self._local = local
        self._writer = writer
        self._partition = TopicPartition(settings.name("tokens"), 0)
        self._on_topic: set[tuple[str, bool]] = set()
        self._trusted_until = 0.0

    async def sync_once(self) -> None:
        await self._sync(self._settings, forever=False)

    async def run(self, settings: KafkaSettings) -> None:
        await self._sync(settings, forever=True)

    async def catch_up(self, seconds: float) -> None:
        asked_at = time.monotonic()
        while self._trusted_until < asked_at:
            if time.monotonic() > asked_at + seconds:
                raise Unavailable("This node is behind the tokens topic, so it cannot tell whether yours is revoked.")
            await asyncio.sleep(0.02)

    async def _sync(self, settings: KafkaSettings, forever: bool) -> None:
        reading = clients.consumer(settings, auto_offset_reset="earliest", fetch_max_wait_ms=_POLL_MS)
        async with reading as reader, clients.producer(settings) as producer:
            reader.assign([self._partition])
            await self._read_to_end(reader)
            await self._publish_local(producer)
            while forever:
                await self._receive(reader)
                await self._read_to_end(reader)
                await self._publish_local(producer)

    async def _read_to_end(self, reader: Any) -> None:
        asked_at = time.monotonic()
        async with asyncio.timeout(_END_OFFSET_TIMEOUT_SECONDS):
            end = (await reader.end_offsets([self._partition]))[self._partition]
        while await reader.position(self._partition) < end:
            await self._receive(reader)
        self._trusted_until = asked_at + TRUSTED_SECONDS

    async def _receive(self, reader: Any) -> None:
        for record in (await reader.getmany(timeout_ms=_POLL_MS)).get(self._partition, ()):
            try:
                token = Token(**_TOKEN.validate_json(record.value or b""))
            except ValidationError:
                token = None
            if token is None or not is_valid_scope(token.role, token.rip):
                _log.warning("ignored a message on the tokens topic", extra={"fields": {"offset": record.offset}})
            elif token == _TOKENS_REQUIRED:
                self._on_topic.add(_token_state(token))
            elif _token_state(token) not in self._on_topic:
                await self._merge(token)

    async def _merge(self, token: Token) -> None:
        """Store a token locally. The topic must already hold it, since a revocation is noted as shared."""

        def merge(application: Application) -> None:
            Tokens(application.file).merge(token)
            if token.revoked_at:
                application.replica.save_shared_revocation(token.hash)

        await self._writer.run(merge)
        self._on_topic.add(_token_state(token))

    async def _publish_local(self, producer: Any) -> None:
        for token in self._local.all():
            if _token_state(token) not in self._on_topic:
                if token.role == "bidder" and _token_state(_TOKENS_REQUIRED) not in self._on_topic:
                    await self._send(producer, _TOKENS_REQUIRED)
                    self._on_topic.add(_token_state(_TOKENS_REQUIRED))
                await self._send(producer, token)
                await self._merge(token)

    async def _send(self, producer: Any, token: Token) -> None:
        await producer.send_and_wait(self._partition.topic, to_json(token._asdict()), token.hash.encode())


def _token_state(token: Token) -> tuple[str, bool]:
    return token.hash, token.revoked_at is not None
