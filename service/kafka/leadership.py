"""Where the events topic ends, in the word of a leader that is shown to be the real one.

A leader that is cut off from the controller goes on answering. But a successor cannot acknowledge a write until
`min.insync.replicas` brokers know its epoch. So if all but fewer than that have heard of no later epoch, none has.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from aiokafka.errors import for_code
from aiokafka.protocol.offset import OffsetRequest

from service.kafka import clients
from service.kafka.metadata import Term, Told, ask
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable

ANSWER_SECONDS = 3
_A_CONSUMER, _LATEST = -1, -1
# A committed read would put the topic's end at an open transaction, and hide what is acknowledged behind it.
_READ_UNCOMMITTED = 0


async def survey(settings: KafkaSettings, also: Iterable[str] = ()) -> Told:
    """The newest that any broker knows, with only the brokers that answered and know it too."""
    answers: dict[str, Told | BaseException] = {}
    unasked = {*settings.servers, *also}
    while unasked:
        asked = await asyncio.gather(*(_ask_once(settings, each) for each in sorted(unasked)), return_exceptions=True)
        answers |= zip(sorted(unasked), asked, strict=True)
        told = {address: each for address, each in answers.items() if isinstance(each, Told)}
        unasked = {address for each in told.values() for address in each.brokers.values()} - answers.keys()
    if not told:
        failure = next(each for each in answers.values() if isinstance(each, BaseException))
        raise Unavailable(clients.described(failure))
    newest = max(told.values(), key=lambda each: each.term.epoch if each.term else -1)
    agreeing = {address for address, each in told.items() if each.term == newest.term}
    return newest._replace(brokers={node: at for node, at in newest.brokers.items() if at in agreeing})


async def _ask_once(settings: KafkaSettings, address: str) -> Told:
    async with asyncio.timeout(ANSWER_SECONDS + 10 * bool(settings.token_url)):
        connection = await clients.connection(settings, address)
        try:
            return await ask(connection, settings.name("events"))
        finally:
            connection.close()


class Leadership:
    """Good for one term and one connection to its leader. A log cannot be cut back without ending one or the other."""

    def __init__(self, settings: KafkaSettings, told: Told) -> None:
        if told.term is None or told.term.leader not in told.brokers:
            raise Unavailable("the events topic has no leader that answers")
        self.term: Term = told.term
        self.least_in_sync = 1
        self._settings, self._topic, self._brokers = settings, settings.name("events"), told.brokers
        self._connections: dict[int, Any] = {}
        self._turns: dict[int, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def __aenter__(self) -> "Leadership":
        async with asyncio.timeout(ANSWER_SECONDS):
            self._leader = await clients.connection(self._settings, self._brokers[self.term.leader])
        return self

    async def __aexit__(self, *_: object) -> None:
        for connection in (self._leader, *self._connections.values()):
            connection.close()

    async def end_offset(self) -> int:
        """No write that was acknowledged before this call lies beyond it."""
        followers = [asyncio.create_task(self._hear(node)) for node in self.term.replicas if node != self.term.leader]
        try:
            async with asyncio.timeout(ANSWER_SECONDS):
                end, _ = await asyncio.gather(self._leaders_end(), self.require_same_term())
                await self._require_quorum(followers)
                return end
        finally:
            for task in followers:
                task.cancel()

    async def require_same_term(self) -> None:
        async with asyncio.timeout(ANSWER_SECONDS):
            told = await ask(self._leader, self._topic)
        self._brokers |= told.brokers
        if told.term != self.term:
            raise Unavailable("the events topic has a new leader or new replicas")

    async def _leaders_end(self) -> int:
        answer = await self._leader.send(OffsetRequest(_A_CONSUMER, _READ_UNCOMMITTED, [(self._topic, [(0, _LATEST)])]))
        [(_, [(_, code, _, offset)])] = answer.topics
        if code:
            raise for_code(code)(self._topic)
        return int(offset)

    async def _require_quorum(self, followers: list[asyncio.Task[Term | None]]) -> None:
        wanted = len(self.term.replicas) - self.least_in_sync
        for heard in asyncio.as_completed(followers) if wanted > 0 else ():
            if (term := await heard) and term.epoch > self.term.epoch:
                raise Unavailable("the events topic's leader has been replaced")
            if not (wanted := wanted - bool(term)):
                return
        if wanted > 0:
            raise Unavailable("too few brokers answer to vouch for the events topic's leader")

    async def _hear(self, node: int) -> Term | None:
        """One question at a time, so that none pile up at a broker that has stopped reading."""
        await (turn := self._turns[node]).acquire()
        asking = asyncio.create_task(self._ask(node))
        asking.add_done_callback(lambda _: turn.release())
        return await asyncio.shield(asking)

    async def _ask(self, node: int) -> Term | None:
        with suppress(*clients.PASSING, KeyError):
            async with asyncio.timeout(ANSWER_SECONDS):
                if node not in self._connections:
                    self._connections[node] = await clients.connection(self._settings, self._brokers[node])
                return (await ask(self._connections[node], self._topic)).term
        if connection := self._connections.pop(node, None):
            connection.close()
        return None
