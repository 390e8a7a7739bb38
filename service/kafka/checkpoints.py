"""Each node publishes the seq and hash that it has reached. A node whose history differs from another's stops."""

import asyncio
import logging
from functools import partial
from typing import Any

from aiokafka import TopicPartition
from pydantic import ValidationError

from service.application.application import Application
from service.kafka import clients
from service.kafka.admission import ADMISSION_VERSION
from service.kafka.link import Link
from service.kafka.messages import Checkpoint
from service.kafka.sending import SEND_TIMEOUT_SECONDS
from service.kafka.topics import Misconfigured

_MAX_CHECKPOINTS_AT_START = 200
_INTERVAL_MS = 1000

_log = logging.getLogger("offerfloor.kafka")


class Checkpoints:
    def __init__(self, link: Link, node: str) -> None:
        self._link, self._node = link, node
        self._partition = TopicPartition(link.settings.name("checkpoints"), 0)
        # Until this is set the node neither answers nor publishes, so a bad replica stops only its own node.
        self.compared = asyncio.Event()

    async def run(self) -> None:
        settings, partition, published = self._link.settings, self._partition, None
        async with clients.consumer(settings) as reader, clients.producer(settings) as producer:
            reader.assign([partition])
            first, end = [
                (await fetch_offsets([partition]))[partition]
                for fetch_offsets in (reader.beginning_offsets, reader.end_offsets)
            ]
            reader.seek(partition, max(first, end - _MAX_CHECKPOINTS_AT_START))
            received: list[Checkpoint] = []
            while await reader.position(partition) < end:
                received += await self._receive(reader)
            while True:
                if received or published is None or published.offset != self._link.follower.next_offset:
                    await self._link.catch_up(None)
                    own = await self._link.writer.run(partial(self._compare, received))
                    self.compared.set()
                    if own != published:
                        async with asyncio.timeout(SEND_TIMEOUT_SECONDS):
                            await producer.send_and_wait(partition.topic, (published := own).model_dump_json().encode())
                await asyncio.sleep(_INTERVAL_MS / 1000)
                received = await self._receive(reader)

    async def _receive(self, reader: Any) -> list[Checkpoint]:
        received = []
        for record in (await reader.getmany(timeout_ms=50)).get(self._partition, ()):
            try:
                received.append(Checkpoint.model_validate_json(record.value or b""))
            except ValidationError:
                _log.warning("ignored a message on the checkpoints topic", extra={"fields": {"offset": record.offset}})
        return received

    def _compare(self, received: list[Checkpoint], application: Application) -> Checkpoint:
        """Check peers' checkpoints and return ours. We caught up after receiving them, so none may be ahead of us."""
        leadership = self._link.follower.leadership
        with application.reading() as view:
            state = application.replica.state()
            assert state is not None and leadership is not None
            digest, topic_id = view.ledger.hash_at(view.seq).hex(), leadership.term.topic_id
            own = Checkpoint(
                node=self._node,
                topic_id=topic_id,
                offset=state.next_offset,
                seq=view.seq,
                hash=digest,
                admission_version=ADMISSION_VERSION,
            )
            for peer in (checkpoint for checkpoint in received if checkpoint.topic_id == topic_id):
                has_reached_peer = peer.offset < own.offset or (peer.offset, peer.seq) == (own.offset, own.seq)
                if not has_reached_peer or view.ledger.hash_at(peer.seq).hex() != peer.hash:
                    raise Misconfigured(self._divergence_message(own, peer))
        return own

    def _divergence_message(self, own: Checkpoint, peer: Checkpoint) -> str:
        return (
            f"This node's history differs from that of {peer.node}, which had seq {peer.seq} and hash "
            f"{peer.hash[:16]} at offset {peer.offset}. Here the topic ends at offset {own.offset}, with seq "
            f"{own.seq}. Keep both files. If this one is wrong, give the node a new --db. If the other is, stop all "
            f"nodes and delete the topic {self._partition.topic}. If the events topic has lost messages, seed a new "
            "one with `offerfloor migrate`"
        )
