"""A node's Kafka back end: the follower, the publisher, the offers agent and the sharing of tokens, together."""

import asyncio
import socket

from events.errors import OfferfloorError
from events.intake.batch import Batch
from service.access.callers import Caller
from service.application.gate import GateRequest, PortfolioReceipt
from service.application.submission import Receipt
from service.kafka.agents import OfferChecker
from service.kafka.checkpoints import Checkpoints
from service.kafka.clients import first_exception, keep_running
from service.kafka.committing import WRITE_CATCH_UP_SECONDS, Committer
from service.kafka.follower import adopt_topic
from service.kafka.link import Link
from service.kafka.publisher import Publisher
from service.kafka.settings import KafkaSettings
from service.kafka.token_sharing import TokenSharing
from service.server.backend import Unavailable, recheck_token
from service.server.node import Node

READ_CATCH_UP_SECONDS = 3


class KafkaBackend:
    def __init__(self, node: Node, settings: KafkaSettings) -> None:
        adopt_topic(node.application, settings.name("events"))
        self._node = node
        self._link = Link(settings, node.writer, groups=("checker", "publisher"))
        self._committer = Committer(self._link, node.checkers)
        name = f"{socket.gethostname()}:{node.settings.db.name}"[:300]
        self._checkpoints = Checkpoints(self._link, name)
        self._tokens = TokenSharing(settings, node.tokens, node.writer)
        self._publisher = Publisher(node, self._link)
        self._checker = OfferChecker(node, self._link, self._catch_up_within)

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                # Tokens come first: a replica without any asks for none, so it must not hold private data yet.
                tasks.create_task(self._link.run(before_following=self._tokens.sync_once))
                await self._link.connected.wait()
                tasks.create_task(keep_running("sharing tokens", lambda: self._tokens.run(self._link.settings)))
                tasks.create_task(keep_running("comparing checkpoints", self._checkpoints.run))
                await self._checkpoints.compared.wait()
                tasks.create_task(keep_running("upgrading the topic", self._link.upgrade_topic))
                tasks.create_task(keep_running("publishing", self._publish))
                tasks.create_task(keep_running("checking the offers topic", self._checker.run))
        except* OfferfloorError as failures:
            raise first_exception(failures) from None

    async def _publish(self) -> None:
        # Until it is caught up, a new replica does not know which cursors an upgrade retired.
        await self._link.catch_up(None)
        await self._publisher.run()

    async def catch_up(self) -> None:
        await self._catch_up_within(READ_CATCH_UP_SECONDS)

    async def record(self, batch: Batch, caller: Caller) -> Receipt:
        await self._catch_up_within(WRITE_CATCH_UP_SECONDS)
        return await self._committer.record(batch, caller)

    async def gate(self, gated: GateRequest, caller: Caller) -> PortfolioReceipt:
        await self._catch_up_within(WRITE_CATCH_UP_SECONDS)
        return await self._committer.gate(gated, caller)

    async def _catch_up_within(self, seconds: float) -> None:
        await self._link.catch_up(seconds)
        if recheck := recheck_token.get():
            await self._tokens.catch_up(seconds)
            recheck()
        if not self._checkpoints.compared.is_set():
            try:
                await asyncio.wait_for(self._checkpoints.compared.wait(), seconds)
            except TimeoutError:
                raise Unavailable("This node has not yet compared its history with the other nodes'.") from None

    def was_caught_up(self) -> bool:
        return self._link.follower.connection_error is None and not self._link.follower.is_behind

    def warnings(self) -> list[str]:
        return [*self._link.durability.warnings, *filter(None, [self._link.upgrade_warning()])]

    def gauges(self) -> dict[str, tuple[str, float]]:
        follower, durability = self._link.follower, self._link.durability
        return {
            "kafka_connected": ("1 while the node can reach the broker", follower.connection_error is None),
            "kafka_lag": (
                "Offsets of the events topic still to apply",
                max(0, follower.end_offset - follower.next_offset),
            ),
            "kafka_rejections": (
                "Messages of the events topic rejected",
                self._node.application.replica.rejection_count(),
            ),
            "kafka_durability_warnings": (
                "Topic settings under which writes could be lost",
                len(durability.faults + durability.warnings),
            ),
            "kafka_publisher": ("1 on the node that publishes changes", self._publisher.is_elected),
            "kafka_agent_running": ("1 while the offers agent runs", self._checker.is_running),
            "kafka_offers_answered": ("Messages of the offers topic answered since the start", self._checker.answered),
        }
