"""Finds the end offset of the events topic, from a broker that is proved to be its current leader.

A leader that is cut off from the controller goes on answering. But a successor cannot acknowledge a write until
`min.insync.replicas` brokers know its epoch. So the leader is current if too few replicas remain to have done so,
once those that report no later epoch are ruled out.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from aiokafka.errors import for_code
from aiokafka.protocol.offset import OffsetRequest

from service.kafka import clients
from service.kafka.metadata import Term, TopicMetadata, fetch_metadata
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable

RESPONSE_TIMEOUT_SECONDS = 3
_CONSUMER_REPLICA_ID, _LATEST_OFFSET = -1, -1
# A committed read would put the topic's end at an open transaction, and hide what is acknowledged behind it.
_READ_UNCOMMITTED = 0


async def survey(settings: KafkaSettings, extra_addresses: Iterable[str] = ()) -> TopicMetadata:
    """Ask every broker. Return the newest metadata, listing only the brokers that answered with that same term."""
    responses: dict[str, TopicMetadata | BaseException] = {}
    pending = {*settings.servers, *extra_addresses}
    while pending:
        results = await asyncio.gather(
            *(_fetch_from_broker(settings, address) for address in sorted(pending)), return_exceptions=True
        )
        responses |= zip(sorted(pending), results, strict=True)
        by_address = {
            address: metadata for address, metadata in responses.items() if isinstance(metadata, TopicMetadata)
        }
        pending = {
            address for metadata in by_address.values() for address in metadata.brokers.values()
        } - responses.keys()
    if not by_address:
        failure = next(error for error in responses.values() if isinstance(error, BaseException))
        raise Unavailable(clients.describe_error(failure))
    newest = max(by_address.values(), key=lambda metadata: metadata.term.epoch if metadata.term else -1)
    agreeing = {address for address, metadata in by_address.items() if metadata.term == newest.term}
    return newest._replace(brokers={node: address for node, address in newest.brokers.items() if address in agreeing})


async def _fetch_from_broker(settings: KafkaSettings, address: str) -> TopicMetadata:
    async with asyncio.timeout(RESPONSE_TIMEOUT_SECONDS + 10 * bool(settings.token_url)):
        connection = await clients.connection(settings, address)
        try:
            return await fetch_metadata(connection, settings.name("events"))
        finally:
            connection.close()


class Leadership:
    """Valid for one term and one connection to its leader. Truncating the log always ends one or the other."""

    def __init__(self, settings: KafkaSettings, metadata: TopicMetadata) -> None:
        if metadata.term is None or metadata.term.leader not in metadata.brokers:
            raise Unavailable("the events topic has no leader that answers")
        self.term: Term = metadata.term
        self.min_in_sync = 1
        self._settings, self._topic, self._brokers = settings, settings.name("events"), metadata.brokers
        self._connections: dict[int, Any] = {}
        self._broker_locks: dict[int, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def __aenter__(self) -> "Leadership":
        async with asyncio.timeout(RESPONSE_TIMEOUT_SECONDS):
            self._leader = await clients.connection(self._settings, self._brokers[self.term.leader])
        return self

    async def __aexit__(self, *_: object) -> None:
        for connection in (self._leader, *self._connections.values()):
            connection.close()

    async def end_offset(self) -> int:
        """An end offset that covers every write acknowledged before this call."""
        followers = [
            asyncio.create_task(self._follower_term(node)) for node in self.term.replicas if node != self.term.leader
        ]
        try:
            async with asyncio.timeout(RESPONSE_TIMEOUT_SECONDS):
                end, _ = await asyncio.gather(self._leader_end_offset(), self.require_same_term())
                await self._require_quorum(followers)
                return end
        finally:
            for task in followers:
                task.cancel()

    async def require_same_term(self) -> None:
        async with asyncio.timeout(RESPONSE_TIMEOUT_SECONDS):
            metadata = await fetch_metadata(self._leader, self._topic)
        self._brokers |= metadata.brokers
        if metadata.term != self.term:
            raise Unavailable("the events topic has a new leader or new replicas")

    async def _leader_end_offset(self) -> int:
        response = await self._leader.send(
            OffsetRequest(_CONSUMER_REPLICA_ID, _READ_UNCOMMITTED, [(self._topic, [(0, _LATEST_OFFSET)])])
        )
        [(_, [(_, code, _, offset)])] = response.topics
        if code:
            raise for_code(code)(self._topic)
        return int(offset)

    async def _require_quorum(self, followers: list[asyncio.Task[Term | None]]) -> None:
        confirmations_needed = len(self.term.replicas) - self.min_in_sync
        for response in asyncio.as_completed(followers) if confirmations_needed > 0 else ():
            if (term := await response) and term.epoch > self.term.epoch:
                raise Unavailable("the events topic's leader has been replaced")
            if not (confirmations_needed := confirmations_needed - bool(term)):
                return
        if confirmations_needed > 0:
            raise Unavailable("too few brokers answer to vouch for the events topic's leader")

    async def _follower_term(self, node: int) -> Term | None:
        """Each broker gets one request at a time, so that none pile up at a broker that has stopped reading."""
        await (lock := self._broker_locks[node]).acquire()
        request = asyncio.create_task(self._fetch_term(node))
        request.add_done_callback(lambda _: lock.release())
        return await asyncio.shield(request)

    async def _fetch_term(self, node: int) -> Term | None:
        with suppress(*clients.TRANSIENT_ERRORS, KeyError):
            async with asyncio.timeout(RESPONSE_TIMEOUT_SECONDS):
                if node not in self._connections:
                    self._connections[node] = await clients.connection(self._settings, self._brokers[node])
                return (await fetch_metadata(self._connections[node], self._topic)).term
        if connection := self._connections.pop(node, None):
            connection.close()
        return None
