"""Finds the running nodes of earlier releases, which would skip or stop at what only this release can read.

They announce no version. But each is a member of two consumer groups, whose client ids the brokers list, and from
release 0.2 on each publishes checkpoints.
"""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import GroupAuthorizationFailedError, GroupIdNotFound, for_code
from pydantic import ValidationError

from service.kafka import clients
from service.kafka.admission import ADMISSION_VERSION
from service.kafka.messages import Checkpoint
from service.kafka.settings import CLIENT_ID_PREFIX, KafkaSettings
from tariff.prose import counted, listed

# An old node that is restarting or reconnecting is out of its groups for a moment, and must not be taken for gone.
ABSENT_SECONDS = 10
# One that has just started answers checks a moment before it joins them.
_JOIN_SECONDS = 5
_GROUPS = ("publisher", "checker")
_INTERVAL_SECONDS, _RETRY_SECONDS, _TIMEOUT_SECONDS, _FIRST_LOOK_SECONDS = 1, 0.2, 8, 20
_CHECKPOINTS_READ, _CHECKPOINT_WAIT_SECONDS, _CHECKPOINT_RECENT_SECONDS = 200, 3, 15
_RELEASES = {1: "0.1", 2: "0.2"}

_log = logging.getLogger("offerfloor.kafka")


class TopicPosition(NamedTuple):
    version: int
    offset: int


class OldNodes:
    def __init__(self, settings: Callable[[], KafkaSettings], position: Callable[[], Awaitable[TopicPosition]]) -> None:
        """`position` catches up with the events topic, and says where it then stands."""
        self._settings, self._position = settings, position
        self.looked = asyncio.Event()
        # The highest admission version that every node is known to read. The topic's own may be lower.
        self.version = ADMISSION_VERSION
        self._found: str | None = None
        self._error: str | None = None
        self._absent_since: float | None = None
        self._version_when_found = 0
        self._topic_is_new = False

    def note_new_topic(self) -> None:
        """No old node can be following a topic that this one has had to create."""
        self._topic_is_new = True
        self.looked.set()

    @property
    def obstacle(self) -> str | None:
        """Why the topic's version cannot be raised now, and the fix. None once no old node can be running."""
        if self._found or not self._error or self._topic_is_new:
            return self._found
        groups = listed([self._settings().name(group) for group in _GROUPS])
        return (
            f"Kafka does not say whether a node of an earlier release is running ({self._error}). "
            f"Check the brokers, and that this user may describe the groups {groups}."
        )

    @property
    def warning(self) -> str | None:
        return self._found

    async def watch(self) -> None:
        await clients.keep_running("looking for nodes of earlier releases", self._watch)

    async def _watch(self) -> None:
        give_up_at, self._absent_since = time.monotonic() + _FIRST_LOOK_SECONDS, None
        while True:
            try:
                async with clients.admin(self._settings()) as admin:
                    while True:
                        await self._look(admin)
                        await self._pause()
            except clients.TRANSIENT_ERRORS as error:
                # Whatever cut this node off may have cut the old ones off too, so their absence is timed afresh.
                self._error, self._absent_since = clients.describe_error(error), None
                # A new cluster takes a moment to choose its groups' coordinators.
                if isinstance(error, GroupAuthorizationFailedError) or time.monotonic() > give_up_at:
                    self.looked.set()
            await self._pause()

    async def _pause(self) -> None:
        await asyncio.sleep(_INTERVAL_SECONDS if self.looked.is_set() else _RETRY_SECONDS)

    async def _look(self, admin: Any) -> None:
        hosts: Counter[str] = Counter()
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            for group in _GROUPS:
                hosts |= await _old_members(admin, self._settings().name(group))
        if hosts:
            self._absent_since = None
            position = await self._position()
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                self.version, names = await self._identify(position, hosts.total())
            if (found := _describe(hosts, self.version, names)) != self._found:
                _log.warning(found)
            self._found, self._version_when_found = found, position.version
        elif await self._are_gone():
            self.version, self._found = ADMISSION_VERSION, None
        elif not self._found:
            return
        self._error = None
        self.looked.set()

    async def _are_gone(self) -> bool:
        """Whether the groups have been free of old nodes for long enough."""
        self._absent_since = self._absent_since or time.monotonic()
        seconds = time.monotonic() - self._absent_since
        if seconds >= (ABSENT_SECONDS if self._found else _JOIN_SECONDS):
            return True
        # If another node has written the marker, there is nothing left to wait for.
        version = (await self._position()).version
        return version > self._version_when_found if self._found else version >= ADMISSION_VERSION

    async def _identify(self, position: TopicPosition, node_count: int) -> tuple[int, list[str]]:
        """The version that all of the old nodes read, and their names if they have published any."""
        # A node of 0.2 raises a topic to version 2 before it joins a group, and stops at any higher version.
        names = await self._checkpointing_nodes(position.offset, node_count) if position.version == 2 else []
        return (2, names) if len(names) >= node_count else (1, [])

    async def _checkpointing_nodes(self, offset: int, expected: int) -> list[str]:
        """The old nodes that have just published a checkpoint, or had no need to because they are at `offset`."""
        settings, names = self._settings(), set[str]()
        partition = TopicPartition(settings.name("checkpoints"), 0)
        async with clients.consumer(settings, fetch_max_wait_ms=100) as reader:
            reader.assign([partition])
            first, end = (await reader.beginning_offsets([partition])), (await reader.end_offsets([partition]))
            reader.seek(partition, max(first[partition], end[partition] - _CHECKPOINTS_READ))
            give_up_at = time.monotonic() + _CHECKPOINT_WAIT_SECONDS
            while len(names) < expected and time.monotonic() < give_up_at:
                versions: dict[str, int] = {}
                for record in (await reader.getmany(timeout_ms=100)).get(partition, ()):
                    with suppress(ValidationError):
                        checkpoint = Checkpoint.model_validate_json(record.value or b"")
                        is_recent = record.timestamp / 1000 > time.time() - _CHECKPOINT_RECENT_SECONDS
                        if is_recent or checkpoint.offset >= offset:
                            versions[checkpoint.node] = checkpoint.admission_version
                # A node that has been upgraded keeps its name, so its latest checkpoint decides.
                names -= versions.keys()
                names |= {name for name, version in versions.items() if version < ADMISSION_VERSION}
        return sorted(names)


async def _old_members(admin: Any, group: str) -> Counter[str]:
    """How many members of the group are at each address. One that states no version counts as old."""
    [response] = await admin.describe_consumer_groups([group])
    [(error_code, _, _, _, _, members, *_)] = response.groups
    if error_code not in (0, GroupIdNotFound.errno):
        raise for_code(error_code)(group)
    return Counter(host.lstrip("/") for _, client_id, host, *_ in members if not _is_current(client_id))


def _is_current(client_id: str) -> bool:
    version = client_id.removeprefix(CLIENT_ID_PREFIX)
    return version != client_id and version.isdecimal() and int(version) >= ADMISSION_VERSION


def _describe(hosts: Counter[str], version: int, names: list[str]) -> str:
    named = f" ({listed(names)})" if names else ""
    return (
        f"This topic has {counted(hosts.total(), 'node')} of an earlier release, as old as offerfloor "
        f"{_RELEASES[version]}, at {listed(sorted(hosts))}{named}. Upgrade or stop each; what is new in this release "
        f"can be recorded about {2 * ABSENT_SECONDS} seconds after the last has stopped."
    )
